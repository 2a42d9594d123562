"""What a program's result becomes: values for later programs, and the files of the output folder."""

import hashlib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import polars as pl

import sdtm
import tlf
from metadata import DatasetSpec, apply_spec
from trialdata import as_frame, csv_bytes, failure, is_frame, link_table, numbered, plural, report, xpt_findings
from trialsmith._domains import with_identifiers
from trialsmith._export import Published, Standard, as_exported, dataset_files
from trialsmith._programs import Program
from trialsmith._study import Study

LINEAGE = "lineage"
_RESULTS = ("output", "row", "column", "statistic", "value", "text")
_KINDS = ("Table", "Figure", "Listing")


@dataclass(frozen=True)
class Input:
    """What a program is handed, with its provenance."""

    value: Any
    sources: Sequence[str] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)
    """By file. A dataset's is empty until the export, which fits its lengths to the whole study."""


@dataclass(frozen=True)
class Product:
    summary: str = ""
    values: Mapping[str, Input] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    lineage: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    published: Sequence[Published] = ()
    document: tlf.Document | None = None
    reported: tlf.Reported | None = None
    rank: tuple[int, ...] = ()
    qc: Mapping[str, Any] | None = None
    concerns: Mapping[str, str] = field(default_factory=dict)
    """Of a stage that looks at all the datasets: by message, the one that a finding is about."""


def product_of(returned: Any, program: Program, provenance: Input, study: Study, time: datetime) -> Product:
    """Everything is made in memory first, so that a program that fails has written nothing."""
    if program.stage == "step":
        value = as_frame(returned) if is_frame(returned) else returned
        summary = plural(value.height, "record") if is_frame(value) else ""
        return Product(summary, {program.name: Input(value, provenance.sources, provenance.hashes)})
    if program.stage == "tlf":
        return _output(returned, program, provenance, study, time)
    return _datasets(returned, program, program.stage, study)


def _datasets(returned: Any, program: Program, standard: Standard, study: Study) -> Product:
    frames = returned if isinstance(returned, tuple | list) else [returned]
    if len(frames) != len(program.makes) or not all(map(is_frame, frames)):
        message = f"{program.name} must return a frame for each of {', '.join(program.makes).upper()}"
        raise failure("bad-program", message, f"It returned {', '.join(type(frame).__name__ for frame in frames)}.")
    published = [
        _published(as_frame(frame), study.spec[name], standard, study)
        for name, frame in zip(program.makes, frames, strict=True)
    ]
    values = {
        name: Input(numbered(made.dataset.frame, made.dataset.name), [made.dataset.name], {f"{made.stem}.xpt": ""})
        for name, made in zip(program.makes, published, strict=True)
    }
    lineage = {made.dataset.name: link_table(made.dataset.frame) for made in published}
    summary = ", ".join(plural(made.dataset.frame.height, "record") for made in published)
    return Product(summary, values, lineage=lineage, published=published)


def _published(frame: pl.DataFrame, spec: DatasetSpec, standard: Standard, study: Study) -> Published:
    frame, long_text = with_identifiers(frame, spec, study.settings.study.id), None
    if standard == "sdtm":
        continued = sdtm.continue_long_text(frame, spec)
        frame, spec, long_text = continued.frame, continued.spec, continued.supplement
    dataset = apply_spec(frame, spec)
    for warning in xpt_findings(dataset):
        report(warning)
    return Published(standard, dataset, long_text)


def export(built: Sequence[Published], study: Study, time: datetime) -> Product:
    """The files of all the datasets, with their lineage."""
    exported, files = as_exported(built, study), dict[str, bytes]()
    for made in exported:
        files |= dataset_files(made, study.settings.study.id, time)
        files[f"{LINEAGE}/{made.dataset.name.lower()}.parquet"] = _parquet(link_table(made.dataset.frame))
    return Product(plural(len(exported), "dataset"), files=files, published=exported)


def _output(returned: Any, program: Program, provenance: Input, study: Study, time: datetime) -> Product:
    if not isinstance(returned, tlf.Output):
        message = f"{program.name} returned {type(returned).__name__}, not a table, listing or figure"
        raise failure("bad-program", message, "Return tlf.table(...), tlf.listing(...) or tlf.km_plot(...).")
    population = study.settings.populations.get(program.population or "", program.population or "")
    heading = tlf.Heading(
        title=program.title,
        number=program.number,
        protocol=study.settings.study.id,
        created=time,
        population=population,
        footnotes=program.footnotes,
        program=program.file,
        sources=provenance.sources,
        hashes=provenance.hashes,
    )
    document = tlf.paginate(returned, heading, study.settings.page)
    files = {
        f"tlf/{program.name}.rtf": tlf.rtf_bytes(document),
        f"tlf/{program.name}.docx": tlf.docx_bytes(document),
        f"{LINEAGE}/{program.name}.parquet": _parquet(tlf.cell_records(returned)),
    }
    stated = next((result for result in study.spec.results if result.output == program.name), None)
    reported = tlf.Reported(
        id=program.name,
        title=f"{returned.kind} {program.number}: {program.title}",
        footnotes=program.footnotes,
        results=returned.results(),
        population=program.population,
        population_name=population,
        reason=stated.reason if stated else "",
        purpose=stated.purpose if stated else "",
    )
    rank = (_KINDS.index(returned.kind), *map(int, re.findall(r"\d+", program.number)))
    return Product(plural(len(document.pages), "page"), files=files, document=document, reported=reported, rank=rank)


def binder(outputs: Sequence[Product], study: Study) -> Product:
    """results.csv, ars.json and all.pdf, with tables, figures and listings each in the order of their numbers."""
    outputs, identity = sorted(outputs, key=lambda made: made.rank), study.settings.study
    reported = [made.reported for made in outputs if made.reported]
    results = [
        each.results.select(pl.lit(each.id).alias("output"), pl.all(), population=pl.lit(each.population, pl.String))
        for each in reported
    ]
    files = {
        "tlf/results.csv": csv_bytes(pl.concat(results or [pl.DataFrame(schema=dict.fromkeys(_RESULTS, pl.String))]))
    }
    documents = [made.document for made in outputs if made.document]
    if documents:
        files["tlf/all.pdf"] = tlf.pdf_bytes(documents, ": ".join(filter(None, [identity.id, identity.title])))
    if reported and not study.delivery:
        files["tlf/ars.json"] = tlf.ars_bytes(identity.id, identity.title, reported)
    return Product(plural(sum(len(document.pages) for document in documents), "page"), files=files)


def titles_of(study: Study, outputs: Sequence[Product]) -> dict[str, tuple[str, str]]:
    """Each output's title and program file. That of one that failed lacks its number, for its kind is not known."""
    full = {made.reported.id: made.reported.title for made in outputs if made.reported}
    return {each.name: (full.get(each.name, each.title), each.file) for each in study.programs if each.stage == "tlf"}


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _parquet(frame: pl.DataFrame) -> bytes:
    saved = io.BytesIO()
    frame.rechunk().write_parquet(saved)
    return saved.getvalue()
