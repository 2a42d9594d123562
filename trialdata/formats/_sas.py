"""SAS formats, and SAS's way of storing dates and times: numbers counted from 1960."""

import re

import polars as pl
from polars.datatypes import DataTypeClass

_FORMAT = re.compile(r"(?P<name>\$?(?:[A-Z_](?:[A-Z0-9_]*[A-Z_])?)?)(?P<width>\d*)(?:\.(?P<decimals>\d*))?")
_TEMPORAL: dict[DataTypeClass, re.Pattern[str]] = {
    pl.Date: re.compile(r"DATE|(YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|(E|B|IS)8601DA|WORDDAT[EX]|WEEKDAT[EX]|MONYY|YYMON"),
    pl.Datetime: re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|(E|B|IS)8601D[TN]"),
    pl.Time: re.compile(r"TIME|TIMEAMPM|TOD|HHMM|(E|B|IS)8601TM"),
}
_DEFAULT_FORMATS: dict[DataTypeClass, str] = {pl.Date: "DATE9.", pl.Datetime: "DATETIME20.", pl.Time: "TIME8."}
_DAYS_TO_1970 = 3653
_DAY = 86_400
_MICRO = 1_000_000
_YEARS_1_TO_9999 = (-715_509, 2_936_549)  # in days since 1960


def parse_format(text: str) -> tuple[str, int, int] | None:
    """The name, width and decimals of a format such as `DATE9.` or `8.2`; None if it is not one."""
    match = _FORMAT.fullmatch(text.upper())
    return match and (match["name"], int(match["width"] or 0), int(match["decimals"] or 0))


def is_format(text: str) -> bool:
    """Whether this is a format, or none, that fits an XPT descriptor."""
    parts = parse_format(text)
    return parts is not None and len(parts[0]) <= 8 and max(parts[1:]) < 2**15


def format_text(name: str, width: int, decimals: int) -> str:
    """A format as SAS programs spell it."""
    return f"{name}{width or ''}.{decimals or ''}" if name or width else ""


def normal_format(text: str) -> str:
    """A format in upper case and with its dot."""
    parts = parse_format(text)
    return format_text(*parts) if parts else text


def temporal_type(sas_format: str) -> DataTypeClass | None:
    """Date, Datetime or Time, if the format makes a number one of those."""
    name = (parse_format(sas_format) or ("",))[0]
    return next((dtype for dtype, names in _TEMPORAL.items() if names.fullmatch(name)), None)


def default_format(dtype: pl.DataType) -> str:
    """The format without which a date or time would read back as a plain number."""
    return _DEFAULT_FORMATS.get(dtype.base_type(), "")


def from_sas_numbers(values: pl.Series, sas_format: str) -> pl.Series:
    """Numbers as the dates or times that their format says they are.

    They stay numbers if converting would lose something: a date with a fraction, a time beyond 24 hours.
    """
    dtype = temporal_type(sas_format)
    first, last = _YEARS_1_TO_9999
    if dtype is pl.Date and (values.is_between(first, last) & (values % 1 == 0)).all():
        return (values - _DAYS_TO_1970).cast(pl.Int32).cast(pl.Date)
    if dtype is pl.Datetime and values.is_between(first * _DAY, last * _DAY).all():
        return (_microseconds(values) - _DAYS_TO_1970 * _DAY * _MICRO).cast(pl.Datetime("us"))
    if dtype is pl.Time and values.is_between(0, _DAY - 1 / _MICRO).all():
        return (_microseconds(values) * 1000).cast(pl.Time)
    return values


def _microseconds(seconds: pl.Series) -> pl.Series:
    whole = seconds.floor()
    return whole.cast(pl.Int64) * _MICRO + ((seconds - whole) * _MICRO).round().cast(pl.Int64)


def to_sas_numbers(values: pl.Series) -> pl.Series:
    """A numeric, date or time column as the doubles that SAS stores."""
    if values.dtype == pl.Date:
        return (values.to_physical() + _DAYS_TO_1970).cast(pl.Float64)
    if values.dtype == pl.Datetime:
        micro = values.dt.replace_time_zone(None).dt.epoch("us") + _DAYS_TO_1970 * _DAY * _MICRO
    elif values.dtype == pl.Time:
        micro = values.to_physical() // 1000
    else:
        return values.cast(pl.Float64)
    return (micro // _MICRO).cast(pl.Float64) + (micro % _MICRO) / _MICRO
