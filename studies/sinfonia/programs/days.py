"""The plan's days: surgery is day 0, unlike in SDTM's --DY."""

from polars import Expr, col

FOLLOW_UP = (1, 7, 30, 180)


def day(date: Expr | str) -> Expr:
    return ((col(date) if isinstance(date, str) else date) - col("SURGDT")).dt.total_days()
