"""What a program's result becomes: values for later programs, and the files of the output folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

import polars as pl

import sdtm
import tlf
from metadata import DatasetSpec, apply_spec
from trialdata import as_frame, csv_bytes, failure, is_frame, link_table, numbered, plural, report, xpt_findings
from trialsmith._cutting import report_bypass
from trialsmith._domains import frames_of, with_identifiers
from trialsmith._export import Published, Standard
from trialsmith._hashes import hash_of, parquet_of, sha256
from trialsmith._programs import RAW, Program
from trialsmith._study import Study

LINEAGE = "lineage"
_RESULTS = ("output", "row", "column", "statistic", "value", "text")
_KINDS = ("Table", "Figure", "Listing")


@dataclass(frozen=True)
class Provenance:
    """The datasets and extracts behind a program, and the hash of each one's file and of its own."""

    sources: Sequence[str] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Product:
    summary: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    """What later programs can ask for."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    kept: Mapping[str, Any] = field(default_factory=dict)
    """What later stages work on."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Small things, for run.json and for later stages."""


@dataclass(frozen=True)
class Finished:
    """An output, as the binder takes it."""

    document: tlf.Document
    reported: tlf.Reported
    rank: tuple[int, ...]


def product_of(
    returned: Any, program: Program, inputs: Mapping[str, Any], provenance: Provenance, study: Study, time: datetime
) -> Product:
    """Everything is made in memory first, so that a program that fails has written nothing."""
    if study.options.cutoff and program.stage in ("adam", "tlf"):
        report_bypass(program, study.programs)
    if program.stage == "step":
        several = returned if len(program.makes) > 1 else [returned]
        values = [as_frame(value) if is_frame(value) else value for value in several]
        summary = plural(values[0].height, "record") if is_frame(values[0]) else ""
        product = Product(summary, dict(zip(program.makes, values, strict=True)))
    elif program.stage == "tlf":
        product = _output(returned, program, provenance, study, time)
    else:
        product = _datasets(returned, program, program.stage, study)
    lacking = [name for name in program.needs if name.startswith(RAW) and name not in inputs]
    return replace(product, facts={**product.facts, "lacking": lacking})


def _datasets(returned: Any, program: Program, standard: Standard, study: Study) -> Product:
    cuts = [each for each in returned if isinstance(each, sdtm.Cut)] if isinstance(returned, list) else []
    frames = [cut.frame for cut in cuts] or frames_of(returned, program)
    published = [
        _published(frame, study.spec[name], standard, study) for name, frame in zip(program.makes, frames, strict=True)
    ]
    datasets = {made.dataset.name: made.dataset.frame for made in published}
    return Product(
        ", ".join(map(str, cuts or (plural(frame.height, "record") for frame in datasets.values()))),
        {name.lower(): numbered(frame, name) for name, frame in datasets.items()},
        kept={"published": published, "lineage": {name: link_table(frame) for name, frame in datasets.items()}},
        facts={"records": {name: frame.height for name, frame in datasets.items()}},
    )


def _published(frame: pl.DataFrame, spec: DatasetSpec, standard: Standard, study: Study) -> Published:
    frame, long_text = with_identifiers(frame, spec, study.settings.study.id), None
    if standard == "sdtm":
        continued = sdtm.continue_long_text(frame, spec)
        frame, spec, long_text = continued.frame, continued.spec, continued.supplement
    dataset = apply_spec(frame, spec)
    for warning in xpt_findings(dataset):
        report(warning)
    return Published(standard, dataset, long_text)


def _output(returned: Any, program: Program, provenance: Provenance, study: Study, time: datetime) -> Product:
    if not isinstance(returned, tlf.Output):
        message = f"{program.name} returned {type(returned).__name__}, not a table, listing or figure"
        raise failure("bad-program", message, "Return tlf.table(...), tlf.listing(...) or tlf.km_plot(...).")
    if not program.title:
        advice = 'Give one in its mark, as in @output("Demographics"), or in titles.csv.'
        raise failure("bad-program", f"{program.name} has no title", advice)
    heading = heading_of(program, provenance, study, time)
    document = tlf.paginate(returned, heading, style_of(program, study))
    files = {
        f"tlf/{program.name}.rtf": tlf.rtf_bytes(document),
        f"tlf/{program.name}.docx": tlf.docx_bytes(document),
    }
    if not study.delivery:
        files[f"{LINEAGE}/{program.name}.parquet"] = parquet_of(tlf.cell_records(returned))
    stated = next((result for result in study.spec.results if result.output == program.name), None)
    reported = tlf.Reported(
        id=program.name,
        title=f"{returned.kind} {program.number}: {program.title}",
        footnotes=program.footnotes,
        results=returned.results(),
        population=program.population,
        population_name=heading.population,
        reason=stated.reason if stated else "",
        purpose=stated.purpose if stated else "",
    )
    rank = (_KINDS.index(returned.kind), *map(int, re.findall(r"\d+", program.number)))
    results = hash_of(sha256(parquet_of(reported.results)), replace(reported, results=pl.DataFrame()))
    return Product(
        plural(len(document.pages), "page"),
        files=files,
        kept={"output": Finished(document, reported, rank), "view": tlf.html_view(returned, document)},
        facts={"title": reported.title, "rank": rank, "results": results},
    )


def heading_of(program: Program, provenance: Provenance, study: Study, time: datetime) -> tlf.Heading:
    return tlf.Heading(
        title=program.title,
        number=program.number,
        protocol=study.settings.study.id,
        created=time,
        population=study.settings.populations.get(program.population or "", program.population or ""),
        footnotes=program.footnotes,
        program=program.file,
        sources=provenance.sources,
        hashes=provenance.hashes,
        notice=_notice(study),
    )


def style_of(program: Program, study: Study) -> tlf.PageStyle:
    style = study.settings.page
    for pattern, orientation in study.settings.orientations.items():
        style = replace(style, orientation=orientation) if fnmatchcase(program.name, pattern.lower()) else style
    return style


def _notice(study: Study) -> str:
    blind = "BLINDED: treatments are dummies, not the true allocation" if study.options.blind else ""
    cutoff = f"Data cutoff: {study.options.cutoff}" if study.options.cutoff else ""
    return ". ".join(filter(None, [blind, cutoff]))


def all_pages(outputs: Sequence[Finished], study: Study) -> Product:
    """all.pdf, with tables, figures and listings each in the order of their numbers."""
    documents, identity = [made.document for made in sorted(outputs, key=lambda made: made.rank)], study.settings.study
    title = ": ".join(filter(None, [identity.id, identity.title]))
    files = {"tlf/all.pdf": tlf.pdf_bytes(documents, title)} if documents else {}
    return Product(plural(sum(len(document.pages) for document in documents), "page"), files=files)


def all_results(outputs: Sequence[Finished], study: Study) -> Product:
    """results.csv and ars.json, in the same order."""
    reported, identity = [made.reported for made in sorted(outputs, key=lambda made: made.rank)], study.settings.study
    results = [
        each.results.select(pl.lit(each.id).alias("output"), pl.all(), population=pl.lit(each.population, pl.String))
        for each in reported
    ]
    together = pl.concat(results or [pl.DataFrame(schema=dict.fromkeys(_RESULTS, pl.String) | {"value": pl.Float64})])
    files = {"tlf/results.csv": csv_bytes(together)}
    if reported and not study.delivery:
        files["tlf/ars.json"] = tlf.ars_bytes(identity.id, identity.title, reported)
    return Product(plural(together.height, "result"), files=files, kept={"results": together.select(_RESULTS)})
