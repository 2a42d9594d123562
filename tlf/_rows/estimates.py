"""Rows of a model's or a test's results."""

from collections.abc import Callable, Mapping

import polars as pl

from biostat import Result
from tlf._results import ACROSS, Cell, Line, Path
from tlf._rows.comparisons import result_cell
from tlf._scope import Rows, Scope, under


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
