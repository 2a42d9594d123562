"""The conformance checks: as a stage of a run, and on a finished folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import qc
from metadata import read_spec
from trialdata import plural, report
from trialsmith._export import Published
from trialsmith._products import Product
from trialsmith._record import last_run
from trialsmith._study import Study


def conformance(exported: Sequence[Published], defines: Sequence[Path], study: Study) -> Product:
    checked = qc.check(
        [made.dataset for made in exported],
        terminology=[study.folder / file for file in study.settings.conformance.terminology],
        defines={path.parent.name: read_spec(path) for path in defines},
    )
    for finding in checked.findings:
        report(finding)
    concerns = {each.message: name for name, findings in checked.findings_by_dataset.items() for each in findings}
    return Product(plural(len(checked.datasets), "dataset"), facts={"concerns": concerns})


def check_path(path: Path, terminology: Sequence[Path], encoding: str | None) -> qc.Conformance:
    """Inside the folder of a run, what its study accepted stays accepted, as long as the finding is the very same."""
    checked = qc.check(path, terminology=terminology, encoding=encoding)
    place = path.resolve()
    record = last_run(place) or last_run(place.parent) or last_run(place.parent.parent)
    reasons = {
        (found["kind"], found["message"]): found["accepted"]
        for stage in record.get("programs", [])
        for found in stage.get("findings", [])
        if found.get("accepted")
    }
    return replace(checked, accepted=reasons)
