"""Rows of a model's or a test's results."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from biostat import Result
from tlf._results import ACROSS, Cell, Line, Path
from tlf._rows.comparisons import Method, compared, other_arms, result_cell, values_of
from tlf._scope import Rows, Scope, under
from trialdata import failure, suggestion


def estimates(
    result: Result | Callable[[pl.DataFrame], Result], statistics: Mapping[str, str], *, label: str = ""
) -> Rows:
    """Any result of `biostat`, as a row for each of `statistics`, such as `{"LS mean (SE)": "{estimate} ({se})"}`.

    An estimate stands in its arm's column. Differences stand under a heading for their reference, in the column of the
    arm that is compared with it. What belongs to no arm has a column of its own. The method becomes a footnote.
    `result` may be a function of the records in scope, so that `each` can repeat it.
    """

    def build(scope: Scope) -> list[Line]:
        computed = result if isinstance(result, Result) else result(scope.data)
        return under(label, result_lines(scope, computed, statistics))

    return Rows(build)


def inference(
    method: Method, variable: str, statistics: Mapping[str, str], /, *, against: str | None = None, **options: Any
) -> Rows:
    """A row for each of `statistics`, from `method(records, variable, **options)` in each column.

    With `against`, each other arm's column holds its comparison with that arm: `method` is then given the records of
    the two, and `by=`. The method becomes a footnote.
    """

    def build(scope: Scope) -> list[Line]:
        if against is None:
            results = {arm: method(records, variable, **options) for arm, records in scope.columns()}
        else:
            results = {
                arm: compared(method, scope.data, variable, scope.by, [arm, against], against, options)
                for arm in other_arms(scope, against)
            }
        values = {arm: values_of(result) for arm, result in results.items()}
        return [
            Line(
                (name,), {(arm,): result_cell(scope, template, values[arm], result) for arm, result in results.items()}
            )
            for name, template in statistics.items()
        ]

    return Rows(build)


def row(
    label: str,
    cells: Mapping[str, Result | Mapping[str, float | None] | str],
    template: str | Mapping[str, str] = "{estimate}",
) -> Rows:
    """One row whose cells are given by column: a result, a dict of statistics, or text. A new name makes a new column.

    `template` may be given by column too. The methods are kept with the results, but make no footnotes.
    """

    def cell(scope: Scope, column: str, content: Result | Mapping[str, float | None] | str) -> Cell:
        if isinstance(content, str):
            return scope.cell(content.replace("{", "{{").replace("}", "}}"), {}, pl.DataFrame())
        if not isinstance(template, str) and column not in template:
            raise failure(
                "bad-argument", f"the row {label!r} has no template for {column!r}", suggestion(column, template)
            )
        own = template if isinstance(template, str) else template[column]
        if isinstance(content, Result):
            return replace(result_cell(scope, own, values_of(content), content), footnoted=False)
        return scope.cell(own, content, pl.DataFrame())

    return Rows(lambda scope: [Line((label,), {(name,): cell(scope, name, given) for name, given in cells.items()})])


def result_lines(scope: Scope, result: Result, statistics: Mapping[str, str]) -> list[Line]:
    blocks: dict[str, dict[Path, dict[str, float | None]]] = {}
    entries = result.results()
    # A lone label, such as the term of the one coefficient asked for, needs no heading.
    labelled = entries["label"].n_unique() > 1
    for label, group, reference, statistic, value in entries.rows():
        heading = [label if labelled else "", f"Compared with {reference}" if reference else ""]
        column = (group,) if group in scope.arms else ACROSS
        if group and column == ACROSS:
            heading.insert(0, group)
        blocks.setdefault(", ".join(filter(None, heading)), {}).setdefault(column, {})[statistic] = value

    def cells(columns: Mapping[Path, Mapping[str, float | None]], template: str) -> dict[Path, Cell]:
        return {column: result_cell(scope, template, values, result) for column, values in columns.items()}

    return [
        line
        for heading, columns in blocks.items()
        for line in under(heading, [Line((name,), cells(columns, template)) for name, template in statistics.items()])
    ]
