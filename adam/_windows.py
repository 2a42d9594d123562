"""Analysis visits: windows, and values carried forward into the empty ones."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import polars as pl

from adam._columns import above, below
from trialdata import (
    Frame,
    Names,
    Order,
    as_frame,
    as_names,
    beside,
    distinct_rows,
    failure,
    is_extreme,
    require,
    stack,
    subset,
    taken,
)

_WINDOW = "@..window"
_VARIABLES = ("AVISIT", "AVISITN", "AWLO", "AWHI", "AWTARGET", "AWTDIFF")


@dataclass(frozen=True)
class Window:
    """An analysis visit: its AVISIT and AVISITN, and the days that it covers, both ends included. None is open."""

    name: str
    number: float
    _: KW_ONLY
    low: float | None = None
    high: float | None = None
    target: float | None = None


def add_windows(data: Frame, windows: Sequence[Window], *, on: str = "ADY") -> pl.DataFrame:
    """Add AVISIT, AVISITN, AWLO, AWHI, AWTARGET and AWTDIFF by the window that `on` falls in; missing outside all.

    For visits as they were named, use `on="VISITNUM"` and windows that are one visit wide.

    >>> windows = [Window("Baseline", 0, high=1), Window("Week 8", 8, low=2, high=84, target=56)]
    >>> add_windows(pl.DataFrame({"ADY": [1, 60, 85]}), windows).select("AVISIT", "AWTDIFF").rows()
    [('Baseline', None), ('Week 8', 4.0), (None, None)]
    """
    frame = as_frame(data)
    require(frame, [on])
    _refuse_overlap(windows)

    def holds(window: Window) -> pl.Expr:
        from_low = pl.lit(True) if window.low is None else ~below(on, window.low)
        return pl.col(on).is_not_null() & from_low & (True if window.high is None else ~above(on, window.high))

    index = pl.coalesce(pl.when(holds(window)).then(position) for position, window in enumerate(windows))
    days, positions = distinct_rows(frame, [on])
    described = _described(days.with_columns(index.alias(_WINDOW)), windows, on)
    return beside(frame, taken(described[list(_VARIABLES)], positions))


def carry_forward(
    data: Frame,
    windows: Sequence[Window],
    *,
    by: Names = ("USUBJID", "PARAMCD"),
    where: pl.Expr | None = None,
    last: Order = "AVISITN",
    dtype: str = "LOCF",
    on: str = "ADY",
) -> pl.DataFrame:
    """For each window in which a `by` group has no value, append a copy of its last value from an earlier visit.

    Only records with an AVAL or AVALC that meet `where` count, as a value or as a source. A copy has the window's
    variables and the DTYPE, and is never the baseline record. With `last=["AVAL", "AVISITN"], dtype="WOCF"`, the
    highest earlier value is carried instead.
    """
    frame, keys = as_frame(data), as_names(by)
    require(frame, [*keys, "AVISITN"])
    values = subset(frame, where).filter(has_value(frame))
    copies = []
    for position, window in enumerate(windows):
        filled = values.filter(pl.col("AVISITN") == window.number)
        earlier = values.filter(pl.col("AVISITN") < window.number).join(
            filled, on=keys, how="anti", nulls_equal=True, maintain_order="left"
        )
        chosen = earlier.filter(is_extreme(earlier, by=keys, order=last, last=True))
        copies.append(chosen.with_columns(pl.lit(position).alias(_WINDOW), DTYPE=pl.lit(dtype)))
    return stack(frame, _described(pl.concat(copies).drop("ABLFL", strict=False), windows, on))


def has_value(frame: pl.DataFrame) -> pl.Expr:
    """Whether a record has an AVAL or an AVALC."""
    names = [name for name in ("AVAL", "AVALC") if name in frame.columns] or ["AVAL"]
    require(frame, names)
    return pl.any_horizontal(pl.col(name).is_not_null() for name in names)


def _described(frame: pl.DataFrame, windows: Sequence[Window], on: str) -> pl.DataFrame:
    def field(name: str) -> pl.Expr:
        values = pl.Series(
            [getattr(window, name) for window in windows], dtype=pl.String if name == "name" else pl.Float64
        )
        return pl.col(_WINDOW).replace_strict(range(len(windows)), values, default=None)

    return frame.with_columns(
        AVISIT=field("name"),
        AVISITN=field("number"),
        AWLO=field("low"),
        AWHI=field("high"),
        AWTARGET=field("target"),
        AWTDIFF=(pl.col(on) - field("target")).abs() if on in frame.columns else None,
    ).drop(_WINDOW)


def _refuse_overlap(windows: Sequence[Window]) -> None:
    spans = sorted(
        (-math.inf if w.low is None else w.low, math.inf if w.high is None else w.high, w.name) for w in windows
    )
    for (_, end, first), (start, _, second) in pairwise(spans):
        if start <= end:
            raise failure("bad-argument", f"the windows {first} and {second} overlap", "Both ends of a window count.")
