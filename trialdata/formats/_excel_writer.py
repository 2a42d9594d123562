"""A dataset as an Excel workbook: its records, and a sheet that describes its variables."""

import io
from datetime import datetime
from typing import Any

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset
from trialdata._findings import failure
from trialdata._frames import excerpt
from trialdata.formats._text import as_text

DESCRIPTION = "trialsmith variables"
TYPES: dict[str, DataTypeClass] = {
    "text": pl.String,
    "integer": pl.Int64,
    "float": pl.Float64,
    "date": pl.Date,
    "datetime": pl.Datetime,
    "time": pl.Time,
}
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1_048_575, 16_384, 32_767
_MOST_DIGITS = 10**15


def excel_bytes(dataset: Dataset, created: datetime) -> bytes:
    import xlsxwriter

    data = dataset.data
    if data.height > _MOST_ROWS or data.width > _MOST_COLUMNS:
        raise failure("excel-limit", f"{dataset.name} has more records or variables than a sheet holds", "Use Parquet.")
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        book.set_properties({"author": "trialsmith", "created": created.replace(tzinfo=None)})
        _sheet(book, "Data", {name: _cells(dataset, name) for name in data.columns})
        variables = dataset.variables.values()
        kinds = [
            next((kind for kind, known in TYPES.items() if _is_kind(dtype, known)), "text") for dtype in data.dtypes
        ]
        described: dict[str, list[Any]] = {
            "name": [dataset.name, *data.columns],
            "label": [dataset.label, *(variable.label for variable in variables)],
            "type": ["dataset", *kinds],
            "length": [None, *(variable.length for variable in variables)],
            "format": [None, *(variable.format for variable in variables)],
        }
        _sheet(book, DESCRIPTION, described)
    return saved.getvalue()


def _is_kind(dtype: pl.DataType, known: Any) -> bool:
    return bool(
        dtype == known or (known is pl.Int64 and dtype.is_integer()) or (known is pl.Float64 and dtype.is_numeric())
    )


def _cells(dataset: Dataset, name: str) -> list[Any]:
    """Dates are ISO 8601 text, because Excel's own begin in 1900 and have a 29 February 1900."""
    values = dataset.frame[name]
    texts = dataset.frame.select(as_text(name, values.dtype).fill_null("." + dataset.special_missing(name))).to_series()
    if (long := excerpt(dataset.frame, name).filter(texts.str.len_chars() > _LONGEST_CELL)).height:
        raise failure("excel-limit", f"{dataset.name}.{name} has text too long for a cell", "Use Parquet.", long)
    if not values.dtype.is_numeric():
        return texts.to_list()
    return [
        text if value is None or abs(value) >= _MOST_DIGITS else value
        for value, text in zip(values, texts, strict=True)
    ]


def _sheet(book: Any, title: str, columns: dict[str, list[Any]]) -> None:
    sheet, bold = book.add_worksheet(title), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for across, (head, cells) in enumerate(columns.items()):
        write_cell(book, sheet, (0, across), head, bold)
        sheet.set_column(across, across, min(40, 3 + max(len(str(cell or "")) for cell in [head, *cells[:200]])))
        for down, cell in enumerate(cells, start=1):
            write_cell(book, sheet, (down, across), cell)


def write_cell(book: Any, sheet: Any, place: tuple[int, int], value: str | float | None, *look: Any) -> None:
    """Text stays text. XlsxWriter's own write() takes `=` for a formula, and even write_string() `<r>` for markup."""
    if isinstance(value, int | float):
        sheet.write_number(*place, value, *look)
    elif value and value.startswith("<r>") and value.endswith("</r>"):
        sheet.write_rich_string(*place, value[:1], book.add_format(), value[1:], *look)
    elif value:
        sheet.write_string(*place, value, *look)
