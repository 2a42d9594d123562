"""The sheets of a CSV folder or of a workbook."""

import difflib
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from metadata._layout import SHEETS, Sheet, squeezed
from metadata._reading.rows import Row, Sheets
from trialdata import Finding, TrialError, failure, links, read, read_bytes, report, suggestion

_NEEDED = ("datasets", "variables")
# The apostrophe that keeps a spreadsheet from running a CSV cell as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@])")
Lines = list[tuple[str, list[str]]]


def folder_sheets(folder: Path, mistakes: list[Finding]) -> Sheets:
    files = {squeezed(path.stem): path for path in sorted(folder.glob("*.csv"))}
    tables = {}
    for name in SHEETS:
        if name in files or name in _NEEDED:
            path = files.get(name, folder / f"{name}.csv")
            table = read(path)
            numbers = table.frame[links(table.frame)[0]]
            tables[name] = [(f"{path.name}, header", list(table.variables))] + [
                (f"{path.name}, line {number}", [_GUARD.sub("", cell or "") for cell in cells])
                for number, cells in zip(numbers, table.data.rows(), strict=True)
            ]
    _warn_of_near_misses([path.stem for path in files.values()], set(SHEETS) - set(files), f"{folder.name}: the file")
    return _sheets(tables, mistakes, strict=True)


def workbook_sheets(path: Path, mistakes: list[Finding]) -> Sheets:
    book = _workbook(path)
    tables = {
        squeezed(title): [
            (f"sheet {title} of {path.name}, row {number}", cells)
            for number, cells in enumerate(rows, start=1)
            if "".join(cells).strip()
        ]
        for title, rows in book.items()
    }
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


def _workbook(path: Path) -> dict[str, list[list[str]]]:
    """All sheets in one pass. `trialdata.read` opens the file anew for each, and refuses notes beside the columns."""
    import openpyxl

    def cells(calculated: bool) -> dict[str, list[tuple[object, ...]]]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=calculated)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
        return {sheet.title: list(sheet.values) for sheet in book.worksheets}

    content = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            values, formulas = cells(True), cells(False)
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        message = f"{path.name} is not an Excel workbook that can be read ({error})"
        raise failure("unreadable-file", message, "Save it again as .xlsx, without a password.") from None
    calculated = any(
        value is not None and value != formula
        for title in values
        for pair in zip(values[title], formulas[title], strict=True)
        for value, formula in zip(*pair, strict=True)
    )
    # Formulas that were never calculated show as themselves, so that they cannot pass for empty cells.
    return {
        title: [list(map(_text, row)) for row in rows] for title, rows in (values if calculated else formulas).items()
    }


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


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
            cells = {
                column: text.replace("\r\n", "\n").strip()
                for column, text in zip(columns[name], texts, strict=False)
                if column
            }
            if any(cells.values()):
                sheets[name].append(Row(cells, place, mistakes, own_heads, is_strict=strict))
    return sheets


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
