"""The outcome of a check, for people and for programs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trialdata import Finding, plural

_RECORDS_IN_JSON = 1000


@dataclass(frozen=True)
class CheckedDataset:
    name: str
    records: int
    standard: str | None
    """`sdtm`, `adam`, or None."""
    kind: str | None
    """Its SDTM class or its ADaM structure."""
    note: str = ""
    """Why it was checked less closely than others."""


@dataclass(frozen=True)
class SkippedRule:
    rule: str
    reason: str
    datasets: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Conformance:
    """What `check` found. It prints as a report."""

    datasets: Mapping[str, CheckedDataset]
    findings_by_dataset: Mapping[str, Sequence[Finding]]
    """Findings that are about no one dataset are under the empty name."""
    skipped: Sequence[SkippedRule]
    """The rules that could not run, and why."""
    accepted: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """By rule and message, the reason for which a study accepts a finding."""

    @property
    def findings(self) -> list[Finding]:
        """All the findings, errors first. The `kind` of each is its rule's id."""
        return [finding for _, finding in self._ordered()]

    @property
    def exit_status(self) -> int:
        """1 if there is an error that is not accepted, and otherwise 0."""
        return int(any(finding.severity == "error" and not self._reason(finding) for finding in self.findings))

    def to_json(self) -> str:
        """Everything in the report, with the first 1,000 records of each finding."""
        findings = [
            {
                "rule": finding.kind,
                "severity": finding.severity,
                "dataset": dataset or None,
                "message": finding.message,
                "advice": finding.advice,
                "accepted": self._reason(finding),
                "record_count": finding.records.height,
                "records": finding.table().head(_RECORDS_IN_JSON).to_dicts(),
            }
            for dataset, finding in self._ordered()
        ]
        content = {
            "exit_status": self.exit_status,
            "datasets": [vars(dataset) for dataset in self.datasets.values()],
            "findings": findings,
            "skipped": [vars(skipped) for skipped in self.skipped],
        }
        return json.dumps(content, indent=2)

    def __str__(self) -> str:
        described = [
            f"accepted [{finding.kind}]: {finding.message}\n  {self._reason(finding)}"
            if self._reason(finding)
            else f"{finding.severity} [{finding.kind}]{finding.describe().removeprefix(finding.severity)}"
            for finding in self.findings
        ]
        summary = f"{plural(len(self.datasets), 'dataset')} checked: {self._tally(self.findings) or 'no findings'}."
        return "\n\n".join(filter(None, [self._listing(), *described, self._not_run(), summary]))

    __repr__ = __str__

    def _ordered(self) -> list[tuple[str, Finding]]:
        pairs = [(name, finding) for name, findings in self.findings_by_dataset.items() for finding in findings]
        return sorted(pairs, key=lambda pair: pair[1].severity != "error")

    def _listing(self) -> str:
        lines = []
        for name, dataset in self.datasets.items():
            size = plural(dataset.records, "record") if dataset.records else "empty"
            remarks = filter(None, [self._tally(self.findings_by_dataset.get(name, [])), dataset.note])
            lines.append(f"{dataset.standard or '':4}  {name:8}  {size:>17}  {'; '.join(remarks)}".rstrip())
        return "\n".join(lines)

    def _not_run(self) -> str:
        rules: dict[str, list[str]] = {}
        for skipped in self.skipped:
            rules.setdefault(skipped.reason, []).append(skipped.rule)
        return "\n".join(f"not run, because {reason}: {', '.join(ids)}" for reason, ids in rules.items())

    def _reason(self, finding: Finding) -> str | None:
        return self.accepted.get((finding.kind, finding.message))

    def _tally(self, findings: Sequence[Finding]) -> str:
        severities = [finding.severity for finding in findings if not self._reason(finding)]
        counts = [plural(severities.count(level), level) for level in ("error", "warning") if level in severities]
        accepted = len(findings) - len(severities)
        return ", ".join([*counts, *([f"{accepted} accepted"] if accepted else [])])
