"""Exact confidence limits for the percentages of any block that counts subjects."""

from dataclasses import replace
from functools import cache

import polars as pl

import biostat
from tlf._results import Cell, Line
from tlf._scope import Rows, Scope, build


def exact_limits(*rows: Rows, alpha: float = 0.05) -> Rows:
    """`rows`, whose counts of subjects also have `lower` and `upper`: the Clopper-Pearson limits of their percent.

    Name them in the block's `cell`, as in `"{n}/{N} ({percent}) [{lower:1}, {upper:1}]"`. The method is footnoted.
    """

    @cache
    def proportion(n: float, size: float) -> tuple[str, dict[str, float | None]]:
        outcomes = pl.DataFrame({"EVENT": ["Y"] * int(n) + ["N"] * int(size - n)}, schema={"EVENT": pl.String})
        found = biostat.proportion(outcomes, "EVENT", method="clopper-pearson", alpha=alpha)
        limits = {"lower": found.lower, "upper": found.upper}
        return found.method, {name: None if limit is None else 100 * limit for name, limit in limits.items()}

    def with_limits(cell: Cell) -> Cell:
        n, size = cell.values.get("n"), cell.values.get("N")
        if n is None or size is None:
            return cell
        method, limits = proportion(n, size)
        return replace(cell, values={**cell.values, **limits}, method=method, footnoted=True)

    def lines(scope: Scope) -> list[Line]:
        return [
            Line(line.path, {key: with_limits(cell) for key, cell in line.cells.items()}) for line in build(rows, scope)
        ]

    return Rows(lines)
