"""ISO 8601 text, partial or complete, as dates and times. No time zone ever applies."""

import re
from collections.abc import Callable

import polars as pl

from trialdata._frames import Column, as_expr
from trialdata._values import converted

_KNOWN_PART = r"^\d{4}(?:-\d\d(?:-\d\d(?:T\d\d(?::\d\d(?::\d\d)?)?)?)?)?"
_SHAPE = (
    r"^(?<year>\d{4}|-)(?:-(?<month>\d\d|-)(?:-(?<day>\d\d|-)"
    r"(?:T(?:[01]\d|2[0-3]|-)(?::(?:[0-5]\d|-)(?::[0-5]\d(?:\.\d+)?)?)?)?)?)?$"
)
_START_OF_YEAR = "0000-01-01T00:00:00"

# How many characters of ISO text it takes to know each part.
PRECISION = {"year": 4, "month": 7, "day": 10, "hour": 13, "minute": 16, "second": 19}
_STEP = dict(zip(PRECISION.values(), ["1y", "1mo", "1d", "1h", "1m", "1s"], strict=True))


def date_format_parts(date_format: str) -> list[str]:
    """The year, month and day of a collected date's format, in its order; nothing if it is no such format.

    >>> date_format_parts("DD-MON-YYYY"), date_format_parts("dd/mm/yy")
    (['dd', 'mmm', 'yyyy'], [])
    """
    spelt = re.sub(r"[-/. ]", "", date_format.lower()).replace("mon", "mmm")
    parts = re.findall("yyyy|mmm|mm|dd", spelt)
    return parts if "".join(parts) == spelt and sorted(part[0] for part in parts) == ["d", "m", "y"] else []


def is_iso8601(iso: pl.Expr) -> pl.Expr:
    """Whether text is a date or datetime as SDTM writes them, and one that the calendar has."""
    parts = iso.str.extract_groups(_SHAPE)
    # An unknown part gets the value that allows the most days: a leap year, a long month.
    filled = (
        parts.struct.field(part).replace("-", lenient).fill_null(lenient)
        for part, lenient in {"year": "2000", "month": "01", "day": "01"}.items()
    )
    exists = pl.concat_str(filled, separator="-").str.to_date("%Y-%m-%d", strict=False).is_not_null()
    return iso.str.contains(_SHAPE) & ~iso.str.ends_with("-") & exists


def valid_iso8601(column: Column) -> pl.Expr:
    """ISO 8601 text as it is. Anything else is an error finding, and is left missing."""
    return _from_iso8601(column, lambda iso: iso, pl.String())


def _from_iso8601(column: Column, convert: Callable[[pl.Expr], pl.Expr], dtype: pl.DataType) -> pl.Expr:
    return converted(
        column,
        is_iso8601,
        convert,
        dtype,
        kind="bad-date",
        problem="that cannot be read as an ISO 8601 date",
        advice="Correct the value, or convert collected dates with sdtm.iso8601.",
    )


def precision(iso: pl.Expr) -> pl.Expr:
    """How far the text is known without a gap, as a value of PRECISION; 0 if not even the year is."""
    return iso.str.extract(_KNOWN_PART, 0).str.len_bytes().fill_null(0)


def earliest(when: Column) -> pl.Expr:
    """The first second that ISO 8601 text, a date or a datetime could stand for. Missing if the year is unknown."""
    return as_expr(when).map_batches(
        lambda values: _bound(values, last=False), return_dtype=pl.Datetime("us"), is_elementwise=True
    )


def latest(when: Column) -> pl.Expr:
    """The last second that ISO 8601 text, a date or a datetime could stand for. Missing if the year is unknown."""
    return as_expr(when).map_batches(
        lambda values: _bound(values, last=True), return_dtype=pl.Datetime("us"), is_elementwise=True
    )


def _bound(values: pl.Series, *, last: bool) -> pl.Series:
    if values.dtype == pl.Datetime:
        return values.cast(pl.Datetime("us"))
    known = values.cast(pl.String).str.extract(_KNOWN_PART, 0).to_frame("iso")
    size = pl.col("iso").str.len_bytes()
    first = (pl.col("iso") + pl.lit(_START_OF_YEAR).str.slice(size)).str.to_datetime(
        "%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False
    )
    following = first.dt.offset_by(size.replace_strict(_STEP, default="0s"))
    return known.select(following - pl.duration(seconds=1) if last else first).to_series()


def _known_to(part: str, iso: pl.Expr) -> pl.Expr:
    return pl.when(precision(iso) >= PRECISION[part]).then(earliest(iso))


def date(column: Column) -> pl.Expr:
    """The date in ISO 8601 text. Missing if the text is partial: nothing is imputed.

    >>> pl.DataFrame({"DTC": ["2024-03-15T12:19", "2024-03"]}).select(date("DTC")).to_series().to_list()
    [datetime.date(2024, 3, 15), None]
    """
    return _from_iso8601(column, lambda iso: _known_to("day", iso).dt.date(), pl.Date())


def datetime(column: Column) -> pl.Expr:
    """The moment in ISO 8601 text, to the second. Missing unless the minute is known; absent seconds are 00."""
    return _from_iso8601(column, lambda iso: _known_to("minute", iso), pl.Datetime("us"))


def study_day(day: Column, *, reference: Column) -> pl.Expr:
    """Day relative to `reference`, which is day 1. There is no day 0. Missing if either date is.

    >>> days = pl.DataFrame({"DTC": ["2024-03-09", "2024-03-10"], "RFSTDTC": "2024-03-10"})
    >>> days.select(study_day(date("DTC"), reference=date("RFSTDTC"))).to_series().to_list()
    [-1, 1]
    """
    days = (as_expr(day).dt.date() - as_expr(reference).dt.date()).dt.total_days()
    return days.map_batches(lambda since: since + (since >= 0), return_dtype=pl.Int64, is_elementwise=True)
