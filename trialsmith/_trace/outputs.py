"""Finding the cell that is asked for, and gathering what lies behind it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from trialdata import failure, suggestion, unguarded
from trialsmith._trace.folder import NUMBER, Folder
from trialsmith._trace.report import listed, quoted
from trialsmith._trace.result import IMPUTATIONS, LINK, SHIFTS, Trace
from trialsmith._trace.walk import Link, Walk

_SEPARATOR = " / "
_STATISTICS = ("row", "column", "statistic", "value", "text", "method", "filter", "denominator")
_LEVELS = ("ADaM", "SDTM", "raw")


def trace_in(folder: Folder, output: str, row: str | None, column: str | None) -> Trace:
    program = folder.output(output)
    name = program["name"]
    results = folder.results.filter(output=name)
    traced = Trace(
        output=name,
        title=program.get("title") or "",
        program=program["place"],
        datasets=folder.inputs(name),
        population=program.get("population") or next(iter(results["population"]), None),
        results=results.select(_STATISTICS),
    )
    if results.is_empty():
        if row is not None or column is not None:
            advice = "Leave out --row and --column to see the records that it shows."
            raise failure("missing-cell", f"{name} has no cells in results.csv", advice)
        return _with_records(traced, folder, folder.lineage(name))

    results = traced.results
    if row is not None:
        row = _chosen(row, results["row"], "row", name)
        results = results.filter(row=row)
    if column is not None:
        place = name if row is None else f"the row {quoted(row)} of {name}"
        column = _chosen(column, results["column"], "column", place)
        results = results.filter(column=column)
    traced = replace(traced, row=row, column=column, results=results)
    if row is None or column is None:
        return traced
    cell = folder.lineage(name).filter(unguarded(pl.col("row")) == row, unguarded(pl.col("column")) == column)
    return _with_records(traced, folder, cell)


def _chosen(wanted: str, among: pl.Series, part: str, place: str) -> str:
    """The one text that is meant: as it is written, or else in another case, or else by the end of its path."""
    texts: list[str] = among.unique(maintain_order=True).to_list()
    plain = pl.select(unguarded(pl.lit(wanted))).item()
    folded = _folded(plain)
    for matches in (
        [text for text in texts if text == plain],
        [text for text in texts if _folded(text) == folded],
        [text for text in texts if _folded(text).endswith(_SEPARATOR + folded)],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            message = f"{place} has {len(matches)} {part}s that {quoted(wanted)} could mean"
            raise failure("missing-cell", message, _choice(matches))
    near = [text for text in texts if folded and folded in _folded(text)]
    guess = suggestion(wanted, filter(None, texts))
    advice = f"{guess} " if not near and guess.startswith("Did") else ""
    raise failure("missing-cell", f"{place} has no {part} {quoted(wanted)}", advice + _choice(near or texts))


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _choice(texts: Sequence[str]) -> str:
    return "\n    ".join(["Choose from:", *listed(texts)])


def _with_records(traced: Trace, folder: Folder, cell: pl.DataFrame) -> Trace:
    walk, subjects = Walk(folder), set[str]()
    for source, numbers, main in cell.drop_nulls("source").select("source", "records", "main").rows():
        walk.follow(source, numbers, Link.MAIN if main else Link.MERGED)
        if main and numbers:
            subjects.update(found := walk.subjects_of(source, numbers))
            if not found:
                walk.notes.append(f"The subjects of {source} are not known: it is not a dataset with USUBJID.")
    walk.add_shifts(cell["shifts"].explode().drop_nulls(), Link.MAIN)
    what = "The cell" if traced.results.height else "The output"
    if unlinked := sorted(set(cell["subjects"].explode().drop_nulls())):
        subjects.update(unlinked)
        walk.by_subject(f"{what} has records without a link", traced.output, unlinked)
    elif cell.is_empty():
        walk.by_subject(f"{what} was made from values that keep no link to records", traced.output, [])
    elif walk.reached:
        walk.note_unlinked_inputs(traced.output)
    else:
        walk.notes.append(f"{what} rests on no records.")

    records, withheld = {}, dict[str, list[str]]()
    for source in sorted(walk.reached, key=lambda source: _LEVELS.index(folder.level(source))):
        links = [(number, link.name.lower()) for number, link in sorted(walk.reached[source].items())]
        records[source] = pl.DataFrame(links, schema={NUMBER: pl.UInt32, LINK: pl.String}, orient="row")
        if isinstance(values := folder.values(source), str):
            withheld.setdefault(values, []).append(source)
        else:
            records[source] = records[source].join(values, on=NUMBER, how="left", maintain_order="left")
    notes = [f"The values of {', '.join(files)} are not shown: {why}." for why, files in withheld.items()]
    levels = {source: folder.level(source) for source in records}
    analysed = {source: frame for source, frame in records.items() if levels[source] == "ADaM"}
    imputed = sorted(
        _imputations(analysed), key=lambda found: (Link[found["link"].upper()], found["source"], found["number"])
    )
    return replace(
        traced,
        subjects=sorted(subjects),
        records=records,
        imputations=pl.DataFrame(imputed, schema=IMPUTATIONS),
        clock_shifts=pl.DataFrame(walk.clock_shifts(), schema=SHIFTS),
        notes=list(dict.fromkeys([*notes, *walk.notes])),
        _levels=levels,
        _filters=cell["filter"].unique(maintain_order=True).to_list(),
    )


def _imputations(datasets: Mapping[str, pl.DataFrame]) -> Iterator[dict[str, Any]]:
    for source, records in datasets.items():
        for name in records.columns:
            if (related := _related(name, records.columns)) is None:
                continue
            for record in records.drop_nulls(name).iter_rows(named=True):
                details = (f"{other} = {record[other]}" for other in related if record.get(other) is not None)
                yield {
                    "source": source,
                    "number": record[NUMBER],
                    "link": record[LINK],
                    "subject": record.get("USUBJID"),
                    "variable": name,
                    "value": str(record[name]),
                    "detail": "; ".join(details),
                }


def _related(name: str, variables: Sequence[str]) -> list[str] | None:
    """If the variable records an imputation, those that tell what came of it."""
    if flag := re.fullmatch(r"(\w+)(?:DTF|TMF)", name):
        return [other for other in (f"{flag[1]}DTM", f"{flag[1]}DT", f"{flag[1]}TM") if other in variables][:1]
    if name == "DTYPE":
        return ["PARAMCD", "AVISIT", "AVAL"]
    # What adam.impute leaves, under its own prefix or another.
    if rule := re.fullmatch(r"(\w+)RULE", name):
        history = [f"{rule[1]}FROM", f"{rule[1]}ADJ"]
        return ["AVAL", *history] if rule[1] == "IMP" or {*history} & {*variables} else None
    return None
