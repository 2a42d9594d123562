"""Printing numbers: the one place where a result is rounded."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from string import Formatter

import polars as pl

import biostat
from trialdata import failure

Digits = int | str
_DIGITS = re.compile(r"\+?\d{1,2}|[1-9]\d?s")
_P_VALUES = ("p", "adjusted_p")
# Degrees of freedom that come from an iteration are whole only to its tolerance.
_WHOLE = 1e-5
_DEFAULT_DIGITS: dict[str, Digits] = {
    **dict.fromkeys(["N", "n", "missing", "events", "censored", "at_risk"], 0),
    **dict.fromkeys(["min", "max"], "+0"),
    **dict.fromkeys(["mean", "median", "q1", "q3"], "+1"),
    **dict.fromkeys(["sd", "se"], "+2"),
    **dict.fromkeys(["percent", "cv", "df"], 1),
    **dict.fromkeys(_P_VALUES, 3),
}
_OTHER_DIGITS = 2
_SUMMARY = {"n": "{n}", "Mean (SD)": "{mean} ({sd})", "Median": "{median}", "Min, max": "{min}, {max}"}


@dataclass(frozen=True)
class Numbers:
    """A study's conventions for cells.

    `decimals` gives a statistic a number of decimals (2), more decimals than the data have ("+1"), or significant
    digits ("3s"). A template may say the same for one cell, as in `{percent:0}`.
    """

    decimals: Mapping[str, Digits] = field(default_factory=dict)
    max_precision: int = 3
    """Data with more decimals than this, such as a computed BMI, count as having this many."""
    count: str = "{n} ({percent})"
    count_with_events: str = "{n} ({percent}) [{events}]"
    summary: Mapping[str, str] = field(default_factory=lambda: dict(_SUMMARY))
    cap_p: bool = False
    """Whether a p-value near 1 is printed as `>0.999`."""
    round_small_p: bool = False
    """Whether a p-value is `<0.001` only if it would round to 0.000."""
    whole_100: bool = False
    """Whether a percentage, an estimate or a limit of exactly 100 is printed without decimals."""
    zero: str = "0"
    not_estimable: str = "NE"
    no_records: str = "No records to report."

    def __post_init__(self) -> None:
        for name, digits in self.decimals.items():
            _check_digits(str(digits), f"the decimals of {name}")
        for template in (self.count, self.count_with_events, *self.summary.values()):
            fields(template)

    def with_decimals(self, decimals: Mapping[str, Digits] | None) -> "Numbers":
        return replace(self, decimals={**self.decimals, **decimals}) if decimals else self

    def text(self, statistic: str, value: float | None, digits: str = "", precision: int = 0) -> str:
        """A number as it is printed. `precision` is the number of decimals that the data have."""
        if value is None:
            return self.not_estimable
        digits = digits or str(self.decimals.get(statistic, _DEFAULT_DIGITS.get(statistic, _OTHER_DIGITS)))
        if digits.endswith("s"):
            return _significant(value, int(digits[:-1]))
        places = int(digits) + (precision if digits.startswith("+") else 0)
        if self.whole_100 and statistic in ("percent", "cv", "estimate", "lower", "upper") and math.isclose(value, 100):
            return "100"
        is_p = statistic in _P_VALUES
        if is_p and (biostat.round(value, places) == 0 if self.round_small_p else value < 10.0**-places):
            return f"<{10.0**-places:.{places}f}"
        if is_p and self.cap_p and value > 1 - 10.0**-places:
            return f">{1 - 10.0**-places:.{places}f}"
        return fixed(value, 0 if statistic.endswith("df") and abs(value - round(value)) < _WHOLE else places)


def fixed(value: float, places: int) -> str:
    """
    >>> fixed(2.675, 2), fixed(0.2, 2), fixed(-0.04, 1)
    ('2.68', '0.20', '0.0')
    """
    return f"{biostat.round(value, places):.{max(places, 0)}f}"


def _significant(value: float, digits: int) -> str:
    def places(number: float) -> int:
        return digits - 1 - (math.floor(math.log10(abs(number))) if number else 0)

    # Rounding can add a digit: 9.996 to three is 10.0.
    return fixed(value, places(biostat.round(value, places(value))))


def precision_of(values: pl.Series, most: int) -> int:
    """How many decimals the values were measured to, up to `most`."""
    distinct = values.drop_nulls().unique().cast(pl.Float64, strict=False)
    for places in range(most):
        scaled = distinct * 10**places
        if ((scaled - scaled.round()).abs() < 1e-6).all():
            return places
    return most


@cache
def fields(template: str) -> tuple[tuple[str, str, str], ...]:
    """A template as (text before, statistic, digits); the statistic is empty after the last one."""
    try:
        parts = tuple((before, name or "", digits or "") for before, name, digits, _ in Formatter().parse(template))
    except ValueError as error:
        advice = "Write it like {mean} ({sd:2}), and double a brace to print it."
        raise failure("bad-argument", f"the cell template {template!r} is malformed: {error}", advice) from None
    for _, name, digits in parts:
        _check_digits(digits or "0", f"the decimals of {name} in {template!r}")
    return parts


def _check_digits(digits: str, what: str) -> None:
    if not _DIGITS.fullmatch(digits):
        advice = 'Use 2 for two decimals, "+1" for one more than the data, or "3s" for three significant digits.'
        raise failure("bad-argument", f"{what} cannot be {digits!r}", advice)
