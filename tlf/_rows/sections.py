"""Rows under a heading: for a condition, or for each value of a variable."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from tlf._conditions import in_words
from tlf._results import Line
from tlf._scope import Rows, Scope, build, under
from trialdata import Frame, Names, as_frame, as_names, subset


def section(
    label: str, *rows: Rows, where: pl.Expr | None = None, data: Frame | None = None, population: pl.Expr | None = None
) -> Rows:
    """`rows` under a heading (`""` for none), for the records that meet `where`. Denominators stay as they are.

    `population`, a condition on ADSL, narrows the denominators too. `data` puts other records in place of the table's.
    """

    def lines(scope: Scope) -> list[Line]:
        if data is not None:
            scope = replace(scope.with_data(as_frame(data)), filters=())
        if population is not None:
            pool = scope.pool and scope.pool.with_population(subset(scope.pool.subjects, population))
            scope = scope.with_population(subset(scope.subjects, population))
            scope = replace(scope, filters=(*scope.filters, in_words(population)), pool=pool)
        return under(label, build(rows, scope.where(where)))

    return Rows(lines)


def each(variables: Names, *rows: Rows, where: pl.Expr | None = None) -> Rows:
    """`rows` under a heading for each value of the variable in the records that meet `where`; several nest.

    Records in which it is missing, such as a weight without a time point, come first and have no heading.
    """
    first, *rest = as_names(variables)
    inner = [each(rest, *rows)] if rest else rows
    return Rows(
        lambda scope: [
            line for text, part in ordered_groups(scope.where(where), first) for line in under(text, build(inner, part))
        ]
    )


def ordered_groups(scope: Scope, variable: str) -> Iterator[tuple[str, Scope]]:
    """Each value that occurs, in display order, as its text and its scope. The text of a missing value is empty."""
    groups = scope.groups(variable)
    for value, text in {None: "", **scope.conventions.levels((scope.pool or scope).data, variable)}.items():
        if value in groups:
            yield text, groups[value]
