"""Excel workbooks, each cell as text."""

import io
import warnings
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset, Variable
from trialdata._findings import failure, suggestion
from trialdata._lineage import letters_column
from trialdata.formats._excel_writer import DESCRIPTION, TYPES
from trialdata.formats._text import from_iso8601, text_dataset


def read_excel(content: bytes, path: Path, sheet: str | None) -> Dataset:
    try:
        sheets = _sheets(content)
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        message = f"{path.name} is not an Excel workbook that can be read ({error})"
        raise failure("unreadable-file", message, "Save it again as .xlsx, without a password.") from None
    description = sheets.pop(DESCRIPTION, None)
    if sheet is None:
        filled = [name for name, rows in sheets.items() if any(map(any, rows))] or list(sheets)[:1]
        if len(filled) != 1:
            message = f"{path.name} has several sheets: {', '.join(filled)}"
            raise failure("several-members", message, f'Say which to read: member="{filled[0]}".')
        sheet = filled[0]
    if sheet not in sheets:
        raise failure("missing-member", f"{path.name} has no sheet {sheet}", suggestion(sheet, sheets))
    width = max(map(len, sheets[sheet]), default=0)
    dataset = text_dataset(path, enumerate((row + [""] * (width - len(row)) for row in sheets[sheet]), start=1))
    return _as_described(dataset, description) if description else dataset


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


def _sheets(content: bytes) -> dict[str, list[list[str]]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached) for cached in (True, False)
        )
        sheets = {}
        for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True):
            # The size that a sheet states can be too small, which would lose rows.
            sheet.reset_dimensions()
            typed.reset_dimensions()
            sheets[sheet.title] = [
                [_cell_text(*cells) for cells in zip(*rows, strict=True)]
                for rows in zip(sheet.iter_rows(), typed.iter_rows(), strict=True)
            ]
        return sheets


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
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case int() if set(cell.number_format) == {"0"}:
            return str(value).zfill(len(cell.number_format))
        case float():
            return f"{value:.15g}"  # Excel's own precision
        case _:
            return str(value)
