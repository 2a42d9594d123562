"""Results: unrounded numbers that know their row, column, method and records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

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
_RECORDS = {**dict.fromkeys(["row", "column", "source"], pl.String()), "records": pl.List(pl.UInt32)}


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


def records_of(lines: Iterable[Line]) -> pl.DataFrame:
    """One row per cell and source dataset, with the numbers of the records that the cell was computed from."""
    rows = [
        (SEPARATOR.join(line.path), SEPARATOR.join(column), source_of(name), _distinct(cell.records[name]))
        for line in lines
        for column, cell in line.cells.items()
        for name in links(cell.records)
    ]
    return pl.DataFrame(rows, schema=_RECORDS, orient="row")


def _distinct(link: pl.Series) -> Sequence[int]:
    return sorted({*(link.explode() if link.dtype == pl.List else link).drop_nulls().to_list()})
