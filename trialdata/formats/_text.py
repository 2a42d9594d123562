"""What the formats that hold text share: the names of columns, and typed values as text."""

from collections import Counter
from collections.abc import Sequence

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._dataset import Dataset
from trialdata._findings import Finding, failure, plural, report
from trialdata._limits import MAX_COLUMNS, too_much
from trialdata._lineage import HIDDEN


def refuse_bad_names(names: Sequence[str], where: str) -> None:
    """Fail on column names that are too many, that repeat, or that would pass for hidden columns or for patterns."""
    if len(names) > MAX_COLUMNS:
        raise too_much(where, "has", MAX_COLUMNS, "columns")
    if odd := [name for name in names if name == "*" or (name.startswith("^") and name.endswith("$"))]:
        raise failure("bad-header", f"{where}: a column is named {odd[0]}", "Rename it.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise failure("bad-header", f"{where}: more than one column is named {', '.join(repeated)}", "Rename one.")
    if reserved := [name for name in names if name.startswith(HIDDEN)]:
        advice = f"Names that begin with {HIDDEN} are kept for lineage; rename the column."
        raise failure("bad-header", f"{where}: a column is named {reserved[0]}", advice)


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
