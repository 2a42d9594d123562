"""Which row of one dataset is which of the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from qc._datasets.values import Values
from qc._items import MOST_LISTED, Group, group_of, rows_text
from trialdata import group_numbers

_KEY_DIGITS = 10


@dataclass(frozen=True)
class Pairing:
    keys: Mapping[str, Values]
    pairs: pl.DataFrame
    """The positions `a` and `b` of the rows that belong together."""
    groups: Sequence[Group]


def paired(keys: Mapping[str, Values], others: Sequence[Values], rows: tuple[pl.Series, pl.Series]) -> Pairing:
    """Pair the `rows` of each side by their keys or, without keys, by their order."""
    keyed = [_keyed(keys, side, positions) for side, positions in zip("ab", rows, strict=True)]
    plain, left_a, left_b = _one_to_one(*keyed)
    a, b = _with_turns(left_a, others), _with_turns(left_b, others)
    on = [name for name in a.columns if name not in ("a", "size", "turn")]
    both = a.join(b, on=[*on, "size", "turn"], how="full", nulls_equal=True, coalesce=True)
    odd = both.filter(pl.col("a").is_null() | pl.col("b").is_null() | (pl.col("size") > 1))
    counted = odd.group_by(on).agg(pl.col("a", "b").min(), in_a=pl.col("a").count(), in_b=pl.col("b").count())

    def group(kind: str, found: pl.DataFrame, **sides: pl.Expr) -> list[Group]:
        first = found.sort("a", "b", nulls_last=True).head(MOST_LISTED)
        return group_of(kind, "", first.select(row=row_names(keys, first), **sides), found.height)

    sizes = {side: rows_text(pl.col(f"in_{side}")) for side in "ab"}
    groups = [
        *group("row only in A", counted.filter(pl.col("in_b") == 0)),
        *group("row only in B", counted.filter(pl.col("in_a") == 0)),
        *group("duplicate key", counted.filter(pl.max_horizontal("in_a", "in_b") > 1), **sizes),
    ]
    return Pairing(keys, pl.concat([plain, both.select("a", "b").drop_nulls()]).sort("a").rechunk(), groups)


def row_names(keys: Mapping[str, Values], positions: pl.DataFrame) -> pl.Series:
    """`USUBJID=01-001, AESEQ=2` for each position `a` or, where that is missing, `b`."""
    if not keys:
        return positions.select(pl.format("row {}", pl.coalesce("a", "b") + 1)).to_series()
    parts = []
    for name, values in keys.items():
        shown = values.shown(pl.col("number"), pl.col("text"))
        a, b = (values.of(side, positions[side]).select(shown).to_series() for side in "ab")
        parts.append((f"{name}=" + a.fill_null(b).fill_null("")).alias(name))
    return pl.DataFrame(parts).select(pl.concat_str(pl.all(), separator=", ")).to_series()


def _keyed(keys: Mapping[str, Values], side: str, positions: pl.Series) -> pl.DataFrame:
    """Each row's position, and its keys as they are matched."""
    frame = positions.to_frame(side)
    if not keys:
        return frame.with_columns(order=pl.int_range(pl.len()))
    for at, values in enumerate(keys.values()):
        own, number = values.of(side, positions), pl.col("number")
        is_whole = number == number.floor()
        if not own.select(is_whole.all()).item():
            steady = number.round(5) if values.is_time else number.round_sig_figs(_KEY_DIGITS)
            own = own.with_columns(pl.when(is_whole).then(number).otherwise(steady))
        frame = frame.hstack(own.select(number.alias(f"number {at}"), pl.col("text").alias(f"text {at}")))
    return frame


def _one_to_one(a: pl.DataFrame, b: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The pairs of the keys that each side has once, as nearly all are; and the other rows of each side."""
    numbers, bound = group_numbers(pl.concat([a.drop("a"), b.drop("b")]), a.columns[1:])
    in_a, in_b = numbers[: a.height], numbers[a.height :]
    is_plain = (np.bincount(in_a, minlength=bound) == 1) & (np.bincount(in_b, minlength=bound) == 1)
    partners = np.zeros(bound, np.uint32)
    partners[in_b] = b["b"].to_numpy()
    pairs = a.select("a", b=partners[in_a]).filter(is_plain[in_a])
    return pairs, a.filter(~is_plain[in_a]), b.filter(~is_plain[in_b])


def _with_turns(frame: pl.DataFrame, others: Sequence[Values]) -> pl.DataFrame:
    """With the `size` of each row's group of one key, and its `turn` within that."""
    side, *on = frame.columns
    frame = frame.with_columns(size=pl.len().over(on), turn=pl.lit(0, pl.Int64))
    repeated = frame.filter(pl.col("size") > 1)
    if repeated.height:
        # Rows that share a key take turns by their values, so that the order in the file does not count.
        by = [column for values in others for column in values.of(side, repeated[side])]
        order = [pl.lit(column) for column in by]
        repeated = repeated.sort([*order, pl.col(side)]).with_columns(turn=pl.int_range(pl.len()).over(on))
    return pl.concat([frame.filter(pl.col("size") == 1), repeated])
