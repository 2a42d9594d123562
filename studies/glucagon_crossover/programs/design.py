"""The trial days, their letters, and the time points of each measure in minutes from T0."""

from polars import Expr, col, format, lit, when

DAYS = [1, 2, 3, 4, 5]
LETTERS = ["A", "B", "C", "D", "E"]
BASELINE, PRIMARY_TIME = -20, 5
MONITOR_TIMES = [-20, -10, 0, 3, 5, 10, 15, 20, 30, 40, 50, 60]
GLUCOSE_TIMES = [-20, 0, 5, 10, 20, 30, 40, 50, 60]
NOREPINEPHRINE_TIMES = [-20, 0, 5, 30, 60]
NAUSEA_TIMES = [-20, 6, 10, 30, 60]
PARACETAMOL_TIMES = [-20, 10, 20, 30, 40, 50, 60]

PERIOD = (col("VISITNUM") - 1).cast(int)
DAY = ["USUBJID", "APERIOD"]


def signed(minutes: int) -> str:
    return f"{minutes:+}" if minutes else "0"


def time_point(minutes: str) -> Expr:
    """-20 min, 0 min, +5 min."""
    return format("{}{} min", when(col(minutes) > 0).then(lit("+")).otherwise(lit("")), col(minutes).cast(int))
