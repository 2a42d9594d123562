"""Results: unrounded numbers that know their row, column, method and records."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import polars as pl

from tlf._numbers import Numbers, fields
from trialdata import failure, links, source_of, suggestion

Path = tuple[str, ...]
SEPARATOR = " / "
ACROSS: Path = ("Across arms",)
"""The column of a result that belongs to no one arm."""

_RESULTS = {
    **dict.fromkeys(["row", "column", "statistic"], pl.String),
    "value": pl.Float64,
    **dict.fromkeys(["text", "dataset", "filter", "method"], pl.String),
    "denominator": pl.Int64,
    **dict.fromkeys(["by", "arm"], pl.String),
}
_RECORDS = {
    **dict.fromkeys(["row", "column", "filter", "source"], pl.String()),
    "records": pl.List(pl.UInt32),
    "main": pl.Boolean(),
    **dict.fromkeys(["subjects", "shifts"], pl.List(pl.String)),
}


@dataclass(frozen=True, eq=False)
class Cell:
    template: str
    values: Mapping[str, float | None]
    numbers: Numbers
    records: pl.DataFrame = field(default_factory=pl.DataFrame)
    precision: int = 0
    method: str = ""
    filter: str = ""
    denominator: int | None = None
    by: str = ""
    arms: Sequence[str] = ()
    reason: str | None = None
    """Why a value is not estimable."""
    footnoted: bool = False
    """Whether the method is one that a reader must be told of."""

    def texts(self) -> dict[str, str]:
        """Each statistic of the template as it is printed."""
        digits = {name: digits for _, name, digits in fields(self.template) if name}
        for name in digits:
            if name not in self.values:
                message = f"the cell {self.template!r} asks for {name}, which is not among its statistics"
                raise failure("bad-argument", message, suggestion(name, self.values))
        if self._is_zero_count():
            return dict.fromkeys(digits, self.numbers.zero)
        return {name: self.numbers.text(name, self.values[name], digits[name], self.precision) for name in digits}

    def text(self) -> str:
        texts = self.texts()
        if self._is_zero_count():
            return self.numbers.zero
        if texts and all(self.values[name] is None for name in texts):
            return self.numbers.not_estimable
        return "".join(before + texts.get(name, "") for before, name, _ in fields(self.template))

    def _is_zero_count(self) -> bool:
        shown = {name for _, name, _ in fields(self.template) if name}
        return self.values.get("n") == 0 and {"n", "percent"} <= shown <= {"n", "percent", "events"}


@dataclass(frozen=True, eq=False)
class Line:
    """A row of a table. Its path is its own label after those of the rows that it stands under."""

    path: Path
    cells: Mapping[Path, Cell] = field(default_factory=dict)


def results_of(lines: Iterable[Line]) -> pl.DataFrame:
    """One row per number."""
    rows = [
        (
            SEPARATOR.join(line.path),
            SEPARATOR.join(column),
            name,
            cell.values[name],
            text,
            next(map(source_of, links(cell.records)), ""),
            cell.filter,
            cell.method,
            cell.denominator,
            cell.by,
            column[0] if column[0] in cell.arms else "",
        )
        for line in lines
        for column, cell in line.cells.items()
        for name, text in cell.texts().items()
    ]
    return pl.DataFrame(rows, schema=_RESULTS, orient="row")


def traceable(records: pl.DataFrame) -> pl.DataFrame:
    """What a cell keeps of its records: their links, and their subjects in case a link is lost."""
    kept = [*links(records), *(["USUBJID"] if "USUBJID" in records.columns else [])]
    return records[kept] if kept else pl.DataFrame()


def records_of(lines: Iterable[Line]) -> pl.DataFrame:
    """For each cell and source, the numbers of the records that the cell was computed from.

    Those that were only merged in are not `main`. A row without a source holds what is known besides: the `subjects`
    of records that have no link, and any clock `shifts`.
    """
    rows = [
        (SEPARATOR.join(line.path), SEPARATOR.join(column), cell.filter, *found)
        for line in lines
        for column, cell in line.cells.items()
        for found in _sources(cell.records)
    ]
    return pl.DataFrame(rows, schema=_RECORDS, orient="row")


def _sources(records: pl.DataFrame) -> Iterator[tuple[str | None, list[int], bool, list[str], list[str]]]:
    # In Python's own lists, for a cell has few records and there are thousands of cells.
    unlinked: Sequence[int] = range(records.height)
    shifts, is_first = [], True
    for name in links(records):
        column = records.get_column(name)
        values, is_list = column.to_list(), column.dtype == pl.List
        if column.dtype in (pl.String, pl.List(pl.String)):
            shifts += _distinct(values, is_list)
            continue
        main = _distinct(values if is_first else [values[row] for row in unlinked], is_list)
        if main or is_first:
            yield source_of(name), main, True, [], []
        if not is_first and (merged := sorted({*_distinct(values, is_list)} - {*main})):
            yield source_of(name), merged, False, [], []
        unlinked, is_first = [row for row in unlinked if values[row] is None or values[row] == []], False
    has_subjects = unlinked and "USUBJID" in records.columns
    subjects = _distinct(records["USUBJID"].cast(pl.String)[list(unlinked)].to_list(), False) if has_subjects else []
    if subjects or shifts or (is_first and records.width):
        yield None, [], True, subjects, shifts


def _distinct(values: Sequence[Any], is_list: bool) -> list[Any]:
    return sorted({*(chain.from_iterable(filter(None, values)) if is_list else values)} - {None})
