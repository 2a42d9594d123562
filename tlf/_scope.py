"""The records that a block of rows describes, and the columns that it spreads them over."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from tlf._conditions import in_words
from tlf._conventions import Conventions
from tlf._numbers import precision_of
from tlf._results import Cell, Line, Path, traceable
from trialdata import failure, name_of, require, subset

Precision = int | Mapping[str, int] | None


@dataclass(frozen=True, eq=False)
class Scope:
    subjects: pl.DataFrame
    """The denominators: USUBJID and `by`, with the rest of ADSL."""
    data: pl.DataFrame
    whole: pl.DataFrame
    """The records before any section narrowed them, so that every section has the same levels and decimals."""
    by: str
    arms: Sequence[str]
    total: str | None
    heads: Mapping[str, str]
    sizes: Mapping[str, int]
    conventions: Conventions
    filters: tuple[str, ...] = ()
    pool: "Scope | None" = None
    """On one page of a table that has a page per subset: the same scope over all the pages."""
    copied: bool = False
    """Whether `data` are the subjects of a crossover, of whom each arm has a copy."""

    def columns(self, frame: pl.DataFrame | None = None) -> Iterator[tuple[str, pl.DataFrame]]:
        """Each column with its records."""
        frame = self.data if frame is None else frame
        for arm in self.arms:
            yield arm, frame.filter(frame[self.by] == arm)
        if self.total:
            yield self.total, frame.unique("USUBJID", keep="first", maintain_order=True) if self.copied else frame

    def where(self, condition: pl.Expr | None) -> "Scope":
        if condition is None:
            return self
        pool = self.pool and self.pool.where(condition)
        return replace(self, data=subset(self.data, condition), filters=(*self.filters, in_words(condition)), pool=pool)

    def groups(self, variable: str) -> dict[Any, "Scope"]:
        """A scope for each value that the variable has, on any page; None stands for missing."""
        require(self.data, [variable])
        parts = {value: part for (value,), part in self.data.partition_by(variable, as_dict=True).items()}
        pooled = self.pool.groups(variable) if self.pool else {}
        return {
            value: replace(self.within(variable, value, parts.get(value, self.data.clear())), pool=pooled.get(value))
            for value in pooled or parts
        }

    def within(self, variable: str, value: object, data: pl.DataFrame) -> "Scope":
        shown = f'"{value}"' if isinstance(value, str) else value
        words = f"{variable} is missing" if value is None else f"{variable} == {shown}"
        return replace(self, data=data, filters=(*self.filters, words), pool=None)

    def with_population(self, subjects: pl.DataFrame) -> "Scope":
        sizes = {column: count_subjects(part) for column, part in self.columns(subjects)}
        data = self.data.join(subjects, on="USUBJID", how="semi", maintain_order="left")
        return replace(self, subjects=subjects, sizes=sizes, data=data)

    def with_data(self, data: pl.DataFrame) -> "Scope":
        """The records of the population's subjects, each with its arm: its own if it has one, or else the subject's."""
        require(data, ["USUBJID"])
        pool = self.pool and self.pool.with_data(data)
        if self.by in data.columns:
            data = data.join(self.subjects, on="USUBJID", how="semi", maintain_order="left")
        else:
            arms = self.subjects.select("USUBJID", self.by).unique()
            if arms["USUBJID"].is_duplicated().any():
                message = f"subjects have more than one {self.by}, and {name_of(data)} does not say which applies"
                raise failure("missing-column", message, f"Add {self.by} to it.")
            data = data.join(arms, on="USUBJID", maintain_order="left")
        data = data.cast({self.by: pl.String})
        return replace(self, data=data, whole=pool.data if pool else data, pool=pool, copied=False)

    def precision(self, variable: str, given: Precision = None) -> int:
        """The decimals of the measurement: as given, or judged on all the records of the parameters in scope."""
        if isinstance(given, Mapping) and variable in given:
            return given[variable]
        if isinstance(given, Mapping):
            require(self.data, ["PARAMCD"])
            given = max((given[code] for code in self.data["PARAMCD"].unique() if code in given), default=None)
        if given is not None:
            return given
        records = self.whole
        if "PARAMCD" in records.columns:
            records = records.select("PARAMCD", variable).filter(
                pl.col("PARAMCD").is_in(self.data["PARAMCD"].unique().implode())
            )
        return precision_of(records[variable], self.conventions.numbers.max_precision)

    def cell(self, template: str, values: Mapping[str, float | None], records: pl.DataFrame, **more: Any) -> Cell:
        lineage = traceable(records)
        more |= {"filter": " & ".join(self.filters), "by": self.by if self.arms else "", "arms": self.arms}
        return Cell(template, values, self.conventions.numbers, lineage, **more)

    def count(
        self, records: pl.DataFrame, denominator: int, *, events: bool = False, template: str | None = None
    ) -> Cell:
        """The subjects who have one of `records`, each once."""
        numbers, n = self.conventions.numbers, count_subjects(records)
        values = {
            "n": n,
            "N": denominator,
            "percent": 100 * n / denominator if denominator else None,
            "events": records.height,
        }
        template = template or (numbers.count_with_events if events else numbers.count)
        return self.cell(template, values, records, method="Subjects, each counted once", denominator=denominator)


@dataclass(frozen=True)
class Rows:
    """A block of a table's rows, as `summary`, `counts` and the other builders return it."""

    _build: Callable[[Scope], list[Line]]


def build(blocks: Sequence[Rows], scope: Scope) -> list[Line]:
    for block in blocks:
        if not isinstance(block, Rows):
            advice = "Use tlf.summary, tlf.counts, tlf.incidence and the like."
            raise failure("bad-argument", f"{block!r} is not a block of rows", advice)
    return [line for block in blocks for line in block._build(scope)]


def under(label: str, lines: Sequence[Line], cells: Mapping[Path, Cell] | None = None) -> list[Line]:
    """The lines under a heading that holds `cells`. With no label, the first line holds them instead."""
    if label:
        return [Line((label,), cells or {}), *(Line((label, *line.path), line.cells) for line in lines)]
    return [Line(line.path, {**line.cells, **(cells or {})}) if not index else line for index, line in enumerate(lines)]


def count_subjects(records: pl.DataFrame) -> int:
    return records["USUBJID"].n_unique()
