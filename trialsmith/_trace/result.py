"""What a trace finds, for people and for programs."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from typing import Any

import polars as pl

from trialdata import row_word
from trialsmith._trace.folder import NUMBER

LINK = "@link"
_PLACE = {"source": pl.String, "number": pl.UInt32, "link": pl.String}
IMPUTATIONS = pl.Schema({**_PLACE, **dict.fromkeys(["subject", "variable", "value", "detail"], pl.String)})
SHIFTS = pl.Schema(
    {**_PLACE, **dict.fromkeys(["variable", "collected", "synchronized"], pl.String), "seconds": pl.Int64}
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trace:
    """What `trace` returns. It prints as the report."""

    output: str
    title: str
    program: str
    datasets: Sequence[str]
    population: str | None
    row: str | None = None
    column: str | None = None
    results: pl.DataFrame
    """The numbers of the output, row, column or cell, each with its text, method, filter and denominator."""
    subjects: Sequence[str] = ()
    records: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """By dataset or raw file: `@number` (the record or line), `@link` (main, merged or subject), and the values."""
    imputations: pl.DataFrame = field(default_factory=IMPUTATIONS.to_frame)
    clock_shifts: pl.DataFrame = field(default_factory=SHIFTS.to_frame)
    notes: Sequence[str] = ()
    """Where a link gives out, and why any values are not shown."""
    _levels: Mapping[str, str] = field(default_factory=dict)
    _filters: Sequence[str] = ()

    def to_json(self) -> str:
        """All of it, with nothing shortened."""
        whole = {
            "output": self.output,
            "title": self.title,
            "program": self.program,
            "datasets": list(self.datasets),
            "population": self.population,
            "row": self.row,
            "column": self.column,
            "results": _objects(self.results),
            "filters": list(filter(None, self._filters)),
            "subjects": list(self.subjects),
            "sources": [
                {
                    "name": source,
                    "level": self._levels[source],
                    "unit": row_word(source),
                    "records": [
                        {"number": record.pop(NUMBER), "link": record.pop(LINK), "values": record or None}
                        for record in _objects(records)
                    ],
                }
                for source, records in self.records.items()
            ],
            "imputations": _objects(self.imputations),
            "clock_shifts": _objects(self.clock_shifts),
            "notes": list(self.notes),
        }
        return json.dumps(whole, indent=2)

    def __repr__(self) -> str:
        from trialsmith._trace.report import report

        return report(self)


def _objects(frame: pl.DataFrame) -> list[dict[str, Any]]:
    return [{name: _plain(value) for name, value in row.items()} for row in frame.iter_rows(named=True)]


def _plain(value: object) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, str | int) else str(value)
