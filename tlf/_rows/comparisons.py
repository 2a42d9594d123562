"""Columns that compare the arms."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from biostat import Result
from tlf._results import Cell, Path
from tlf._scope import Scope
from trialdata import check_option, failure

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
        against = comparison._against
        columns: dict[Path, Sequence[str]] = {(comparison._heading,): scope.arms}
        if against is not None:
            heading = f"{comparison._heading} vs {scope.heads.get(against)}"
            columns = {(heading, scope.heads[arm]): [arm, against] for arm in other_arms(scope, against)}
        for key, arms in columns.items():
            if (
                comparison._blank_if_none
                and variable == EVENT
                and frame.filter(pl.col(scope.by).is_in(arms), EVENT="Y").is_empty()
            ):
                cells[key] = scope.cell("", {}, pl.DataFrame())
                continue
            result = compared(comparison._method, frame, variable, scope.by, arms, against, comparison._options)
            cells[key] = result_cell(scope, comparison._cell, values_of(result), result)
    return cells


def other_arms(scope: Scope, against: str) -> list[str]:
    check_option("against", against, scope.arms)
    return [arm for arm in scope.arms if arm != against]


def compared(
    method: Method,
    records: pl.DataFrame,
    variable: str,
    by: str,
    arms: Sequence[str],
    against: str | None,
    options: Mapping[str, Any],
) -> Result:
    """The method's result on the records of these arms, in their order."""
    takes_reference = against is not None and "reference" in inspect.signature(method).parameters
    chosen = records.filter(pl.col(by).is_in(arms)).cast({by: pl.Enum(arms)})
    return method(chosen, variable, by=by, **({"reference": against} if takes_reference else {}), **options)


def values_of(result: Result) -> dict[str, float | None]:
    """The statistics of a result that has one row."""
    values = result.results()[["statistic", "value"]].rows()
    if len(dict(values)) < len(values):
        raise failure(
            "bad-argument",
            f"a cell holds one estimate, and this result has several: {result.method}",
            "Pick one, or use tlf.estimates.",
        )
    return dict(values)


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
