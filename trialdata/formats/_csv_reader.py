"""Reading CSV. polars reads what is well-formed; the standard library reads the rest, and says where it is not."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import polars as pl

from trialdata._dataset import Dataset
from trialdata._findings import TrialError, failure
from trialdata._limits import MAX_CELL, MAX_COLUMNS, too_much
from trialdata.formats._encodings import as_utf8
from trialdata.formats._rows import HEAD, LINE, Header, Row, are_names, filled_rows, text_frame

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_STATED = re.compile(rb'"?sep=([,;\t|])"?[,;\t|]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(rb"\r\n?|\n")
# The longest text that polars holds as one value.
_MOST_BYTES = 2**32 - 2**20


def read_csv(content: bytes, path: Path, encoding: str | None, header: Header) -> Dataset:
    content = as_utf8(content, path.name, encoding)
    if stated := _STATED.match(content):
        separator, content = stated[1].decode(), content[stated.end() :]
    else:
        separator = _separator(content, path.name, header)
    # Where a space follows each separator, the quotes come after it.
    first = next(iter(_head(content, path.name, separator)), (0, []))[1]
    is_spaced = bool(first[1:]) and all(cell.startswith(" ") for cell in first[1:])
    rows = _records(content, path.name, separator, is_spaced)
    quickly = None if is_spaced else partial(_well_formed, content, separator)
    return Dataset(path.stem.upper(), text_frame(path.name, rows, header, quickly=quickly))


def _separator(content: bytes, file: str, header: Header) -> str:
    """The one that parts a row of names, and most rows below it into as many cells."""
    scores = {}
    for separator in _SEPARATORS:
        rows = [cells for _, cells in _head(content, file, separator)]
        widths = [len(cells) for cells in rows]
        parted = [
            (header.count_in(cells), sum(width > 1 for width in widths), widths.count(len(cells)), -at, len(cells))
            for at, cells in enumerate(rows)
            if len(cells) > 1 and (not at or are_names(cells))
        ]
        scores[separator] = max(parted, default=(0, 0, 0, 0, 0))
    best = [separator for separator, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]][1]:
        message = f"{file} could be separated by {' or by '.join(_SEPARATORS[separator] for separator in best)}"
        raise failure("ambiguous-separator", message, f"Say which in a first line of its own, such as sep={best[1]}")
    return best[0]


def _head(content: bytes, file: str, separator: str) -> list[Row]:
    """As far as it can be read with this separator. A fault is reported when the file is read in earnest."""
    rows: list[Row] = []
    try:
        rows.extend(islice(filled_rows(_records(content, file, separator), file), HEAD))
    except TrialError as error:
        if error.findings[0].kind == "beyond-limit" and not rows:
            raise
    return rows


def _records(content: bytes, file: str, separator: str, is_spaced: bool = False) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL + 1))
    reader = csv.reader(_lines(content, file, separator), delimiter=separator, skipinitialspace=is_spaced, strict=True)
    begins = 1
    try:
        for cells in reader:
            yield begins, cells
            begins = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise too_much(f"{file}, line {begins}: a cell", "holds", MAX_CELL, "characters") from None
        advice = "Look for a double quote that is not closed. One inside a quoted cell must be doubled."
        raise failure("bad-row", f"{file}, line {begins}: {error}", advice) from None


def _lines(content: bytes, file: str, separator: str) -> Iterator[str]:
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=""), start=1):
        # Before the line is parted into more cells than memory holds.
        if len(line) > MAX_CELL and line.count(separator) > MAX_CELL:
            raise too_much(f"{file}, line {number}", "has", MAX_COLUMNS, "columns")
        yield line


def _well_formed(content: bytes, separator: str, line: int, width: int) -> pl.DataFrame | None:
    """The records from a line on, if all are of this width and quoted by the rules: polars would pass over a fault."""
    if len(content) > _MOST_BYTES:
        return None
    start = next(islice(_LINE_END.finditer(content), line - 2, None)).end()
    names = [str(position) for position in range(width)]
    ending = b"" if content.endswith(b"\n") else b"\n"
    body = b"".join([separator.join(names).encode(), b"\n", memoryview(content)[start:], ending])
    between = rf"\x{ord(separator):02x}"
    cell = rf'(?:[^{between}"\r\n]*|"(?:[^"\r]|""|\r\n)*")'
    try:
        whole = rf"\A(?:{cell}(?:{between}{cell}){{{width - 1}}}\r?\n)*(?:\r?\n)*\z"
        if not pl.Series([body]).cast(pl.String).str.contains(whole).item():
            return None
        cells = pl.read_csv(body, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:  # too wide for a pattern
        return None
    lines = pl.int_range(line, line + pl.len())
    if body.count(b"\n") != cells.height + 1:
        breaks = pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))
        lines += breaks.cum_sum() - breaks
    cells = cells.with_columns(lines.alias(LINE))
    is_blank = [pl.col(name).str.contains(r"^[\s\x1c-\x1f]*$").fill_null(True) for name in names]
    # Most files have a first column that is always filled.
    return cells.filter(~pl.all_horizontal(is_blank)) if cells.select(is_blank[0].any()).item() else cells
