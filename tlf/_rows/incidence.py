"""Rows of nested terms, such as system organ class and preferred term."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from tlf._results import Cell, Line, Path
from tlf._rows.comparisons import Test
from tlf._rows.counts import subject_cells
from tlf._rows.tiers import Tiered, is_shown
from tlf._scope import Rows, Scope, count_subjects, under
from trialdata import check_option, failure, require

Sort = Literal["alphabetical", "frequency"]
_RANK = "@..rank"


def incidence(
    *terms: str,
    overall: str | None = "Any event",
    sort: Sort | Sequence[Sort] = "alphabetical",
    events: bool = False,
    cell: str | None = None,
    uncoded: str = "Uncoded",
    worst: str | None = None,
    test: Test | Tiered = None,
) -> Rows:
    """The subjects with any record (`overall`), with each value of the first term, and within it of the next.

    A subject counts once in a row. `sort` applies to all the terms, or names an order for each; "frequency" is by
    falling number of subjects over all arms, then alphabetical. Records without a term come last, as `uncoded`.
    With no records at all there are no rows, and the table says so. The other arguments are those of `subjects`.

    `worst`, such as "ASEV", splits each arm by that variable. In each row a subject then counts only under the last
    of its levels, in display order, that the subject has there; a missing value is below all.
    """
    orders = [sort] * len(terms) if isinstance(sort, str) else list(sort)
    for order in orders:
        check_option("sort", order, Sort)
    if len(orders) != len(terms):
        raise failure(
            "bad-argument", f"sort names {len(orders)} orders for {len(terms)} terms", "Give one, or one each."
        )

    if worst and test:
        raise failure("bad-argument", "a table by worst level has no test", "Leave out worst or test.")

    def counted(scope: Scope) -> dict[Path, Cell]:
        return _by_worst(scope, worst, events, cell) if worst else subject_cells(scope, events, cell, test)

    def nested(scope: Scope, depth: int) -> list[Line]:
        if depth == len(terms):
            return []
        groups = {term: part for term, part in scope.groups(terms[depth]).items() if is_shown(test, part)}
        subjects = {
            term: count_subjects((part.pool or part).data) if orders[depth] == "frequency" else 0
            for term, part in groups.items()
        }
        lines = []
        for term in sorted(groups, key=lambda term: (term is None, -subjects[term], str(term).casefold(), str(term))):
            cells = counted(groups[term])
            lines += under(uncoded if term is None else str(term), nested(groups[term], depth + 1), cells)
        return lines

    def build(scope: Scope) -> list[Line]:
        require(scope.data, terms)
        if (scope.pool or scope).data.is_empty():
            return []
        first = [Line((overall,), counted(scope))] if overall else []
        return first + nested(scope, 0)

    return Rows(build)


def _by_worst(scope: Scope, variable: str, events: bool, template: str | None) -> dict[Path, Cell]:
    require(scope.data, [variable])
    levels = scope.conventions.levels(scope.whole, variable)
    ranks = {value: rank for rank, value in enumerate(levels)}
    rank = pl.Series([ranks.get(value, -1) for value in scope.data[variable]], dtype=pl.Int64)
    ranked = scope.data.with_columns(rank.alias(_RANK))
    highest = ranked.filter(pl.col(_RANK) == pl.col(_RANK).max().over("USUBJID", scope.by))
    cells: dict[Path, Cell] = {}
    for value, text in (levels | ({None: "Missing"} if scope.whole[variable].has_nulls() else {})).items():
        part = scope.within(f"worst {variable}", value, highest.filter(pl.col(_RANK) == ranks.get(value, -1)))
        for arm, records in part.columns():
            cells[arm, text] = part.count(records, scope.sizes[arm], events=events, template=template)
    return cells
