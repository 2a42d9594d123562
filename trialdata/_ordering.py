"""First and last records, chosen the same way whatever order the rows arrive in."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._findings import Finding, plural, report
from trialdata._frames import Column, as_expr, excerpt, name_of, require
from trialdata._groups import Groups, Numbers, group_numbers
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
    frame: pl.DataFrame,
    *,
    by: Sequence[str],
    order: Order,
    last: bool,
    where: pl.Expr | None = None,
    groups: Groups | None = None,
) -> pl.Series:
    """Mark the first or last row of each `by` group, among the rows that meet `where`.

    A row whose sort key is missing is chosen only if no other is there. A tie for the chosen place is a warning.
    `groups` are those of `by`, if the caller has them already.
    """
    keys = as_order(order)
    require(frame, [*by, *keys, *([] if where is None else [where])])
    ranks = frame.select(as_expr(key).alias(f"@.rank{index}") for index, key in enumerate(keys))
    numbers, bound = groups or group_numbers(frame, by)
    rows = np.arange(frame.height, dtype=np.uint32)
    if where is not None:
        rows = rows[frame.with_columns(where.alias(_ROW))[_ROW].fill_null(False).to_numpy()]
    chosen = np.zeros(frame.height, bool)

    def contested(rows: Numbers) -> Numbers:
        """A row that is alone in its group has won, and needs no further look."""
        groups = numbers[rows]
        is_alone = (np.bincount(groups, minlength=bound) == 1)[groups]
        chosen[rows[is_alone]] = True
        return np.compress(~is_alone, rows)

    rows = contested(rows)
    for rank in ranks if len(rows) else ():
        values = rank.gather(rows if len(rank) == frame.height else 0 * rows)
        rows = contested(rows[_is_best(values, numbers[rows], bound, last)]) if len(rows) else rows
    if len(rows):
        tied = sorted_fully(frame[rows].with_columns(pl.Series(_ROW, rows)), by)
        chosen[tied.unique(by, keep="last" if last else "first")[_ROW].to_numpy()] = True
        _report_ties(tied, by, keys, "last" if last else "first")
    return pl.Series(chosen)


def _is_best(values: pl.Series, groups: Numbers, bound: int, last: bool) -> NDArray[np.bool_]:
    """Whether no other of the group has a lower value, or a higher. Any value is better than none."""
    if values.null_count() == len(values):
        return np.ones(len(values), bool)
    is_exact = values.dtype.is_float() or values.dtype == pl.Date
    sortable = values.cast(pl.UInt8) if values.dtype == pl.Boolean else values
    sizes = (values.to_physical() if is_exact else sortable.rank("dense")).cast(pl.Float64).to_numpy()
    sizes, best = -sizes if last else sizes, np.full(bound, np.nan)
    np.fmin.at(best, groups, sizes)
    is_best: NDArray[np.bool_] = (sizes == best[groups]) | np.isnan(best[groups])
    return is_best


def _report_ties(tied: pl.DataFrame, by: Sequence[str], keys: Sequence[Column], which: str) -> None:
    names = [name for key in keys for name in as_expr(key).meta.root_names()]
    message = (
        f"{plural(tied.height, 'record')} of {name_of(tied)} tie for {which} by {', '.join(names)} "
        f"within {', '.join(by)}; their other values decided"
    )
    advice = "Add a tie-break to the order, such as the sequence number."
    report(Finding("tie", "warning", message, advice, excerpt(tied, *by, *names)))
