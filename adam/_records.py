"""Choosing records: flags for the first and the last, and copies of them."""

from collections.abc import Mapping

import polars as pl

from adam._columns import flag
from trialdata import Frame, Groups, Names, Order, as_frame, as_names, beside, is_extreme, stack, subset


def flag_first(
    data: Frame, name: str, *, order: Order, by: Names = "USUBJID", where: pl.Expr | None = None
) -> pl.DataFrame:
    """Add a flag that is `Y` on the first record of each `by` group, among those that meet `where`.

    `order` takes names and expressions; `-col("AVAL")` sorts downwards. A record whose order is missing is chosen only
    if there is no other. A tie is a warning, and is settled by the records' other values, never by their position.
    """
    return flagged(as_frame(data), name, order, by, where, last=False)


def flag_last(
    data: Frame, name: str, *, order: Order, by: Names = "USUBJID", where: pl.Expr | None = None
) -> pl.DataFrame:
    """As `flag_first`, for the last record."""
    return flagged(as_frame(data), name, order, by, where, last=True)


def flagged(
    frame: pl.DataFrame,
    name: str,
    order: Order,
    by: Names,
    where: pl.Expr | None,
    *,
    last: bool,
    groups: Groups | None = None,
) -> pl.DataFrame:
    chosen = is_extreme(frame, by=as_names(by), order=order, last=last, where=where, groups=groups)
    return beside(frame, [chosen.alias(name)]).with_columns(flag(pl.col(name)).alias(name))


def add_copies(
    data: Frame,
    values: Mapping[str, str | float | None],
    *,
    where: pl.Expr | None = None,
    last: Order | None = None,
    by: Names = ("USUBJID", "PARAMCD"),
) -> pl.DataFrame:
    """Append a copy of each record that meets `where`, with `values` set on it, such as a new AVISIT or a DTYPE.

    With `last`, only the last such record of each `by` group is copied: `last="ADT"` gives the end of treatment, and
    `last="AVAL"` the highest value.
    """
    chosen = subset(data, where)
    if last is not None:
        chosen = chosen.filter(is_extreme(chosen, by=as_names(by), order=last, last=True))
    return stack(data, chosen.with_columns(pl.lit(value).alias(name) for name, value in values.items()))
