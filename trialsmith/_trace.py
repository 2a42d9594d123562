"""From a cell of a finished run back to its records and raw lines."""

from functools import cache
from pathlib import Path

import polars as pl

from trialdata import failure, suggestion
from trialsmith._lineage import upstream
from trialsmith._products import LINEAGE


def trace(out: str | Path, output: str, *, row: str, column: str) -> pl.DataFrame:
    """The records behind one cell, as `source` and `number`: ADaM records first, then SDTM records, then raw lines.

    `row` and `column` are as in results.csv. A dataset's records count from 1 in the order of its XPT file. The trace
    ends early where a program's own code has dropped a link.
    """
    stored = {path.stem: path for path in sorted((Path(out) / LINEAGE).glob("*.parquet"))}

    @cache
    def lineage(name: str) -> pl.DataFrame | None:
        return pl.read_parquet(stored[name.lower()]) if name.lower() in stored else None

    cells = lineage(output)
    if cells is None or "column" not in cells.columns:
        raise failure("missing-output", f"{out} holds no output {output}", suggestion(output, stored))
    for part, wanted in {"row": row, "column": column}.items():
        if wanted not in cells[part]:
            raise failure("missing-cell", f"{output} has no such {part}: {wanted!r}", suggestion(wanted, cells[part]))
        cells = cells.filter(pl.col(part) == wanted)
    first = cells.select("source", record=pl.lit(1, pl.UInt32), row="records").explode("row").drop_nulls("row")
    return (
        pl.concat([first.clear(), *upstream(first, lineage)]).select("source", number="row").unique(maintain_order=True)
    )
