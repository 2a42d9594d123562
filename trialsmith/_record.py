"""What a run did, program by program, and run.json."""

import json
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from trialdata import Finding, Severity, plural
from trialsmith._options import Options

if TYPE_CHECKING:
    from trialsmith._settings import FindingRule

FILE = "run.json"
REPORT = "report.html"
QC_REPORT = "qc/report.html"
FORMAT_VERSION = 1
Status = Literal["built", "unchanged", "failed", "skipped", "left out", "would run", "may run"]
_FACTS: Mapping[str, Any] = {"title": None, "population": None, "seed": None, "records": {}, "extracts": [], "code": {}}
EXPORT, BINDER, PDF, CONFORMANCE, QC = "export", "all", "all_pdf", "conformance", "qc"
DONE = ("built", "unchanged")


@dataclass(frozen=True)
class Judged:
    """A finding after study.toml has had its say."""

    finding: Finding
    accepted: str | None = None
    records_file: str = ""
    dataset: str = ""
    """Of a conformance finding."""

    def counts_as(self, severity: Severity) -> bool:
        return not self.accepted and self.finding.severity == severity


def judged(finding: Finding, program: str, rules: "Sequence[FindingRule]") -> Judged:
    """The last rule that fits decides. A failure is never accepted."""
    fitting = [
        rule
        for rule in rules
        if rule.kind == finding.kind
        and (rule.program or program).lower() == program
        and (not rule.variable or rule.variable in re.findall(r"\w+", finding.message))
    ]
    if not fitting or finding.severity == "failure":
        return Judged(finding)
    return Judged(replace(finding, severity=fitting[-1].severity or finding.severity), fitting[-1].accept)


@dataclass(frozen=True)
class Outcome:
    name: str
    stage: str
    status: Status
    summary: str
    place: str = ""
    """The program's file and, after a failure, the line."""
    findings: Sequence[Judged] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    seconds: float = 0
    why: Sequence[str] = ()
    """The reasons for which it ran."""
    needs: Sequence[str] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_done(self) -> bool:
        return self.status in DONE

    @property
    def shown(self) -> str:
        return self.name.upper() if self.stage in ("sdtm", "adam") else self.name


def log_of(name: str) -> str:
    return f"logs/{name}.log"


@dataclass(frozen=True)
class Run:
    """A finished run."""

    out: Path
    _study: str
    _time: datetime
    _outcomes: Sequence[Outcome]
    _options: Options
    _sources: Mapping[str, Any] | None
    _software: Mapping[str, str]
    _is_forecast: bool = False
    _remark: str = ""

    @property
    def findings(self) -> list[Finding]:
        """Every finding that study.toml does not accept."""
        return [found.finding for outcome in self._outcomes for found in outcome.findings if not found.accepted]

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if there is an error finding, 3 if a program failed."""
        if any(outcome.status in ("failed", "skipped") for outcome in self._outcomes):
            return 3
        return int(any(finding.severity == "error" for finding in self.findings))

    def __str__(self) -> str:
        """The findings, worst first, and a line of counts."""
        lines = []
        if self._is_forecast:
            width = max(len(outcome.name) for outcome in self._outcomes)
            for each in (each for each in self._outcomes if each.status != "unchanged"):
                lines.append(f"{each.stage:<4}  {each.shown:<{width}}  {each.status:<9}  {each.summary}".rstrip())
        for severity in reversed(get_args(Severity)):
            for outcome in self._outcomes:
                for found in filter(lambda found: found.counts_as(severity), outcome.findings):
                    placed = replace(
                        found.finding, message=f"{found.finding.message} [{found.finding.kind}; {outcome.place}]"
                    )
                    lines += [placed.describe(str(self.out / found.records_file)), ""]
        statuses = Counter(
            outcome.status for outcome in self._outcomes if outcome.stage != "run" or outcome.status == "failed"
        )
        severities = Counter(finding.severity for finding in self.findings if finding.severity != "failure")
        counts = [f"{statuses[status]} {status}" for status in get_args(Status) if statuses[status]]
        counts += [plural(count, severity) for severity, count in sorted(severities.items())]
        if qc := self._qc:
            cause = f" Likely cause: {qc.facts['qc']['likely_cause']}." if qc.facts["qc"]["likely_cause"] else ""
            lines.append(f"QC: {qc.summary}.{cause} Report: {self.out / QC_REPORT}")
        lines += [self._remark] if self._remark else []
        details = self.out / (FILE if self._options.delivery else REPORT)
        ending = "Nothing was run." if self._is_forecast else f"Details: {details}"
        return "\n".join([*lines, f"{self._study}: {', '.join(counts) or 'nothing to build'}. {ending}"])

    @property
    def _qc(self) -> Outcome | None:
        return next((outcome for outcome in self._outcomes if "qc" in outcome.facts), None)


def record_of(run: Run, *, finished: bool) -> dict[str, Any]:
    """The content of run.json. At a fixed time it holds no duration, so that the same run gives the same bytes."""
    options, is_timed = run._options, not os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    return {
        "format_version": FORMAT_VERSION,
        "trialsmith": version("trialsmith"),
        "software": run._software,
        "study": run._study,
        "delivery": options.delivery,
        "blinded": options.blind,
        "cutoff": options.cutoff and options.cutoff.isoformat(),
        "time": run._time.isoformat(),
        "finished": finished,
        "exit_status": run.exit_status if finished else None,
        "qc": run._qc and run._qc.facts["qc"],
        "sources": run._sources,
        "programs": [
            {
                "name": outcome.name,
                "stage": outcome.stage,
                "status": outcome.status,
                "summary": outcome.summary,
                "place": outcome.place,
                "why": list(outcome.why),
                "seconds": round(outcome.seconds, 2) if is_timed else None,
                "log": log_of(outcome.name) if log_of(outcome.name) in outcome.files else None,
                "needs": list(outcome.needs),
                **{name: outcome.facts.get(name, absent) for name, absent in _FACTS.items()},
                "inputs": dict(outcome.inputs),
                "files": dict(outcome.files),
                "findings": [
                    {
                        "kind": found.finding.kind,
                        "severity": found.finding.severity,
                        "dataset": found.dataset or None,
                        "message": found.finding.message,
                        "advice": found.finding.advice,
                        "accepted": found.accepted,
                        "records": found.finding.records.height,
                        "records_file": found.records_file or None,
                    }
                    for found in outcome.findings
                ],
            }
            for outcome in run._outcomes
        ],
    }


def json_of(record: Mapping[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode()


def last_run(out: Path) -> dict[str, Any]:
    """The folder's run.json; empty if there is none that can be read."""
    try:
        return dict(json.loads((out / FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def files_in(record: Mapping[str, Any]) -> list[str]:
    """The files that a run.json says its run wrote."""
    own = [FILE, *([] if record.get("delivery") else [REPORT])] if record else []
    return [*own, *(name for program in record.get("programs", []) for name in program.get("files", []))]
