"""Time in hospital, from stays that may overlap."""

import polars as pl

from trialdata import Column, as_expr, failure


def nights(
    start: Column = "ASTDT", end: Column = "AENDT", *, since: Column, days: int, ongoing: pl.Expr | None = None
) -> pl.Expr:
    """For `summarize`: of the `days` nights from the date `since`, how many were spent in any of the group's stays.

    A stay has the night of its start, and not that of its end. A night in two stays counts once. An `ongoing` stay
    never ends. Any other that lacks a date gives no nights, and a group of only such stays is missing.
    For each stay by itself, use `.over` its keys.

    >>> stays = pl.select(ASTDT=pl.date(2024, 3, pl.Series([1, 4])), AENDT=pl.date(2024, 3, pl.Series([6, 8])))
    >>> stays.select(nights(since=pl.date(2024, 3, 2), days=30)).item()
    6
    """
    if not isinstance(days, int) or days < 1:
        raise failure("bad-argument", f"days cannot be {days!r}", "Give a whole number of 1 or more.")

    def night(day: Column) -> pl.Expr:
        return (as_expr(day).cast(pl.Date) - as_expr(since).cast(pl.Date)).dt.total_days().clip(0, days)

    first, after = night(start), night(end) if ongoing is None else pl.when(ongoing).then(days).otherwise(night(end))
    spent = pl.int_ranges(first, after).explode().drop_nulls().n_unique().cast(pl.Int64)
    return pl.when((first.is_not_null() & after.is_not_null()).any()).then(spent)
