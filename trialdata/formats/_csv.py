"""CSV. Read with the standard library, which unlike polars tells on which line each record begins."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from trialdata._dataset import Dataset
from trialdata._findings import Finding, failure, plural, report
from trialdata._frames import excerpt
from trialdata.formats._text import as_text, codec, text_dataset, undecodable

_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars"}
_FORMULA = r"^[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+-]?[\d.]*(?:[eE][+-]?\d+)?$"


def read_csv(content: bytes, path: Path, encoding: str | None) -> Dataset:
    name = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None) or codec(encoding)
    try:
        text = content.decode(name)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise undecodable(f"{path.name}, line {line}", error, name.removesuffix("-sig")) from None
    if "\0" in text:
        advice = 'Save it as UTF-8 CSV or, if it is UTF-16 without a mark, give encoding="utf-16-le".'
        raise failure("unreadable-file", f"{path.name} is not text: it holds zero bytes", advice)
    header = text.lstrip().partition("\n")[0]
    for separator, plural_name in _OTHER_SEPARATORS.items():
        if separator in header and "," not in header:
            raise failure("bad-header", f"{path.name} is separated by {plural_name}", "Save it with commas.")
    return text_dataset(path, _records(text, path))


def _records(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    begins = 1
    try:
        for cells in reader:
            yield begins, cells
            begins = reader.line_num + 1
    except csv.Error as error:
        advice = "Look for a double quote that is not closed. One inside a quoted cell must be doubled."
        raise failure("bad-row", f"{path.name}, line {begins}: {error}", advice) from None


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """UTF-8 CSV that is safe to open in a spreadsheet: text that would run as a formula gets a leading apostrophe."""
    text = pl.col(pl.String)
    safe = frame.with_columns(pl.when(_is_formula(text)).then(text.str.replace("^", "'")).otherwise(text))
    return safe.with_columns(text.replace("", None)).write_csv().encode()


def dataset_csv_bytes(dataset: Dataset) -> bytes:
    """The values exactly, for programs to read. So a formula is reported, and not altered as `csv_bytes` would."""
    data = dataset.data
    for name in (name for name, dtype in data.schema.items() if dtype == pl.String):
        if (risky := excerpt(dataset.frame, name).filter(_is_formula(pl.col(name)))).height:
            message = (
                f"{dataset.name}.{name} has {plural(risky.height, 'value')} that a spreadsheet would run as a formula"
            )
            report(Finding("formula", "warning", message, "To open it in a spreadsheet, write .xlsx instead.", risky))
    cells = (as_text(name, dtype).fill_null("." + dataset.special_missing(name)) for name, dtype in data.schema.items())
    return data.select(cells).write_csv().encode()


def _is_formula(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
