"""A task's findings as a run shows them. This is done anew each time, so that study.toml has its say at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from trialdata import Finding, csv_bytes
from trialsmith._delivery import without_subjects
from trialsmith._lineage import Lineage, with_raw_lines
from trialsmith._record import Judged, judged
from trialsmith._study import Study


def filed(
    name: str, found: Sequence[Finding], concerns: Mapping[str, str], study: Study, lineage: Lineage
) -> tuple[list[Judged], dict[str, bytes]]:
    """Each finding once, in a fixed order (polars reports from several threads), with a file of its records.

    `concerns` gives, by message, the dataset that a finding of a stage is about.
    """
    shown = map(without_subjects, found) if study.delivery else found
    distinct = {(finding.kind, finding.message, finding.table().write_csv()): finding for finding in shown}
    verdicts = []
    files: dict[str, bytes] = {}
    for _, finding in sorted(distinct.items(), key=lambda item: item[0]):
        finding = replace(finding, records=with_raw_lines(finding.records, lineage))
        path = f"findings/{name}-{len(files) + 1}.csv" if finding.records.height else ""
        files |= {path: csv_bytes(finding.table())} if path else {}
        dataset = concerns.get(finding.message, "")
        verdict = judged(finding, dataset.lower() or name, study.settings.findings)
        verdicts.append(replace(verdict, records_file=path, dataset=dataset))
    return verdicts, files
