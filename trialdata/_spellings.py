"""The many spellings of a collected date or time, and all that each could mean."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

UNKNOWN_PART = r"UNKNOWN|UNKN|UNK|UN|UK|NK|XX+|--+|\?\?+"
_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
MONTHS = {spelt: f"{at:02}" for at, name in enumerate(_NAMES.split(), start=1) for spelt in (name, name[:3])}
MONTHS["SEPT"] = "09"

_UNKNOWN = "-"
_WORDS = rf"{'|'.join(sorted(MONTHS, key=len, reverse=True))}|UNKNOWN|UNKN|UNK|UN|UK|NK|X{{2,4}}|\?{{2,4}}"
_PART = rf"(\d+(?!\d)|{_WORDS})"
_BETWEEN = r"(?:[-/ ]|[.,] ?)?"
_PARTS = re.compile(rf"{_PART}(?:{_BETWEEN}{_PART}(?:{_BETWEEN}{_PART})?)?", re.ASCII)
_WITH_TIME = re.compile(r"(.*?\d)(?:[T:]|,? )(\d\d?:.+)")
_CLOCK = re.compile(
    rf"(?:(?:1899-12-3[01]|19[067]0-01-01)[T ])?(\d\d?|{UNKNOWN_PART})(?:[:H]|(?<=\d\d)\.)(\d\d|{UNKNOWN_PART})"
    rf"(?:[:.](\d\d|{UNKNOWN_PART})(?:[.,](\d+))?)? ?(?:([AP])\.?M\.?)?",
    re.ASCII,
)


class Day(NamedTuple):
    """Each part has all its digits, or is a hyphen if it is unknown."""

    year: str
    month: str
    day: str
    time: str = ""

    @property
    def padded(self) -> str:
        """As ISO 8601, with the hyphens for unknown parts at its end."""
        return f"{self.year}-{self.month}-{self.day}" + (f"T{self.time.replace('UN', _UNKNOWN)}" if self.time else "")


@lru_cache(maxsize=1 << 16)
def day_readings(text: str, year_cutoff: int | None = None) -> Mapping[str, Day]:
    """The days that a text could be, each under its order (`dmy`); or under "" if the spelling leaves no choice.

    A year of two digits is read only with a `year_cutoff`, the first of the hundred years that it can stand for.

    >>> {order: day.padded for order, day in day_readings("03/04/2021").items()}
    {'dmy': '2021-04-03', 'mdy': '2021-03-04'}
    >>> day_readings("March 4th, 2021")[""].padded, day_readings("UNMAR2021")[""].padded
    ('2021-03-04', '2021-03--')
    """
    text, time = " ".join(text.upper().split()), ""
    if timed := _WITH_TIME.fullmatch(text):
        text, time = timed[1], clock_reading(timed[2]) or ""
        if not time:
            return {}
    text = re.sub(r"(?<=\d)(?:ST|ND|RD|TH)\b|[年月日]$", "", text)
    text = re.sub(r"(?<![^/. ])--+(?![^/. ])", "UN", re.sub("[年月]", "-", text))
    found = _PARTS.fullmatch(re.sub(r"^(\d{4})---(\d\d)$", r"\1-UN-\2", text))
    options = _options([part for part in found.groups() if part], "/" in text or "." in text) if found else {}
    days = {order: _day(*parts, year_cutoff) for order, parts in options.items()}
    return {order: day._replace(time=time) for order, day in days.items() if day}


def _options(parts: list[str], has_slashes: bool) -> dict[str, tuple[str, str, str]]:
    """The year, month and day, in each order that the parts allow."""
    match parts:
        case [packed] if len(packed) in (7, 8) and packed.isdecimal():
            # A spreadsheet drops the zero in front.
            digits = packed.zfill(8)
            if re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])\d\d", digits):
                return {"": (digits[:4], digits[4:6], digits[6:])}
            return _options([digits[:2], digits[2:4], digits[4:]], True) if digits[4:6] in ("19", "20") else {}
        case [year] if len(year) == 4 or not year.isdecimal():
            return {"": (year, "UN", "UN")}
        case [year, month, *day] if len(year) == 4 and year.isdecimal():
            return {"": (year, month, day[0] if day else "UN")}
        case [month, year] if len(year) == 4:
            return {"": (year, month, "UN")}
        case [month, day, year] if month in MONTHS:
            return {"": (year, month, day)}
        case [day, month, year] if month in MONTHS or (len(month) == 3 and month.isalpha() and not has_slashes):
            return {"": (year, month, day)}
        case [first, second, last]:
            orders = {"dmy": (last, second, first), "mdy": (last, first, second)}
            return orders | (
                {"ymd": (first, second, last)} if len(last) == 2 == len(first) and last.isdecimal() else {}
            )
    return {}


def _day(year: str, month: str, day: str, year_cutoff: int | None) -> Day | None:
    if year in MONTHS or day in MONTHS:
        return None
    if len(year) == 2 and year.isdecimal() and year_cutoff:
        year = str(year_cutoff + (int(year) - year_cutoff) % 100)
    month, day = (part.zfill(2) if part.isdecimal() else _UNKNOWN for part in (MONTHS.get(month, month), day))
    year = year if year.isdecimal() else _UNKNOWN
    if len(year) != 4 * year.isdecimal() + (year == _UNKNOWN) or max(len(month), len(day)) > 2:
        return None
    try:
        # An unknown part gets the value that allows the most days: a leap year, a long month.
        date(*(lenient if part == _UNKNOWN else int(part) for part, lenient in ((year, 2000), (month, 1), (day, 1))))
    except ValueError:
        return None
    return Day(year, month, day)


def orders_shown(readings: Iterable[Mapping[str, Day]]) -> Counter[str]:
    """For each order, how many values can be read in it and in no other."""
    return Counter(order for found in readings if len(found) == 1 for order in found if order)


def clock_reading(text: str) -> str | None:
    """A time of day as `hh:mm` or `hh:mm:ss`, with UN for an unknown part.

    >>> [clock_reading(text) for text in ("2:05 p.m.", "14h05", "9:UNK", "24:00")]
    ['14:05', '14:05', '09:UN', None]
    """
    if not (found := _CLOCK.fullmatch(" ".join(text.upper().split()))):
        return None
    hour, minute, second, fraction, half = found.groups()
    if half:
        hour = str(int(hour) % 12 + 12 * (half == "P")) if hour.isdecimal() and 1 <= int(hour) <= 12 else "99"
    parts = [part.zfill(2) if part.isdecimal() else "UN" for part in (hour, minute, second) if part]
    if any(part != "UN" and part > most for part, most in zip(parts, ("23", "59", "59"), strict=False)):
        return None
    return ":".join(parts) + f".{fraction or ''}".rstrip("0").rstrip(".")
