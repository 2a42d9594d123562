"""What differs between two runs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

_KEY = ["output", "row", "column", "statistic"]
Kind = Literal["moved", "new", "gone", "unrounded"]


@dataclass(frozen=True, eq=False)
class State:
    """What a run left, for the next to be compared with."""

    time: str
    records: Mapping[str, int]
    """By dataset."""
    results: pl.DataFrame
    """`output`, `row`, `column`, `statistic`, `text` and `value`, as in results.csv."""


class Number(NamedTuple):
    statistic: str
    old_text: str | None
    new_text: str | None
    old: float | None
    new: float | None


@dataclass(frozen=True)
class ChangedCell:
    row: str
    column: str
    kind: Kind
    numbers: Sequence[Number]
    """Those that differ."""


@dataclass(frozen=True)
class Comparison:
    before: State
    after: State
    cells: Mapping[str, Sequence[ChangedCell]]
    """By output, for those that both runs have."""
    new_outputs: Sequence[str]
    absent_outputs: Sequence[str]

    @property
    def datasets(self) -> list[str]:
        return list({**self.after.records, **self.before.records})

    @property
    def resized(self) -> list[str]:
        """The datasets of this run whose number of records is not that of the last."""
        return [name for name, count in self.after.records.items() if self.before.records.get(name) != count]


def compared(before: State, after: State, built: Collection[str]) -> Comparison:
    """`built` names this run's outputs, since a table that has lost all its cells is not in the results."""
    old, new = _tidy(before.results), _tidy(after.results)
    had, has = (dict.fromkeys(side["output"].unique(maintain_order=True)) for side in (old, new))
    shared = pl.col("output").is_in([name for name in had if name in has or name in built])
    cells = {} if old.equals(new) else _cells(old.filter(shared), new.filter(shared))
    absent = [name for name in had if name not in has and name not in built]
    return Comparison(before, after, cells, [name for name in has if name not in had], absent)


def _tidy(results: pl.DataFrame) -> pl.DataFrame:
    # An empty label, as of the N in a column's head, comes back from a file as missing.
    return results.select(pl.col(*_KEY, "text").cast(pl.String).fill_null(""), pl.col("value").cast(pl.Float64))


def _cells(old: pl.DataFrame, new: pl.DataFrame) -> dict[str, list[ChangedCell]]:
    # Two rows may be named alike, as "A / B" is and "B" under "A". They are paired in their order.
    old, new = (side.with_columns(nth=pl.int_range(pl.len()).over(_KEY)) for side in (old, new))
    cell = ["output", "row", "column", "nth"]
    differing = (
        new.join(old, on=[*_KEY, "nth"], how="full", coalesce=True, suffix="_old", maintain_order="left_right")
        .with_columns(
            was=pl.col("text_old").is_not_null().any().over(cell), stays=pl.col("text").is_not_null().any().over(cell)
        )
        .filter(pl.col("text").ne_missing(pl.col("text_old")) | pl.col("value").ne_missing(pl.col("value_old")))
        .select(*cell, "was", "stays", "statistic", "text_old", "text", "value_old", "value")
    )
    found: dict[tuple[str, str, str, int, bool, bool], list[Number]] = {}
    for values in differing.iter_rows():
        found.setdefault(values[:6], []).append(Number(*values[6:]))
    cells: dict[str, list[ChangedCell]] = {}
    for (output, row, column, _, was, stays), numbers in found.items():
        printed = [number for number in numbers if number.old_text != number.new_text]
        kind: Kind = "new" if not was else "gone" if not stays else "moved" if printed else "unrounded"
        cells.setdefault(output, []).append(ChangedCell(row, column, kind, printed or numbers))
    return cells
