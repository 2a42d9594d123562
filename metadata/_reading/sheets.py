"""The sheets of a CSV folder or of a workbook."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from metadata._layout import SHEETS, Sheet
from metadata._reading.rows import Row, Sheets
from trialdata import (
    Finding,
    TrialError,
    failure,
    find_header,
    links,
    read_expecting,
    read_sheets,
    report,
    squeezed,
    suggestion,
    unguarded,
)

_NEEDED = ("datasets", "variables")
_WHOLE = ("length", "decimals", "width", "order", "pages")
Lines = list[tuple[str, list[str]]]


def folder_sheets(folder: Path, mistakes: list[Finding]) -> Sheets:
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.~]*.[cC][sS][vV]")):
        if (first := files.setdefault(squeezed(path.stem), path)) != path:
            raise failure("several-members", f"the spec has both {first.name} and {path.name}", "Keep one.")
    tables = {}
    for name, sheet in SHEETS.items():
        if name in files or name in _NEEDED:
            path = files.get(name, folder / f"{name}.csv")
            table = read_expecting(path, sheet.header)
            numbers, texts = table.frame[links(table.frame)[0]], table.data.select(unguarded(pl.all()).fill_null(""))
            tables[name] = [(f"{path.name}, header", list(table.variables))] + [
                (f"{path.name}, line {number}", list(cells))
                for number, cells in zip(numbers, texts.rows(), strict=True)
            ]
    _warn_of_near_misses([path.stem for path in files.values()], set(SHEETS) - set(files), f"{folder.name}: the file")
    return _sheets(tables, mistakes, strict=True)


def workbook_sheets(path: Path, mistakes: list[Finding]) -> Sheets:
    book, tables = read_sheets(path), {}
    for title, rows in book.items():
        name = squeezed(title)
        at = find_header(rows, SHEETS[name].header, f"{path.name}[{title}]") if rows and name in SHEETS else 0
        tables[name] = [(f"sheet {title} of {path.name}, row {number}", list(cells)) for number, cells in rows[at:]]
    for name in _NEEDED:
        if not tables.get(name):
            message = f"{path.name} has no sheet {SHEETS[name].title}, or it is empty"
            raise failure("missing-member", message, suggestion(name, book))
    _warn_of_near_misses(book, set(SHEETS) - set(tables), f"{path.name}: the sheet")
    if len(tables.get("analysisresults", [])) > 1:
        message = f"{path.name}: the sheet Analysis Results is not read"
        report(Finding("unread-spec", "warning", message, "State the analysis results in a sheet named Results."))
    sheets = _sheets({name: tables[name] for name in SHEETS if tables.get(name)}, mistakes, strict=False)
    study = {squeezed(cells[0]): (place, cells[1]) for place, cells in tables.get("study", []) if len(cells) > 1}
    if not sheets["standards"] and {"standardname", "standardversion"} <= set(study):
        place, version = study["standardversion"]
        sheets["standards"] = [
            Row({"name": study["standardname"][1], "version": version}, place, mistakes, is_strict=False)
        ]
    return sheets


def _warn_of_near_misses(found: Iterable[str], absent: Iterable[str], what: str) -> None:
    """What is extra is passed over, but not in silence if it looks like a misspelling."""
    wanted = {squeezed(name): name for name in sorted(absent)}
    for name in found:
        if close := difflib.get_close_matches(squeezed(name), wanted, n=1, cutoff=0.8):
            report(Finding("unread-spec", "warning", f"{what} {name} is not read", f"Did you mean {wanted[close[0]]}?"))


def _sheets(tables: dict[str, Lines], mistakes: list[Finding], *, strict: bool) -> Sheets:
    columns = {name: _columns(SHEETS[name], *lines[0], mistakes, strict=strict) for name, lines in tables.items()}
    if mistakes:
        raise TrialError(*mistakes)
    sheets: Sheets = {name: [] for name in SHEETS}
    for name, ((_, heads), *lines) in tables.items():
        own_heads = {column: head for column, head in zip(columns[name], heads, strict=True) if column}
        for place, texts in lines:
            cells = {column: _tidy(text, column) for column, text in zip(columns[name], texts, strict=False) if column}
            if any(cells.values()):
                sheets[name].append(Row(cells, place, mistakes, own_heads, is_strict=strict))
    return sheets


def _tidy(text: str, column: str) -> str:
    text = text.replace("\r\n", "\n").replace("\xa0", " ").strip()
    if not text.isascii() and any(map(unicodedata.combining, text)):
        text = unicodedata.normalize("NFC", text)
    # A tool that read the column as numbers writes them back with a decimal.
    return text.removesuffix(".0").removesuffix(",0") if column in _WHOLE else text


def _columns(sheet: Sheet, place: str, heads: Sequence[str], mistakes: list[Finding], *, strict: bool) -> list[str]:
    header, columns = Row({}, place, mistakes), sheet.columns(heads)
    unknown = [head for head, column in zip(heads, columns, strict=True) if column is None]
    if strict:
        for head in unknown:
            header.refuse(head, "is not a column of this sheet", suggestion(head, [*sheet.heads, "note"]))
    else:
        absent = [head for column, head in sheet.heads.items() if column not in columns]
        _warn_of_near_misses(unknown, absent, f"{place}: the column")
    for position, column in enumerate(columns):
        if column not in (None, "note") and column in columns[:position]:
            header.refuse(heads[position], f"means the same as {heads[columns.index(column)]}", "Keep one of the two.")
    for column in sheet.required:
        if column not in columns:
            header.refuse(column if strict else sheet.heads[column], "is missing", "Add the column.")
    return [column if column and column != "note" else "" for column in columns]
