"""What the figures of records share: their arms, their results, and an account of what is not drawn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import polars as pl

import biostat
from tlf._body import Figure
from tlf._conditions import in_words
from tlf._figures.axes import Scale
from tlf._figures.drawing import Drawing, Key, message
from tlf._figures.looks import Look
from tlf._numbers import Digits
from tlf._population import opening_scope
from tlf._results import Cell, Line, Path
from tlf._scope import Scope
from trialdata import Frame, as_frame, failure, plural, require, subset

if TYPE_CHECKING:
    from tlf._body import Canvas

Values = Mapping[str, float | None]


@dataclass(frozen=True)
class Arm:
    name: str
    head: str
    look: Look
    scope: Scope


class Plot:
    """A figure while it is being built."""

    def __init__(
        self,
        data: Frame,
        by: str | None,
        where: pl.Expr | None,
        arms: Sequence[str] | None,
        decimals: Mapping[str, Digits] | None,
    ) -> None:
        self._source, self._by, self._named = as_frame(data), by, arms
        records = subset(self._source, where)
        if "USUBJID" not in records.columns:
            records = records.with_columns(USUBJID=pl.int_range(pl.len()))
        scope = opening_scope(records, None, by=by, where=None, total=False, arms=arms, decimals=decimals)
        self.scope = replace(scope, filters=() if where is None else (in_words(where),))
        self._cells: dict[Path, dict[Path, Cell]] = {}
        self._omissions: list[str] = []
        if by:
            self.need(by)

    def need(self, *variables: str, numeric: bool = False) -> None:
        """Go on with the records that have these variables, and count the rest in a footnote."""
        require(self.scope.data, variables)
        for name in variables:
            values = self.scope.data[name]
            if numeric and not values.dtype.is_numeric() and values.count():
                raise failure("bad-type", f"{name} must be numeric, but is {values.dtype}", "Convert it first.")
            self.keep(values.is_not_null(), f"with {name} missing")
            if values.dtype.is_float():
                self.keep(self.scope.data[name].is_finite(), f"with {name} infinite")

    def keep(self, wanted: pl.Series, otherwise: str) -> None:
        self.omit(int((~wanted).sum()), "record", otherwise)
        self.scope = replace(self.scope, data=self.scope.data.filter(wanted))

    def need_positive(self, variable: str, *, counted: bool = False) -> None:
        """For a log axis. With `counted`, the other records stay for the statistics."""
        positive = self.scope.data[variable].cast(pl.Float64) > 0
        words = f"with {variable} of 0 or less, on a log axis"
        if counted:
            self.omit(int((~positive).sum()), "record", f"{words} (counted in the statistics)")
        else:
            self.keep(positive, words)

    def omit(self, count: int, noun: str, why: str) -> None:
        if count:
            self._omissions.append(f"Not drawn: {plural(count, noun)} {why}.")

    def arms(self) -> list[Arm]:
        """Those that have records or were asked for by name; none at all if there are no records."""
        scope = self.scope
        if scope.data.is_empty():
            return []
        if self._by is None:
            return [Arm(name, head, Look(0), scope) for name, head in scope.heads.items()]
        shown = {name: part for name, part in scope.columns() if part.height or self._named is not None}
        order = list(scope.conventions.treatments)
        if not set(shown) <= set(order):
            order = list(dict.fromkeys([*self.levels(self._by), *shown]))
        return [
            Arm(name, scope.heads[name], Look(order.index(name)), scope.within(scope.by, name, part))
            for name, part in shown.items()
        ]

    def levels(self, variable: str) -> dict[Any, str]:
        """All that the variable has before `where` narrows it, in display order."""
        levels = self.scope.conventions.levels(self._source, variable)
        if variable != self._by:
            return levels
        return dict(zip(pl.Series(list(levels), strict=False).cast(pl.String), levels.values(), strict=True))

    def categories(self, variable: str) -> dict[Any, str]:
        present = set(self.scope.data[variable].unique())
        return {value: text for value, text in self.levels(variable).items() if value in present}

    def scale(self, variable: str, label: str | None, log: bool = False, texts: Sequence[str] | None = None) -> Scale:
        return Scale(self.scope.conventions.label(self._source, variable) if label is None else label, log, texts)

    def add(self, row: Path, column: Path, cell: Cell) -> Cell:
        self._cells.setdefault(row, {})[column] = cell
        return cell

    def add_statistics(self, row: Path, arm: Arm, scope: Scope, values: Values, **more: Any) -> None:
        template = ", ".join(f"{{{name}}}" for name in values)
        self.add(row, (arm.name,), scope.cell(template, values, scope.data, **more))

    def lines(self) -> list[Line]:
        return [Line(row, cells) for row, cells in self._cells.items()]

    def figure(
        self, body: Callable[["Canvas"], None], key: Callable[[Look], dict[str, Any]], notes: Sequence[str]
    ) -> Figure:
        """`key` is how the legend shows an arm."""
        keys = [Key(arm.head, arm.look.place, key(arm.look)) for arm in self.arms()] if self._by else []
        drawing = Drawing(body, keys, self._omissions)
        return Figure(_draw=drawing, _lines=self.lines(), footnotes=[*notes, *self._omissions])

    def empty(self, footnotes: Sequence[str]) -> Figure:
        return self.figure(message(self.scope.conventions.numbers.no_records).body, Look.line, footnotes)


def summarised(scope: Scope, variable: str, *names: str) -> dict[str, float | None]:
    summary = biostat.summary(scope.data[[variable]], variable)
    return {name: getattr(summary, name) for name in names}


def by_category(arm: Arm, variable: str, categories: Mapping[Any, str]) -> Iterator[tuple[int, Any, Scope]]:
    """The place, value and records of each category that the arm has."""
    groups = arm.scope.groups(variable)
    return ((place, value, groups[value]) for place, value in enumerate(categories) if value in groups)
