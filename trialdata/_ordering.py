"""First and last records, chosen the same way whatever order the rows arrive in."""

from collections.abc import Sequence
from typing import TypeAlias

import polars as pl

from trialdata._findings import Finding, plural, report
from trialdata._frames import Column, as_expr, excerpt, name_of, require
from trialdata._lineage import visible

Order: TypeAlias = Column | Sequence[Column]
_ROW = "@.row"


def as_order(order: Order) -> list[Column]:
    """One sort key or several, as a list."""
    return [order] if isinstance(order, str | pl.Expr) else list(order)


def sorted_fully(frame: pl.DataFrame, by: Sequence[Column]) -> pl.DataFrame:
    """Sort by `by`, missing first as in SAS, and break ties by the remaining values."""
    keys = [as_expr(key).alias(f"@.key{index}") for index, key in enumerate(by)]
    if not frame.select(keys).is_duplicated().any():
        return frame.sort(keys)
    rest = [name for name in visible(frame) if not frame.schema[name].is_nested() and frame.schema[name] != pl.Null]
    return frame.sort(*keys, *rest, maintain_order=True)


def is_extreme(
    frame: pl.DataFrame, *, by: Sequence[str], order: Order, last: bool, where: pl.Expr | None = None
) -> pl.Series:
    """Mark the first or last row of each `by` group, among the rows that meet `where`.

    A row whose sort key is missing is chosen only if no other is there. A tie for the chosen place is a warning.
    """
    keys = as_order(order)
    require(frame, [*by, *keys, *([] if where is None else [where])])
    ranks = {f"@.rank{index}": as_expr(key) for index, key in enumerate(keys)}
    rows = frame.with_row_index(_ROW).with_columns(**ranks).filter(pl.lit(True) if where is None else where)
    best = rows.sort(*ranks, descending=last, nulls_last=True).unique(by, keep="first")
    tied = rows.join(best, on=[*by, *ranks], how="semi", nulls_equal=True)
    if tied.height > best.height:
        tied = sorted_fully(tied, by)
        best = tied.unique(by, keep="last" if last else "first")
        _report_ties(tied.filter(pl.len().over(by) > 1), by, keys, "last" if last else "first")
    return pl.repeat(False, frame.height, eager=True).scatter(best[_ROW], True)


def _report_ties(tied: pl.DataFrame, by: Sequence[str], keys: Sequence[Column], which: str) -> None:
    names = [name for key in keys for name in as_expr(key).meta.root_names()]
    message = (
        f"{plural(tied.height, 'record')} of {name_of(tied)} tie for {which} by {', '.join(names)} "
        f"within {', '.join(by)}; their other values decided"
    )
    advice = "Add a tie-break to the order, such as the sequence number."
    report(Finding("tie", "warning", message, advice, excerpt(tied, *by, *names)))
