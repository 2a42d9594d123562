"""Collected dates and times as ISO 8601, with the precision that was collected."""

import re
from collections.abc import Callable

import polars as pl

from trialdata import (
    MONTHS,
    UNKNOWN_PART,
    Column,
    checked,
    date_format_parts,
    day_readings,
    failure,
    is_iso8601,
    orders_shown,
    text,
)

_TIME = (
    rf"^(?<hour>\d\d?|{UNKNOWN_PART})(?::(?<minute>\d\d|{UNKNOWN_PART})(?::(?<second>\d\d(?:\.\d+)?|{UNKNOWN_PART}))?)?"
    r" ?(?<half>AM|PM)?$"
)


def iso8601(date: Column, time: Column | None = None, *, format: str = "dd-mmm-yyyy") -> pl.Expr:
    """ISO 8601 text from a collected date and, if there is one, a time (`hh:mm`, `hh:mm:ss`, with or without AM/PM).

    `format` gives the order of `yyyy`, `dd`, and `mm` (a number) or `mmm` (a name). Any other spelling is understood
    if it can mean one day only, or if the column's other values show whether the day or the month comes first.
    A part may be unknown (`UN`, `UNK`, `XX`), and the day, or the day and month, may be left out. Nothing is imputed.
    A date that the calendar lacks is an error finding and is left missing; after a bad time, the date is kept.

    >>> collected = pl.DataFrame({"DAT": ["29-Feb-2024", "UN-MAR-2024", "03-UNK-2024"], "TIM": ["8:30", None, None]})
    >>> collected.select(iso8601("DAT", "TIM")).to_series().to_list()
    ['2024-02-29T08:30', '2024-03', '2024---03']
    """
    if not date_format_parts(format):
        raise failure("bad-argument", f"{format!r} is not a date format", "Write it like dd-mmm-yyyy or mm/dd/yyyy.")
    day = _checked(text(date), lambda values: _dates(values, format), f"date in the form {format}", "bad-date")
    if time is not None:
        clock = _checked(text(time), _times, "time of day", "bad-time")
        # An empty date holds its place with hyphens; one that was refused takes its time with it.
        day = pl.when(text(date).is_not_null()).then(day).otherwise(pl.lit("-----"))
        day = pl.concat_str(day, clock.fill_null("-"), separator="T")
        # A time that came with the date counts only if no other was collected.
        day = day.str.replace(r"(T.+)T[-:]+$", "${1}").str.replace(r"T.+T", "T")
    return day.str.replace(r"[-:T]+$", "").replace("", None)


def _checked(value: pl.Expr, parse: Callable[[pl.Series], pl.Series], what: str, kind: str) -> pl.Expr:
    def parse_distinct(values: pl.Series) -> pl.Series:
        distinct = values.drop_nulls().unique()
        parsed = parse(distinct.str.to_uppercase().alias("value"))
        return values.replace_strict(distinct, parsed, default=None, return_dtype=pl.String)

    advice = "Correct the extract or, if every value is refused, the format. An unknown part is written UN or UNK."
    if kind == "bad-date":
        advice += " A date such as 03/04/2021 needs a format that says whether the day or the month comes first."
    parsed = value.map_batches(parse_distinct, return_dtype=pl.String)
    return checked(parsed, value, pl.String, kind=kind, problem=f"that cannot be a {what}", advice=advice)


def _dates(values: pl.Series, date_format: str) -> pl.Series:
    dates = values.to_frame().select(_date(pl.col("value"), date_format)).to_series()
    stated = "".join(part[0] for part in date_format_parts(date_format))
    if not dates.has_nulls() or stated == "ydm":
        return dates
    refused = dates.is_null().arg_true()
    readings = [day_readings(value) for value in values.gather(refused)]
    is_stated = stated != "ymd" and "mmm" not in date_format_parts(date_format)
    orders = [stated] if is_stated else list(orders_shown(readings))
    days = []
    for found in readings:
        day = found.get("") or (found.get(orders[0]) if len(orders) == 1 else None)
        if day is None and not is_stated and len(set(found.values())) == 1:
            day = next(iter(found.values()))
        days.append(day and day.padded)
    return dates.scatter(refused, pl.Series(days, dtype=pl.String))


def _times(values: pl.Series) -> pl.Series:
    return values.to_frame().select(_time(pl.col("value"))).to_series()


def _date(value: pl.Expr, date_format: str) -> pl.Expr:
    """Year, month and day, with a hyphen for each that is unknown; null if the value is no date."""
    order = date_format_parts(date_format)
    # Without a month name or a separator, only the count of digits tells the parts apart.
    packed = "mmm" not in order and not re.search("[-/. ]", date_format)
    digits, separator = (r"\d\d", "") if packed else (r"\d\d?", "[-/. ]?" if "mmm" in order else "[-/. ]")
    patterns = {"yyyy": r"\d{4}", "mm": digits, "mmm": "[A-Z]{3,9}", "dd": digits}
    readings = []
    for known in ("ymd", "ym", "y"):
        shape = separator.join(f"(?<{part[0]}>{UNKNOWN_PART}|{patterns[part]})" for part in order if part[0] in known)
        found = value.str.extract_groups(f"^{shape}$")
        parts = (_known(found.struct.field(part).replace(MONTHS)) if part in known else pl.lit("-") for part in "ymd")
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
    return pl.when(~part.str.contains(f"^(?:{UNKNOWN_PART})$")).then(part.str.zfill(2)).otherwise(pl.lit("-"))


def _if_valid(padded: pl.Expr) -> pl.Expr:
    iso = padded.str.replace(r"[-:T]+$", "")
    return pl.when((iso == "") | is_iso8601(iso)).then(padded)
