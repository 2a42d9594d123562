"""Column logic that any ADaM dataset uses: flags, groups, comparisons and spans of time."""

from collections.abc import Mapping
from typing import Literal

import polars as pl

from trialdata import Column, Frame, as_expr, check_option, require, subset

Unit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]
_DAY = 86_400
_SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 30.4375 * _DAY,
    "years": 365.25 * _DAY,
}
# Two numbers this close, relative to their size, differ by binary noise alone.
_NOISE = 1e-12


def flag(condition: pl.Expr) -> pl.Expr:
    """`Y` where the condition is true, else missing."""
    return pl.when(condition).then(pl.lit("Y"))


def yes_no(condition: pl.Expr) -> pl.Expr:
    """`Y` where the condition is true, else `N`: also where it is missing, as population flags require."""
    return flag(condition).fill_null("N")


def has(other: Frame, where: pl.Expr | None = None) -> pl.Expr:
    """Whether the subject has a record in `other` that meets `where`."""
    records = subset(other, where)
    require(records, ["USUBJID"])
    return pl.col("USUBJID").is_in(records["USUBJID"].unique().implode())


def group(conditions: Mapping[str, pl.Expr], *, otherwise: Column | None = None) -> pl.Expr:
    """The name of the first condition that is true.

    If none is, the result is missing or `otherwise`: text, or an expression. A missing value meets no comparison, so
    unlike in SAS it never falls into the lowest group.

    >>> age = pl.col("AGE")
    >>> pl.DataFrame({"AGE": [64, 65, None]}).select(group({"<65": age < 65, ">=65": age >= 65})).to_series().to_list()
    ['<65', '>=65', None]
    """
    rest = otherwise if isinstance(otherwise, pl.Expr) else pl.lit(otherwise, pl.String)
    for name, condition in reversed(list(conditions.items())):
        rest = pl.when(condition).then(pl.lit(name)).otherwise(rest)
    return rest


def above(value: Column | float, limit: Column | float) -> pl.Expr:
    """Whether `value` exceeds `limit` as decimal numbers. Missing if either is.

    >>> pl.select(plain=pl.lit(2.1) > 3 * 0.7, decimal=above(2.1, 3 * 0.7)).row(0)
    (True, False)
    """
    first, second = (as_expr(side) if isinstance(side, str | pl.Expr) else pl.lit(side) for side in (value, limit))
    return first - second > _NOISE * pl.max_horizontal(first.abs(), second.abs())


def below(value: Column | float, limit: Column | float) -> pl.Expr:
    """Whether `value` is under `limit` as decimal numbers. Missing if either is."""
    return above(limit, value)


def total(column: Column) -> pl.Expr:
    """The sum, for `summarize`. As in SAS, and unlike in polars, the sum of only missing values is missing."""
    return pl.when(as_expr(column).count() > 0).then(as_expr(column).sum())


def duration(start: Column, end: Column, *, unit: Unit = "days") -> pl.Expr:
    """The time from `start` to `end`, unrounded. A month is 30.4375 days, and a year 365.25.

    Between two dates both ends count, so one day is 1. Between two datetimes it is the time elapsed.
    """
    check_option("unit", unit, Unit)

    def span(batch: pl.Series) -> pl.Series:
        first, last = batch.struct.unnest().iter_columns()
        if pl.Date in (first.dtype, last.dtype):
            days = (last.cast(pl.Date) - first.cast(pl.Date)).dt.total_days()
            micro = (days + (days >= 0)) * _DAY * 1_000_000
        else:
            micro = (last.cast(pl.Datetime) - first.cast(pl.Datetime)).dt.total_microseconds()
        # In numpy, because polars divides by a constant through its reciprocal, which can miss by one bit.
        return pl.Series(micro.to_numpy() / (1e6 * _SECONDS[unit]), nan_to_null=True)

    return pl.struct(start=as_expr(start), end=as_expr(end)).map_batches(span, return_dtype=pl.Float64)


def age(birth: Column, on: Column) -> pl.Expr:
    """Completed years. The birthday itself counts; one on 29 February falls on 1 March in other years."""

    def as_digits(day: Column) -> pl.Expr:
        return as_expr(day).dt.to_string("%Y%m%d").cast(pl.Int64)

    return (as_digits(on) - as_digits(birth)) // 10_000


def completed_months(start: Column, end: Column) -> pl.Expr:
    """Whole calendar months from one date to another: SAS's INTCK("MONTH"), less 1 if the day is not yet reached.

    So from 31 January a month is complete on 1 March. Missing if either date is.

    >>> on = pl.DataFrame({"DAY": [14, 15]})
    >>> on.select(completed_months(pl.date(2023, 3, 15), pl.date(2024, 3, "DAY"))).to_series().to_list()
    [11, 12]
    """
    first, last = as_expr(start).dt, as_expr(end).dt
    return 12 * (last.year() - first.year()) + last.month() - first.month() - (last.day() < first.day()).cast(pl.Int32)
