"""CSV. Read with the standard library, which unlike polars tells on which line each record begins."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from trialdata._dataset import Dataset
from trialdata._findings import failure
from trialdata.formats._text import codec, text_dataset, undecodable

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
    is_formula = text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
    safe = frame.with_columns(pl.when(is_formula).then(text.str.replace("^", "'")).otherwise(text))
    return safe.with_columns(text.replace("", None)).write_csv().encode()
