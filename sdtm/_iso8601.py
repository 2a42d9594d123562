"""Collected dates and times as ISO 8601, with the precision that was collected."""

import re
from collections.abc import Callable

import polars as pl

from trialdata import Column, checked, date_format_parts, failure, is_iso8601, text

_UNKNOWN = r"UNKN|UNK|UN|UK|NK|XX+|--+|\?\?+"
_MONTH_NAMES = (
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
)
_MONTHS = {spelt: f"{number:02}" for number, name in enumerate(_MONTH_NAMES, start=1) for spelt in (name, name[:3])}
_TIME = (
    rf"^(?<hour>\d\d?|{_UNKNOWN})(?::(?<minute>\d\d|{_UNKNOWN})(?::(?<second>\d\d(?:\.\d+)?|{_UNKNOWN}))?)?"
    r" ?(?<half>AM|PM)?$"
)


def iso8601(date: Column, time: Column | None = None, *, format: str = "dd-mmm-yyyy") -> pl.Expr:
    """ISO 8601 text from a collected date and, if there is one, a time (`hh:mm`, `hh:mm:ss`, with or without AM/PM).

    `format` gives the order of `yyyy`, `dd`, and `mm` (a number) or `mmm` (a name); ISO dates are always understood.
    A part may be unknown (`UN`, `UNK`, `XX`), and the day, or the day and month, may be left out. Nothing is imputed.
    A date that the calendar lacks is an error finding and is left missing; after a bad time, the date is kept.

    >>> collected = pl.DataFrame({"DAT": ["29-Feb-2024", "UN-MAR-2024", "03-UNK-2024"], "TIM": ["8:30", None, None]})
    >>> collected.select(iso8601("DAT", "TIM")).to_series().to_list()
    ['2024-02-29T08:30', '2024-03', '2024---03']
    """
    if not date_format_parts(format):
        raise failure("bad-argument", f"{format!r} is not a date format", "Write it like dd-mmm-yyyy or mm/dd/yyyy.")
    day = _checked(text(date), lambda value: _date(value, format), f"date in the form {format}", "bad-date")
    if time is not None:
        clock = _checked(text(time), _time, "time of day", "bad-time")
        # An empty date holds its place with hyphens; one that was refused takes its time with it.
        day = pl.when(text(date).is_not_null()).then(day).otherwise(pl.lit("-----"))
        day = pl.concat_str(day, clock.fill_null("-"), separator="T")
        # A time that came with the date counts only if no other was collected.
        day = day.str.replace(r"(T.+)T[-:]+$", "${1}").str.replace(r"T.+T", "T")
    return day.str.replace(r"[-:T]+$", "").replace("", None)


def _checked(value: pl.Expr, parse: Callable[[pl.Expr], pl.Expr], what: str, kind: str) -> pl.Expr:
    def parse_distinct(values: pl.Series) -> pl.Series:
        distinct = values.drop_nulls().unique()
        parsed = distinct.to_frame("value").select(parse(pl.col("value").str.to_uppercase())).to_series()
        return values.replace_strict(distinct, parsed, default=None, return_dtype=pl.String)

    advice = "Correct the extract or, if every value is refused, the format. An unknown part is written UN or UNK."
    parsed = value.map_batches(parse_distinct, return_dtype=pl.String)
    return checked(parsed, value, pl.String, kind=kind, problem=f"that cannot be a {what}", advice=advice)


def _date(value: pl.Expr, date_format: str) -> pl.Expr:
    """Year, month and day, with a hyphen for each that is unknown; null if the value is no date."""
    order = date_format_parts(date_format)
    # Without a month name or a separator, only the count of digits tells the parts apart.
    packed = "mmm" not in order and not re.search("[-/. ]", date_format)
    digits, separator = (r"\d\d", "") if packed else (r"\d\d?", "[-/. ]?" if "mmm" in order else "[-/. ]")
    patterns = {"yyyy": r"\d{4}", "mm": digits, "mmm": "[A-Z]{3,9}", "dd": digits}
    readings = []
    for known in ("ymd", "ym", "y"):
        shape = separator.join(f"(?<{part[0]}>{_UNKNOWN}|{patterns[part]})" for part in order if part[0] in known)
        found = value.str.extract_groups(f"^{shape}$")
        parts = (_known(found.struct.field(part).replace(_MONTHS)) if part in known else pl.lit("-") for part in "ymd")
        readings.append(_if_valid(pl.when(value.str.contains(f"^{shape}$")).then(pl.concat_str(parts, separator="-"))))
    if order[:2] != ["yyyy", "dd"]:
        padded = value.str.replace(r"^(\d{4})$", "${1}----").str.replace(r"^(\d{4}-\d\d)$", "${1}--")
        readings.append(pl.when(is_iso8601(value)).then(padded))
    return pl.coalesce(readings)


def _time(value: pl.Expr) -> pl.Expr:
    found = value.str.extract_groups(_TIME).struct
    hour, half = found.field("hour").cast(pl.Int32, strict=False), found.field("half")
    on_dial = pl.when(hour.is_between(1, 12)).then(hour % 12 + 12 * (half == "PM").cast(pl.Int32)).otherwise(99)
    hours = pl.when(half.is_null()).then(found.field("hour")).otherwise(on_dial.cast(pl.String))
    clock = pl.concat_str(map(_known, [hours, found.field("minute"), found.field("second")]), separator=":")
    return pl.when(value.str.contains(_TIME) & _if_valid("2000-01-01T" + clock).is_not_null()).then(clock)


def _known(part: pl.Expr) -> pl.Expr:
    return pl.when(~part.str.contains(f"^(?:{_UNKNOWN})$")).then(part.str.zfill(2)).otherwise(pl.lit("-"))


def _if_valid(padded: pl.Expr) -> pl.Expr:
    iso = padded.str.replace(r"[-:T]+$", "")
    return pl.when((iso == "") | is_iso8601(iso)).then(padded)
