"""Excel workbooks, each cell as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset, Variable
from trialdata._files import read_bytes
from trialdata._findings import Finding, TrialError, failure, report, suggestion
from trialdata._limits import MAX_SETTINGS, MAX_SHEET_ROWS, too_much
from trialdata._lineage import letters_column
from trialdata.formats._excel_writer import DESCRIPTION, TYPES
from trialdata.formats._rows import HEAD, Header, Row, filled_rows, squeezed, text_frame
from trialdata.formats._text import from_iso8601
from trialdata.formats._xml import open_package, parse_xml

_FIXED_POINT = re.compile(r"(0+)(?:\.(0+))?")
_FORMULA = re.compile(rb"[<:]f[\s>/]")


def read_excel(content: bytes, path: Path, sheet: str | None, header: Header) -> Dataset:
    with _opened(content, path.name) as book:
        titles = [title for title in book.titles if title != DESCRIPTION]
        sheet = _data_sheet(book, titles, path, header) if sheet is None else sheet
        named = [title for title in titles if title == sheet or squeezed(title) == squeezed(sheet)]
        if not named:
            raise failure("missing-member", f"{path.name} has no sheet {sheet}", suggestion(sheet, titles))
        rows = book.rows(sheet if sheet in named else named[0])
        dataset = Dataset(path.stem.upper(), text_frame(path.name, rows, header, is_grid=True))
        description = [list(cells) for _, cells in book.rows(DESCRIPTION)] if DESCRIPTION in book.titles else []
    return _as_described(dataset, description) if description else dataset


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """The filled rows of every sheet, by its title."""
    with _opened(read_bytes(path), path.name) as book:
        return {title: list(filled_rows(book.rows(title), path.name)) for title in book.titles}


def sheet_titles(path: Path) -> list[str]:
    """Without reading any sheet. A workbook that cannot be opened has none; reading it tells why."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            is_safe = archive.getinfo(part.name).compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            root = parse_xml(part.read(MAX_SETTINGS) if is_safe else b"", path.name)
    except Exception:  # zipfile has many kinds of error for a damaged file
        return []
    return [title for sheet in root.iter("{*}sheet") if (title := sheet.get("name", DESCRIPTION)) != DESCRIPTION]


def _data_sheet(book: "_Book", titles: list[str], path: Path, header: Header) -> str:
    """The only sheet that is filled, that is a table and not notes, that has the columns, or is named as the file."""
    heads = {title: [cells for _, cells in islice(filled_rows(book.rows(title), path.name), HEAD)] for title in titles}
    filled = [title for title in titles if heads[title]] or titles[:1]
    if len(filled) == 1:
        return filled[0]
    tables = [title for title in filled if any(sum(map(bool, cells)) > 1 for cells in heads[title])]
    fitting = [title for title in tables if 2 * max(map(header.count_in, heads[title])) > len(header.names)]
    named = [title for title in filled if squeezed(title) == squeezed(path.stem)]
    # A second sheet with the same columns may continue the first, whatever their names.
    own = {frozenset(map(squeezed, cells)) for title in named for cells in heads[title][:1]}
    twins = [title for title in tables if any(frozenset(map(squeezed, cells)) in own for cells in heads[title])]
    chosen = fitting or (twins if len(twins) > 1 else named) or tables or filled
    if len(chosen) != 1:
        message = f"{path.name} has several sheets: {', '.join(chosen)}"
        advice = f'Say which to read: member="{next(iter(chosen), "")}". In a study, set it under [raw.forms.NAME].'
        raise failure("several-members", message, advice)
    others = ", ".join(title for title in filled if title != chosen[0])
    message = f"{path.name}: the sheet {chosen[0]} is read, and not {others}"
    report(Finding("unread-sheet", "warning", message, f'To confirm that, give member="{chosen[0]}".'))
    return chosen[0]


