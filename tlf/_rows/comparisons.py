"""Columns that compare the arms."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from biostat import Result
from tlf._results import Cell, Path
from tlf._scope import Scope
from trialdata import check_option

Method: TypeAlias = Callable[..., Result]
EVENT = "EVENT"


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns."""

    _method: Method
    _against: str | None
    _cell: str
    _heading: str
    _blank_if_none: bool
    _options: Mapping[str, Any]


Test: TypeAlias = Method | Comparison | Sequence[Method | Comparison] | None


def compare(
    method: Method,
    /,
    *,
    against: str | None = None,
    cell: str = "{p}",
    heading: str = "p-value",
    blank_if_none: bool = False,
    **options: Any,
) -> Comparison:
    """A column for the `test=` of a block, filled by `method(records, variable, by=arm, **options)`.

    It compares all the arms at once or, with `against`, gives each other arm a column against that one. `cell` may name
    any statistic of the result. `blank_if_none` leaves the cell empty where no compared subject has the event.
    A function such as `biostat.fisher` can be given to `test=` as it is, and means `compare(biostat.fisher)`.
    """
    return Comparison(method, against, cell, heading, blank_if_none, options)


def comparisons(test: Test, scope: Scope, variable: str, records: pl.DataFrame | None = None) -> dict[Path, Cell]:
    """The cells that compare `variable` between the arms."""
    frame = scope.data if records is None else records
    cells = {}
    for given in [] if test is None else test if isinstance(test, Sequence) else [test]:
        comparison = given if isinstance(given, Comparison) else compare(given)
        options, against = dict(comparison._options), comparison._against
        columns: dict[Path, Sequence[str]] = {(comparison._heading,): scope.arms}
        if against is not None:
            check_option("against", against, scope.arms)
            columns = {
                (comparison._heading, f"{arm} vs {against}"): [arm, against] for arm in scope.arms if arm != against
            }
            if "reference" in inspect.signature(comparison._method).parameters:
                options["reference"] = against
        for key, arms in columns.items():
            compared = frame.filter(pl.col(scope.by).is_in(arms)).cast({scope.by: pl.Enum(arms)})
            if comparison._blank_if_none and variable == EVENT and not (compared[EVENT] == "Y").any():
                cells[key] = scope.cell("", {}, pl.DataFrame())
                continue
            result = comparison._method(compared, variable, by=scope.by, **options)
            cells[key] = result_cell(
                scope, comparison._cell, dict(result.results().select("statistic", "value").rows()), result
            )
    return cells


def event_comparisons(test: Test, scope: Scope) -> dict[Path, Cell]:
    """The cells that compare how many of each arm's subjects have a record in scope."""
    if test is None:
        return {}
    keys = ["USUBJID", scope.by]
    affected = scope.data.select(keys).unique().with_columns(pl.lit("Y").alias(EVENT))
    subjects = scope.subjects.drop(EVENT, strict=False).join(affected, on=keys, how="left", maintain_order="left")
    return comparisons(test, scope, EVENT, subjects.with_columns(pl.col(EVENT).fill_null("N")))


def result_cell(scope: Scope, template: str, values: Mapping[str, float | None], result: Result) -> Cell:
    return scope.cell(template, values, result.records, method=result.method, reason=result.reason, footnoted=True)
