"""What a program's result becomes: values for later programs, and the files of the output folder."""

import hashlib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import polars as pl

import tlf
from metadata import apply_spec
from trialdata import as_frame, csv_bytes, failure, is_frame, link_table, numbered, plural, xpt_bytes
from trialsmith._domains import with_identifiers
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


@dataclass(frozen=True)
class Product:
    summary: str = ""
    values: Mapping[str, Input] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    lineage: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    document: tlf.Document | None = None
    results: pl.DataFrame | None = None
    rank: tuple[int, ...] = ()
    qc: Mapping[str, Any] | None = None


def product_of(returned: Any, program: Program, provenance: Input, study: Study, time: datetime) -> Product:
    """Everything is made in memory first, so that a program that fails has written nothing."""
    if program.stage == "step":
        value = as_frame(returned) if is_frame(returned) else returned
        summary = plural(value.height, "record") if is_frame(value) else ""
        return Product(summary, {program.name: Input(value, provenance.sources, provenance.hashes)})
    if program.stage == "tlf":
        return _output(returned, program, provenance, study, time)
    return _datasets(returned, program, study, time)


def _datasets(returned: Any, program: Program, study: Study, time: datetime) -> Product:
    frames = returned if isinstance(returned, tuple | list) else [returned]
    if len(frames) != len(program.makes) or not all(map(is_frame, frames)):
        message = f"{program.name} must return a frame for each of {', '.join(program.makes).upper()}"
        raise failure("bad-program", message, f"It returned {', '.join(type(frame).__name__ for frame in frames)}.")
    values, files, lineage = {}, {}, {}
    for name, frame in zip(program.makes, frames, strict=True):
        spec = study.spec[name]
        dataset = apply_spec(with_identifiers(as_frame(frame), spec, study.settings.study.id), spec)
        path = f"{program.stage}/{name}.xpt"
        files[path] = xpt_bytes(dataset, time)
        lineage[spec.name] = link_table(dataset.frame)
        files[f"{LINEAGE}/{name}.parquet"] = _parquet(lineage[spec.name])
        values[name] = Input(numbered(dataset.frame, spec.name), [spec.name], {path: sha256(files[path])})
    return Product(", ".join(plural(made.value.height, "record") for made in values.values()), values, files, lineage)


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
    results = returned.results().select(
        pl.lit(program.name).alias("output"), pl.all(), population=pl.lit(program.population, pl.String)
    )
    rank = (_KINDS.index(returned.kind), *map(int, re.findall(r"\d+", program.number)))
    return Product(plural(len(document.pages), "page"), files=files, document=document, results=results, rank=rank)


def binder(outputs: Sequence[Product], study: Study) -> Product:
    """results.csv and all.pdf, with tables, figures and listings each in the order of their numbers."""
    outputs = sorted(outputs, key=lambda made: made.rank)
    results = [made.results for made in outputs if made.results is not None]
    files = {
        "tlf/results.csv": csv_bytes(pl.concat(results or [pl.DataFrame(schema=dict.fromkeys(_RESULTS, pl.String))]))
    }
    documents = [made.document for made in outputs if made.document]
    if documents:
        identity = study.settings.study
        files["tlf/all.pdf"] = tlf.pdf_bytes(documents, ": ".join(filter(None, [identity.id, identity.title])))
    return Product(plural(sum(len(document.pages) for document in documents), "page"), files=files)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _parquet(frame: pl.DataFrame) -> bytes:
    saved = io.BytesIO()
    frame.rechunk().write_parquet(saved)
    return saved.getvalue()
