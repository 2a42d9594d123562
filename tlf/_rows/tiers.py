"""The tiered analysis of safety: how much inference a row gets depends on its tier."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import polars as pl

import biostat
from tlf._results import Cell, Path
from tlf._rows.comparisons import Comparison, compare
from tlf._scope import Scope, count_subjects
from trialdata import Names, check_option


@dataclass(frozen=True)
class Tiered:
    """What `tiered` returns."""

    _difference: Comparison
    _tier: int | None
    _at_least: int
    _omit_tier3: bool

    def _tier_of(self, scope: Scope) -> int:
        judged = scope.pool or scope
        most = max((count_subjects(records) for arm, records in judged.columns() if arm in scope.arms), default=0)
        return self._tier or (2 if most >= self._at_least else 3)


def tiered(
    *,
    against: str,
    strata: Names | None = None,
    tier: Literal[1, 2] | None = None,
    at_least: int = 4,
    omit_tier3: bool = False,
    **options: Any,
) -> Tiered:
    """For the `test=` of `subjects` and `incidence`: each arm's difference in percent `against` one, by the row's tier.

    Tier 1 has Miettinen-Nurminen limits, stratified by `strata` of ADSL, and a p-value; Tier 2 has the limits; Tier 3
    has counts alone. Give the `tier` of rows that the plan names. Otherwise a row is Tier 2 if `at_least` so many
    subjects of one arm have it, over all the table's pages, and a column shows its tier. `options` go to
    `biostat.risk_difference`.
    """
    check_option("tier", tier, [None, 1, 2])
    settings: Mapping[str, Any] = {"method": "miettinen-nurminen", "strata": strata, **options}
    level = f"{100 * (1 - settings.get('alpha', 0.05)):g}%"
    cell, heading = "{estimate:1} ({lower:1}, {upper:1})", f"Difference in % ({level} CI)"
    return Tiered(
        compare(biostat.risk_difference, against=against, cell=cell, heading=heading, **settings),
        tier,
        at_least,
        omit_tier3,
    )


def by_tier(rule: Tiered, scope: Scope) -> tuple[dict[Path, Cell], list[Comparison]]:
    """The cell that shows a row's tier, if the data decide it, and the comparisons that it gets."""
    tier = rule._tier_of(scope)
    cells: dict[Path, Cell] = {}
    if rule._tier is None:
        pages = ", over all pages," if scope.pool else ""
        method = f"2 if at least {rule._at_least} subjects of one arm{pages} are in the row; else 3, with counts only"
        records: pl.DataFrame = (scope.pool or scope).data
        cells["Tier",] = scope.cell("{tier:0}", {"tier": tier}, records, method=method, footnoted=True)
    p_value = replace(rule._difference, _cell="{p}", _heading="p-value")
    return cells, [rule._difference, p_value][: 3 - tier]


def is_shown(test: object, scope: Scope) -> bool:
    return not (isinstance(test, Tiered) and test._omit_tier3 and test._tier_of(scope) == 3)
