"""A form's dates, in the spelling that the spec states. An order that could be either is never guessed."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import polars as pl

from metadata import FormColumn
from trialdata import (
    MONTHS,
    Day,
    Finding,
    date_format_parts,
    day_readings,
    excerpt,
    name_of,
    orders_shown,
    plural,
    report,
)
from trialsmith._settings import FILE, Form

_NAMES = {number: name for name, number in MONTHS.items() if len(name) == 3}
_PART = re.compile("yyyy|mmm|mm|dd")
_SHAPES = {
    "yyyy": r"\d{4}",
    "mmm": f"(?:{'|'.join(_NAMES.values())}|UNK)",
    "mm": r"(?:0\d|1[0-2]|UN)",
    "dd": r"(?:\d\d|UN)",
}
_Readings = Mapping[str, Mapping[str, Day]]


def with_stated_dates(frame: pl.DataFrame, columns: Sequence[FormColumn], own: Form) -> pl.DataFrame:
    """What is no date in any spelling stays as it is, for the program that reads it to report."""
    if not own.date_order and all(frame[column.name].str.contains(_shape(column.format)).all() for column in columns):
        return frame
    readings = {
        column.name: {text: day_readings(text, own.year_cutoff) for text in frame[column.name].drop_nulls().unique()}
        for column in columns
    }
    shown = {name: orders_shown(found.values()) for name, found in readings.items()}
    # A file is saved in one way, so a column that is the other way round casts doubt on the rest.
    in_doubt = any(shown[each.name] and _stated(each) and not shown[each.name][_stated(each)] for each in columns)
    for column in columns:
        order = own.date_order or _order(column, shown[column.name], in_doubt, name_of(frame))
        frame = _respelt(frame, column, readings[column.name], order)
    return frame


def _shape(date_format: str) -> str:
    return "^" + _PART.sub(lambda part: _SHAPES[part[0]], date_format.replace(".", r"\.")) + "$"


def _stated(column: FormColumn) -> str:
    """The order that the format gives to 03/04/2021. One with a month's name, or with the year first, gives none."""
    parts = date_format_parts(column.format)
    return "" if "mmm" in parts or parts[0] == "yyyy" else "".join(part[0] for part in parts)


def _order(column: FormColumn, shown: Counter[str], in_doubt: bool, file: str) -> str:
    stated = _stated(column)
    if stated and (shown[stated] or not in_doubt):
        return stated
    # One value against the stated order may be a slip.
    if len(shown) != 1 or (stated and shown.total() == 1):
        return ""
    (order,) = shown
    if stated:
        message = f"{file}: the dates of {column.name} are in the order {order}, and not {column.format} as in the spec"
        report(Finding("date-order", "warning", message, f'To confirm it, set date_order = "{order}" under [raw].'))
    return order


def _respelt(frame: pl.DataFrame, column: FormColumn, readings: _Readings, order: str) -> pl.DataFrame:
    days, unsettled, short = {}, [], []
    for text, found in readings.items():
        if day := found.get("") or found.get(order):
            days[text] = day
        elif not order and len(set(found.values())) == 1:
            days[text] = next(iter(found.values()))
        elif not order and found:
            unsettled.append(text)
        elif not found and day_readings(text, 1950):
            short.append(text)
    where = f"under [raw] or [raw.forms.NAME] in {FILE}"
    advice = f'Set date_order = "dmy" or "mdy" {where}.'
    _report(frame, column.name, unsettled, "in which the day and the month cannot be told apart", advice)
    advice = f"Set year_cutoff {where}: with year_cutoff = 1930, 30 is 1930 and 29 is 2029."
    _report(frame, column.name, short, "with a year of two digits", advice)

    # Spreadsheets and SAS give every date a time.
    is_timed = any(day.time.strip("0:") for day in days.values())
    spelt = {text: _spelling(day if is_timed else day._replace(time=""), column.format) for text, day in days.items()}
    # Under another order than the format's, a value that was refused could pass for a date.
    refused = [text for text in readings if text not in days and readings[text] and order != _stated(column)]
    changes = {**spelt, **dict.fromkeys([*unsettled, *short])}
    _report(frame, column.name, sorted({*refused} - {*changes}), f"that cannot be in the order {order}", "Correct it.")
    changes |= dict.fromkeys(refused)
    return frame.with_columns(pl.col(column.name).replace(changes)) if changes else frame


def _spelling(day: Day, date_format: str) -> str:
    if day.time:
        return day.padded.rstrip("-:")
    known = {"yyyy": day.year, "mmm": _NAMES.get(day.month, "-"), "mm": day.month, "dd": day.day}
    return _PART.sub(lambda part: known[part[0]].replace("-", "UN" if len(part[0]) == 2 else "UNK"), date_format)


def _report(frame: pl.DataFrame, name: str, values: list[str], problem: str, advice: str) -> None:
    if values:
        rows = excerpt(frame, name).filter(pl.col(name).is_in(values))
        message = f"{name_of(frame)}: {name} has {plural(rows.height, 'date')} {problem}, now left missing"
        report(Finding("ambiguous-date", "error", message, advice, rows))