def _as_described(dataset: Dataset, description: list[list[str]]) -> Dataset:
    """Our own workbooks state their types, so that nothing need be guessed. A column that no longer fits stays text."""
    frame, variables, name, label = dataset.frame, {}, dataset.name, dataset.label
    for variable, words, kind, length, shown in ((row + [""] * 5)[:5] for row in description[1:]):
        if kind == "dataset":
            name, label = variable, words
        elif variable in dataset.variables:
            variables[variable] = Variable(words, int(length) if length.isdecimal() else None, shown)
            if TYPES.get(kind, pl.String) is not pl.String:
                frame = _typed(frame, frame[variable], TYPES[kind])
    return Dataset(name, frame, label, variables)


def _typed(frame: pl.DataFrame, text: pl.Series, dtype: DataTypeClass) -> pl.DataFrame:
    letters = text.str.extract(r"^\.([A-Z_])$").alias(letters_column(text.name))
    values = from_iso8601(text, dtype) if dtype.is_temporal() else text.cast(dtype, strict=False)
    if values.count() + letters.count() < text.count():
        return frame
    return frame.with_columns(values, *([letters] if letters.count() else []))


class _Book:
    def __init__(self, content: bytes, file: str) -> None:
        import openpyxl

        with open_package(content, file) as archive:
            has_formulas = any(_has_formulas(archive, part) for part in archive.infolist())
        # The second, with formulas in place of their results, doubles the time.
        self._books = [
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached, keep_links=False)
            for cached in ([True, False] if has_formulas else [True])
        ]
        self._file = file
        self.titles: list[str] = [sheet.title for sheet in self._books[0].worksheets]

    def rows(self, title: str) -> Iterator[Row]:
        sheets = [book[title] for book in self._books]
        for sheet in sheets:
            # The size that a sheet states can be too small, which would lose rows.
            sheet.reset_dimensions()
        for number, rows in enumerate(zip(*(sheet.iter_rows() for sheet in sheets), strict=True), start=1):
            if number > MAX_SHEET_ROWS:
                raise too_much(f"sheet {title} of {self._file}", "has", MAX_SHEET_ROWS, "rows")
            yield number, [_cell_text(*cells) for cells in zip(rows[0], rows[-1], strict=True)]


@contextmanager
def _opened(content: bytes, file: str) -> Iterator[_Book]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
            yield _Book(content, file)
    except (TrialError, Warning):
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        message = f"{file} is not an Excel workbook that can be read ({error})"
        raise failure("unreadable-file", message, "Save it again as .xlsx, without a password.") from None


def _has_formulas(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with archive.open(part) as stream:
        last = b""
        while chunk := stream.read(1 << 20):
            # Zero bytes are those of UTF-16.
            if _FORMULA.search(last := last[-2:] + chunk.replace(b"\0", b"")):
                return True
    return False


def _cell_text(cell: Any, typed: Any) -> str:
    value = cell.value
    match value:
        case None:
            # A formula that was never calculated shows as itself, so that it cannot pass for an empty cell.
            return str(typed.value) if typed.data_type == "f" and cell.data_type == "n" else ""
        case bool():
            return str(value).upper()
        case datetime() if value.time() == time() and "h" not in cell.number_format.lower():
            return value.date().isoformat()
        case datetime() | time():
            return value.isoformat(timespec="seconds" if value.second or "s" in cell.number_format else "minutes")
        case date():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(
                seconds or "s" in cell.number_format
            )
        case int() | float():
            return _number_text(value, cell.number_format)
        case _:
            return str(value)


def _number_text(value: float, number_format: str) -> str:
    """With the zeros that the cell shows, but never rounded.

    >>> _number_text(7, "000"), _number_text(7, "0.0"), _number_text(7.25, "0.0")
    ('007', '7.0', '7.25')
    """
    text = str(value) if isinstance(value, int) else f"{value:.15g}"  # Excel's own precision
    if "e" in text or not (shown := _FIXED_POINT.fullmatch(number_format)):
        return text
    whole, _, fraction = text.partition(".")
    return f"{whole.zfill(len(shown[1]))}.{fraction.ljust(len(shown[2] or ''), '0')}".removesuffix(".")
