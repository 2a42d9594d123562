"""Groups of records as numbers, so that work on millions of wide records touches few columns and copies none."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._threads import in_parallel

Numbers = NDArray[np.uint32]
Groups = tuple[Numbers, int]
# An array with a place for every possible group may be this many times as long as the frame.
_SPARSE = 4


def group_numbers(frame: pl.DataFrame, by: Sequence[str]) -> Groups:
    """A number for each record, the same within a `by` group, and a bound on them. Missing is a value like another."""
    numbers, bound, most = np.zeros(frame.height, np.uint32), 1, min(_SPARSE * frame.height, 2**32 - 1)
    for codes, count in in_parallel(_codes, (frame[name] for name in by), rows=frame.height):
        if bound * count <= most:
            numbers, bound = codes if bound == 1 else numbers * np.uint32(count) + codes, bound * count
        else:
            numbers, bound = _codes(pl.Series(numbers * np.int64(count) + codes))
    return numbers, bound


def distinct_rows(frame: pl.DataFrame, by: Sequence[str]) -> tuple[pl.DataFrame, Numbers]:
    """The combinations of `by` that occur, in no order, and for each record the position of its own among them."""
    numbers, bound = group_numbers(frame, by)
    example = np.zeros(bound, np.uint32)
    example[numbers] = np.arange(1, frame.height + 1, dtype=np.uint32)
    if not (occurs := example > 0).all():
        numbers = (np.cumsum(occurs, dtype=np.uint32) - np.uint32(1))[numbers]
    return frame[list(by)][example[occurs] - 1], numbers


def _codes(values: pl.Series) -> Groups:
    """0 for missing, and from 1 for the values."""
    if values.dtype == pl.String:
        values = values.cast(pl.Categorical(pl.Categories.random()))
    values = values if values.dtype.is_nested() else values.to_physical()
    if values.null_count() == len(values):
        return np.zeros(len(values), np.uint32), 1
    low, high = (values.min(), values.max()) if values.dtype.is_integer() else (None, None)
    if isinstance(low, int) and isinstance(high, int) and high - low < len(values) and high < 2**62:
        codes, count = values.cast(pl.Int64) + (1 - low), high - low + 2
    elif values.dtype.is_float():
        distinct = values.unique().drop_nulls().sort()
        codes, count = distinct.search_sorted(values, "right").set(values.is_null(), 0), len(distinct) + 1
    else:
        codes = (values.cast(pl.UInt8) if values.dtype == pl.Boolean else values).rank("dense")
        count = codes.n_unique() + 1
    return codes.fill_null(0).cast(pl.UInt32).to_numpy(), count


def taken(frame: pl.DataFrame, rows: pl.Series | Numbers) -> list[pl.Series]:
    """Each column at these positions; missing where the position is."""
    positions = pl.Series(rows).rechunk()
    return list(in_parallel(lambda column: column.gather(positions), frame.rechunk(), rows=len(positions)))


def beside(frame: pl.DataFrame, columns: Iterable[pl.Series]) -> pl.DataFrame:
    """As `with_columns`, without the copy of the whole frame that unlike pieces would cause."""
    return frame.with_columns(
        in_pieces_like(frame.to_series(), column) if frame.width else column for column in columns
    )


def in_pieces_like(model: pl.Series, column: pl.Series) -> pl.Series:
    """The column cut in memory as another is. Where two differ in that, polars copies every column of their frame."""
    sizes, whole = model.chunk_lengths(), column.rechunk()
    if len(sizes) < 2:
        return whole
    starts = accumulate(sizes, initial=0)
    return pl.concat([whole.slice(start, size) for start, size in zip(starts, sizes, strict=False)], rechunk=False)
