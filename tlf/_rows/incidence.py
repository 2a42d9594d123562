"""Rows of nested terms, such as system organ class and preferred term."""

from collections.abc import Sequence
from typing import Literal

from tlf._results import Line
from tlf._rows.comparisons import Test
from tlf._rows.counts import subject_cells
from tlf._rows.tiers import Tiered, is_shown
from tlf._scope import Rows, Scope, count_subjects, under
from trialdata import check_option, failure, require

Sort = Literal["alphabetical", "frequency"]


def incidence(
    *terms: str,
    overall: str | None = "Any event",
    sort: Sort | Sequence[Sort] = "alphabetical",
    events: bool = False,
    cell: str | None = None,
    uncoded: str = "Uncoded",
    test: Test | Tiered = None,
) -> Rows:
    """The subjects with any record (`overall`), with each value of the first term, and within it of the next.

    A subject counts once in a row. `sort` applies to all the terms, or names an order for each; "frequency" is by
    falling number of subjects over all arms, then alphabetical. Records without a term come last, as `uncoded`.
    With no records at all there are no rows, and the table says so. The other arguments are those of `subjects`.
    """
    orders = [sort] * len(terms) if isinstance(sort, str) else list(sort)
    for order in orders:
        check_option("sort", order, Sort)
    if len(orders) != len(terms):
        raise failure(
            "bad-argument", f"sort names {len(orders)} orders for {len(terms)} terms", "Give one, or one each."
        )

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
            cells = subject_cells(groups[term], events, cell, test)
            lines += under(uncoded if term is None else str(term), nested(groups[term], depth + 1), cells)
        return lines

    def build(scope: Scope) -> list[Line]:
        require(scope.data, terms)
        if (scope.pool or scope).data.is_empty():
            return []
        first = [Line((overall,), subject_cells(scope, events, cell, test))] if overall else []
        return first + nested(scope, 0)

    return Rows(build)
