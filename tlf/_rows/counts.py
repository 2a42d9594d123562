"""Rows that count subjects: by a condition, by category, and by shift from baseline."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import polars as pl

from tlf._results import Cell, Line, Path
from tlf._rows.comparisons import Test, comparisons, event_comparisons
from tlf._rows.tiers import Tiered, by_tier, is_shown
from tlf._scope import Rows, Scope, count_subjects, under
from trialdata import check_option, require

Levels = Sequence[Any] | Mapping[Any, str] | None


def subjects(
    label: str,
    where: pl.Expr | None = None,
    *,
    among: pl.Expr | None = None,
    events: bool = False,
    cell: str | None = None,
    test: Test | Tiered = None,
) -> Rows:
    """One row: the subjects who have a record that meets `where`, as n and percent of the column's N.

    With `among`, the denominator is the subjects who have a record that meets that. `events` adds the number of
    records. `cell` replaces the study's template, and may name n, N, percent and events. A `test` compares the subjects
    who have such a record (`Y`) with the others of the denominator (`N`).
    """

    def build(scope: Scope) -> list[Line]:
        if among is not None:
            scope = scope.where(among)
            keys = ["USUBJID", scope.by] if scope.arms else ["USUBJID"]
            scope = scope.with_population(scope.subjects.join(scope.data, on=keys, how="semi", maintain_order="left"))
        scope = scope.where(where)
        return [Line((label,), subject_cells(scope, events, cell, test))] if is_shown(test, scope) else []

    return Rows(build)


def subject_cells(scope: Scope, events: bool, template: str | None, test: Test | Tiered) -> dict[Path, Cell]:
    cells: dict[Path, Cell] = {
        (arm,): scope.count(records, scope.sizes[arm], events=events, template=template)
        for arm, records in scope.columns()
    }
    if isinstance(test, Tiered):
        tier, test = by_tier(test, scope)
        cells |= tier
    return cells | event_comparisons(test or None, scope)


def counts(
    variable: str,
    *,
    label: str | None = None,
    levels: Levels = None,
    denominator: Literal["population", "values"] = "population",
    missing: str = "Missing",
    cell: str | None = None,
    test: Test = None,
) -> Rows:
    """The subjects in each category, under the variable's label (`label=""` for none).

    Every term of the codelist has a row, as has any other value that occurs. `levels` gives another order and, as a
    dict, other texts. Percentages are of the column's N, with a row for `missing` values if there are any; or, with
    `denominator="values"`, of the subjects who have a value, whose number is the first row. `cell` is as for
    `subjects`.
    """
    check_option("denominator", denominator, ["population", "values"])

    def build(scope: Scope) -> list[Line]:
        groups, texts, sizes, lines = scope.groups(variable), _levels(scope, variable, levels), scope.sizes, []
        if denominator == "values":
            known = scope.where(pl.col(variable).is_not_null())
            sizes = {arm: count_subjects(records) for arm, records in known.columns()}
            lines.append(Line(("n",), subject_cells(known, False, "{n}", None)))
        elif None in groups:
            texts[None] = missing
        for value, text in texts.items():
            part = groups.get(value) or scope.within(variable, value, scope.data.clear())
            lines.append(
                Line(
                    (text,), {(arm,): part.count(records, sizes[arm], template=cell) for arm, records in part.columns()}
                )
            )
        heading = scope.conventions.label(scope.data, variable) if label is None else label
        return under(heading, lines, comparisons(test, scope, variable))

    return Rows(build)


def shift(
    baseline: str = "BNRIND",
    value: str = "ANRIND",
    *,
    levels: Levels = None,
    denominator: Literal["baseline", "both"] = "baseline",
    test: Test = None,
) -> Rows:
    """Subjects by their category at baseline (a column within each arm) and after it (a row), among those with both.

    Percentages are of the subjects in that baseline category, or of all the arm's subjects who have "both" values.
    """
    check_option("denominator", denominator, ["baseline", "both"])

    def build(scope: Scope) -> list[Line]:
        scope = scope.where(pl.col(baseline).is_not_null() & pl.col(value).is_not_null())
        rows: dict[str, dict[Path, Cell]] = {"n": {}, **{text: {} for text in _levels(scope, value, levels).values()}}
        both = {arm: count_subjects(records) for arm, records in scope.columns()}
        for before, head in _levels(scope, baseline, levels).items():
            began = scope.within(baseline, before, scope.data.filter(pl.col(baseline) == before))
            sizes = {arm: count_subjects(records) for arm, records in began.columns()}
            for arm, records in began.columns():
                rows["n"][arm, f"{head} at baseline"] = began.count(records, both[arm], template="{n}")
            for after, text in _levels(scope, value, levels).items():
                moved = began.within(value, after, began.data.filter(pl.col(value) == after))
                for arm, records in moved.columns():
                    rows[text][arm, f"{head} at baseline"] = moved.count(
                        records, (sizes if denominator == "baseline" else both)[arm]
                    )
        return under("", [Line((text,), cells) for text, cells in rows.items()], comparisons(test, scope, value))

    return Rows(build)


def _levels(scope: Scope, variable: str, given: Levels) -> dict[Any, str]:
    require(scope.data, [variable])
    known = scope.conventions.levels(scope.whole, variable)
    if given is None:
        return known
    chosen = dict(given) if isinstance(given, Mapping) else {value: known.get(value, str(value)) for value in given}
    present = set(scope.whole[variable].unique())
    return chosen | {value: text for value, text in known.items() if value in present and value not in chosen}
