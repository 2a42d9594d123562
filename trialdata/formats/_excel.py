"""Excel workbooks, each cell as text."""

import io
import warnings
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from trialdata._dataset import Dataset
from trialdata._findings import failure, suggestion
from trialdata.formats._text import text_dataset


def read_excel(content: bytes, path: Path, sheet: str | None) -> Dataset:
    try:
        sheets = _sheets(content)
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        message = f"{path.name} is not an Excel workbook that can be read ({error})"
        raise failure("unreadable-file", message, "Save it again as .xlsx, without a password.") from None
    if sheet is None:
        filled = [name for name, rows in sheets.items() if any(map(any, rows))] or list(sheets)[:1]
        if len(filled) != 1:
            message = f"{path.name} has several sheets: {', '.join(filled)}"
            raise failure("several-members", message, f'Say which to read: member="{filled[0]}".')
        sheet = filled[0]
    if sheet not in sheets:
        raise failure("missing-member", f"{path.name} has no sheet {sheet}", suggestion(sheet, sheets))
    width = max(map(len, sheets[sheet]), default=0)
    return text_dataset(path, enumerate((row + [""] * (width - len(row)) for row in sheets[sheet]), start=1))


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
