"""Sequence numbers."""

import polars as pl

from trialdata import Frame, Order, as_frame, as_order, require, sorted_fully


def add_sequence(data: Frame, name: str, *, order: Order) -> pl.DataFrame:
    """Number each subject's records from 1, sorted by `order` and then by their other values."""
    frame = as_frame(data)
    subject = ["USUBJID"] if "USUBJID" in frame.columns else []
    require(frame, as_order(order))
    count = pl.int_range(1, pl.len() + 1)
    return sorted_fully(frame, [*subject, *as_order(order)]).with_columns(
        (count.over(subject) if subject else count).alias(name)
    )
