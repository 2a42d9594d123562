"""What the formats that hold text share: decoding it, and making a dataset of rows of it."""

import codecs
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset
from trialdata._findings import Finding, TrialError, failure, plural, report
from trialdata._lineage import HIDDEN, numbered, row_word

ENCODING_ADVICE = (
    'Name the encoding: encoding="cp1252" suits most files from Windows. In a study, set it under [raw] in study.toml.'
)


def codec(encoding: str | None) -> str:
    """Python's name for an encoding; UTF-8 if none is given."""
    name = {"wlatin1": "cp1252"}.get((encoding or "").lower(), encoding or "utf-8")
    try:
        b"x".decode(name, errors="ignore")
    except LookupError:
        raise failure("bad-argument", f"there is no encoding {encoding!r}", ENCODING_ADVICE) from None
    return codecs.lookup(name).name


def undecodable(where: str, error: UnicodeDecodeError, encoding: str) -> TrialError:
    """The error for bytes that are not text in `encoding`."""
    message = f"{where}: byte 0x{error.object[error.start]:02X} is not {encoding} text"
    return failure("bad-encoding", message, ENCODING_ADVICE)


def refuse_bad_names(names: Sequence[str], where: str) -> None:
    """Fail on column names that repeat, or that would pass for hidden columns."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise failure("bad-header", f"{where}: more than one column is named {', '.join(repeated)}", "Rename one.")
    if reserved := [name for name in names if name.startswith(HIDDEN)]:
        advice = f"Names that begin with {HIDDEN} are kept for lineage; rename the column."
        raise failure("bad-header", f"{where}: a column is named {reserved[0]}", advice)


def text_dataset(path: Path, rows: Iterable[tuple[int, Sequence[str]]]) -> Dataset:
    """A dataset from numbered rows of equal length, of which the first that is not blank is the header."""
    filled = [(number, cells) for number, cells in rows if "".join(cells).strip()]
    if not filled:
        raise failure("unreadable-file", f"{path.name} is empty", "It needs at least a header with column names.")
    (header_at, header), *body = filled
    where = f"{path.name}, {row_word(path.name)} {header_at}"
    _refuse_ragged(path, len(header), body)
    values = list(zip(*(cells for _, cells in body), strict=True)) or [()] * len(header)
    columns = []
    for position, (name, cells) in enumerate(zip(header, values, strict=True), start=1):
        if name.strip():
            columns.append(pl.Series(name.strip(), cells, pl.String))
        elif "".join(cells).strip():
            raise failure("bad-header", f"{where}: column {position} has values but no name", "Give it a name.")
    refuse_bad_names([column.name for column in columns], where)
    return Dataset(path.stem.upper(), numbered(pl.DataFrame(columns), path.name, [number for number, _ in body]))


def _refuse_ragged(path: Path, width: int, body: Sequence[tuple[int, Sequence[str]]]) -> None:
    if ragged := [(number, cells) for number, cells in body if len(cells) != width]:
        records = pl.DataFrame(
            {"cells": [len(cells) for _, cells in ragged], "text": [",".join(cells) for _, cells in ragged]}
        )
        message = (
            f"{path.name}: the header has {plural(width, 'column')}, unlike {plural(len(ragged), 'line')} below it"
        )
        advice = "Cells are separated by commas, and one that holds a comma needs double quotes around it."
        records = numbered(records, path.name, [number for number, _ in ragged])
        raise TrialError(Finding("bad-row", "failure", message, advice, records))


def as_text(name: str, dtype: pl.DataType) -> pl.Expr:
    """A column as text that loses nothing: dates and times in ISO 8601, and whole numbers without `.0`."""
    column = pl.col(name)
    if dtype == pl.Datetime:
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f")
    if dtype == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    return column.cast(pl.String).str.strip_suffix(".0") if dtype.is_float() else column.cast(pl.String)


def from_iso8601(text: pl.Series, dtype: DataTypeClass) -> pl.Series:
    """Complete dates, datetimes or times; anything else becomes missing."""
    if dtype is pl.Date:
        return text.str.to_date("%Y-%m-%d", strict=False)
    seconds = text.str.replace(r"(^|T)(\d\d:\d\d)$", "${1}${2}:00")
    if dtype is pl.Time:
        return seconds.str.to_time("%H:%M:%S%.f", strict=False)
    return seconds.str.replace(r"^(.{10})$", "${1}T00:00:00").str.to_datetime(
        "%Y-%m-%dT%H:%M:%S%.f", time_unit="us", strict=False
    )


def report_lost_letters(dataset: Dataset, target: str) -> None:
    """For a format that has one missing value only."""
    for name in dataset.variables:
        if count := dataset.special_missing(name).count():
            message = f"{target} loses the letters of {plural(count, 'special missing value')} in {dataset.name}.{name}"
            report(Finding("special-missing", "warning", message, "XPT, SAS7BDAT and Parquet keep the letters."))
