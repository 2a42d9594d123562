"""What a run did, program by program, and run.json."""

import json
import platform
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, get_args

from trialdata import Finding, Severity, plural
from trialsmith._settings import FindingRule

FILE = "run.json"
QC_REPORT = "qc/report.html"
FORMAT_VERSION = 1
# Those that bear on a number or a figure.
_LIBRARIES = ("polars", "numpy", "scipy", "pandas", "statsmodels", "matplotlib")
Status = Literal["built", "failed", "skipped"]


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


def judged(finding: Finding, program: str, rules: Sequence[FindingRule]) -> Judged:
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
    lacking: Sequence[str] = ()
    """The optional extracts that it had to do without."""
    qc: Mapping[str, Any] | None = None
    """Of the QC stage: the status of each item."""


@dataclass(frozen=True)
class Run:
    """A finished run."""

    out: Path
    _study: str
    _time: datetime
    _outcomes: Sequence[Outcome]
    _delivery: str | None = None
    _sources: Mapping[str, Any] | None = None

    @property
    def findings(self) -> list[Finding]:
        """Every finding that study.toml does not accept."""
        return [found.finding for outcome in self._outcomes for found in outcome.findings if not found.accepted]

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if there is an error finding, 3 if a program failed."""
        if any(outcome.status != "built" for outcome in self._outcomes):
            return 3
        return int(any(finding.severity == "error" for finding in self.findings))

    def __str__(self) -> str:
        """The findings, worst first, and a line of counts."""
        lines = []
        for severity in reversed(get_args(Severity)):
            for outcome in self._outcomes:
                for found in filter(lambda found: found.counts_as(severity), outcome.findings):
                    placed = replace(
                        found.finding, message=f"{found.finding.message} [{found.finding.kind}; {outcome.place}]"
                    )
                    lines += [placed.describe(str(self.out / found.records_file)), ""]
        statuses = Counter(
            outcome.status for outcome in self._outcomes if outcome.stage != "run" or outcome.status != "built"
        )
        severities = Counter(finding.severity for finding in self.findings if finding.severity != "failure")
        counts = [f"{statuses[status]} {status}" for status in get_args(Status) if statuses[status]]
        counts += [plural(count, severity) for severity, count in sorted(severities.items())]
        for outcome in self._outcomes:
            if outcome.qc:
                cause = f" Likely cause: {outcome.qc['likely_cause']}." if outcome.qc["likely_cause"] else ""
                lines.append(f"QC: {outcome.summary}.{cause} Report: {self.out / QC_REPORT}")
        return "\n".join(
            [*lines, f"{self._study}: {', '.join(counts) or 'nothing to build'}. Details: {self.out / FILE}"]
        )


def run_json(run: Run) -> bytes:
    """It holds no duration and not its own place, so that the same input gives the same bytes."""
    record = {
        "format_version": FORMAT_VERSION,
        "trialsmith": version("trialsmith"),
        "software": {"Python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
        "study": run._study,
        "delivery": run._delivery,
        "blinded": False,
        "time": run._time.isoformat(),
        "exit_status": run.exit_status,
        "qc": next((outcome.qc for outcome in run._outcomes if outcome.qc), None),
        "sources": run._sources,
        "programs": [
            {
                "name": outcome.name,
                "stage": outcome.stage,
                "status": outcome.status,
                "summary": outcome.summary,
                "place": outcome.place,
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
    return (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode()


def last_run(out: Path) -> dict[str, Any]:
    """The folder's run.json; empty if there is none that can be read."""
    try:
        return dict(json.loads((out / FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def files_of_last_run(out: Path) -> list[Path]:
    """The files that the folder's run.json says a run wrote there."""
    paths = [out / name for program in last_run(out).get("programs", []) for name in program.get("files", [])]
    return [path for path in paths if path.resolve().is_relative_to(out.resolve()) and path.is_file()]
