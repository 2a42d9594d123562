"""The export: the built datasets as XPT and Dataset-JSON, and the define.xml that describes them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import polars as pl

from metadata import DatasetSpec, apply_spec, define_files, supplemental_spec
from trialdata import (
    Dataset,
    TrialError,
    Variable,
    collect_findings,
    failure,
    is_text,
    json_bytes,
    read_bytes,
    stack,
    stored_length,
    xpt_bytes,
)
from trialsmith._sources import DOCUMENTS
from trialsmith._study import Study

Standard = Literal["sdtm", "adam"]
STANDARDS: Mapping[Standard, str] = {"sdtm": "SDTM", "adam": "ADaM"}


@dataclass(frozen=True)
class Published:
    standard: Standard
    dataset: Dataset
    long_text: pl.DataFrame | None = None
    """The SUPP-- records that continue its text."""

    @property
    def stem(self) -> str:
        return f"{self.standard}/{self.dataset.name.lower()}"


def as_exported(built: Sequence[Published], study: Study) -> list[Published]:
    """With long text in its SUPP--, and one length for a variable wherever it stands."""
    by_name = {made.dataset.name: made for made in built}
    for made in built:
        name = f"SUPP{made.dataset.name}"
        # A SUPP-- whose program failed must not come out with the continued text alone.
        if made.long_text is not None and (name in by_name or name not in study.spec.datasets):
            own = by_name[name].dataset if name in by_name else None
            spec = study.spec.datasets.get(name) or supplemental_spec(made.dataset.name)
            by_name[name] = Published("sdtm", _with_long_text(own, made.long_text, spec))
    longest: dict[tuple[str, str], int] = {}
    for made in by_name.values():
        for name, scope in _texts(made.dataset):
            longest[scope] = max(longest.get(scope, 1), stored_length(made.dataset.frame[name], Variable()))
    return [Published(made.standard, _fitted(made.dataset, longest)) for made in by_name.values()]


def _with_long_text(own: Dataset | None, records: pl.DataFrame, spec: DatasetSpec) -> Dataset:
    """The records go last, for later programs have linked to the others by their numbers."""
    opened = {name: replace(variable, length=None, codelist=None) for name, variable in spec.variables.items()}
    spec = replace(spec, variables=opened)
    added = apply_spec(records, spec)
    if own is None:
        return added
    try:
        apply_spec(both := stack(own.frame, added.frame), spec)
    except TrialError as error:
        message = f"long text cannot continue in {spec.name}, which already has a qualifier of that name"
        raise failure("duplicate-key", message, "Rename the qualifier.", error.findings[0].records) from None
    return replace(added, frame=both)


def _texts(dataset: Dataset) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each text variable, and the scope within which its length is one."""
    for name in dataset.variables:
        if is_text(dataset.frame.schema[name]):
            is_qualifier = dataset.name.startswith("SUPP") and name not in ("STUDYID", "USUBJID")
            yield name, (name, dataset.name if is_qualifier else "")


def _fitted(dataset: Dataset, longest: Mapping[tuple[str, str], int]) -> Dataset:
    fitted = {
        name: replace(dataset.variables[name], length=dataset.variables[name].length or longest[scope])
        for name, scope in _texts(dataset)
    }
    return replace(dataset, variables={**dataset.variables, **fitted})


def dataset_files(made: Published, study_id: str, time: datetime) -> dict[str, bytes]:
    # The dataset's program has already reported what XPT finds fault with.
    with collect_findings():
        xpt = xpt_bytes(made.dataset, time)
    define = {
        "studyOID": f"STDY.{study_id}",
        "metaDataVersionOID": f"MDV.{study_id}.{STANDARDS[made.standard]}",
        "metaDataRef": "define.xml",
    }
    return {f"{made.stem}.xpt": xpt, f"{made.stem}.json": json_bytes(made.dataset, time, more=define)}


def definition_files(
    standard: Standard,
    exported: Sequence[Published],
    outputs: Mapping[str, tuple[str, str]],
    study: Study,
    time: datetime,
) -> dict[str, bytes]:
    """define.xml, its views, and the supplied documents that it links."""
    files = {
        document.file: read_bytes(study.folder / DOCUMENTS / document.file)
        for document in study.spec.documents
        if document.standard == standard
    }
    files |= define_files(
        study.spec,
        [made.dataset for made in exported if made.standard == standard],
        standard=standard,
        study_id=study.settings.study.id,
        study_title=study.settings.study.title,
        created=time,
        outputs=outputs,
    )
    return {f"{standard}/{name}": content for name, content in files.items()}
