"""Odds ratios and relative risks, of one table or common to strata."""

import math
from typing import Any, Literal

import numpy as np

from biostat._arms import Level, Levels, stratified_by
from biostat._categorical._counts import Fourfold, fourfold
from biostat._estimates import Estimate, HypothesisTest
from biostat._inference import Array, check_inference, chi_square_p, critical, level, p_value
from biostat._result import finite
from trialdata import Frame, Names, as_names, check_option, failure

_EMPTY = "a count of 0 leaves the ratio 0, infinite or undefined"


def odds_ratio(
    data: Frame,
    variable: str,
    *,
    by: str,
    event: Levels = "Y",
    reference: Level | None = None,
    strata: Names | None = None,
    method: Literal["wald", "exact"] = "wald",
    alpha: float = 0.05,
    weight: str | None = None,
) -> Estimate:
    """The other arm's odds over the reference arm's: PROC FREQ with RELRISK, EXACT OR, or CMH.

    With `strata` it is the Mantel-Haenszel estimate with Robins-Breslow-Greenland limits. Exact limits are
    conditional, for one table. As in SAS, where a cell is 0 the one limit that exists takes the whole of `alpha`.
    """
    names = as_names(strata)
    check_option("method", method, ["wald"] if names else ["wald", "exact"])
    check_inference(alpha)
    table = fourfold(data, variable, by, event, reference, names, weight)
    words = _words("odds ratio", "Robins-Breslow-Greenland" if names else method.replace("w", "W"), names, alpha)
    a, b, c, d = _cells(table)
    n = np.maximum(a + b + c + d, 1)
    r, s, concordant = a * d / n, b * c / n, (a + d) / n
    if method == "exact":
        return _exact(table, words, alpha)
    if not (r.any() and s.any()):
        return _ratio(table, words, alpha, None)
    spread = (r / r.sum() + s / s.sum()) @ (concordant / r.sum() + (1 - concordant) / s.sum()) / 2
    return _ratio(table, words, alpha, r.sum() / s.sum(), spread)


def relative_risk(
    data: Frame,
    variable: str,
    *,
    by: str,
    event: Levels = "Y",
    reference: Level | None = None,
    strata: Names | None = None,
    alpha: float = 0.05,
    weight: str | None = None,
) -> Estimate:
    """The other arm's proportion over the reference arm's, with limits on the log scale: PROC FREQ with RELRISK.

    With `strata` (CMH) it is the Mantel-Haenszel estimate with Greenland-Robins limits.
    """
    check_inference(alpha)
    names = as_names(strata)
    table = fourfold(data, variable, by, event, reference, names, weight)
    words = _words("relative risk", "Greenland-Robins" if names else "Wald", names, alpha)
    if not (table.x1.any() and table.x0.any()):
        return _ratio(table, words, alpha, None)
    x1, n1, x0, n0, n = table.x1, table.n1, table.x0, table.n0, table.n1 + table.n0
    r, s = (x1 * n0 / n).sum(), (x0 * n1 / n).sum()
    return _ratio(table, words, alpha, r / s, ((n1 * n0 * (x1 + x0) - x1 * x0 * n) / n**2).sum() / (r * s))


def breslow_day(
    data: Frame,
    variable: str,
    *,
    by: str,
    strata: Names,
    event: Levels = "Y",
    tarone: bool = False,
    weight: str | None = None,
) -> HypothesisTest:
    """The test that the strata share one odds ratio: PROC FREQ with CMH, and BDT for `tarone`.

    A stratum with one arm or one outcome adds nothing, and has no degree of freedom.
    """
    if not (names := as_names(strata)):
        raise failure("bad-argument", "the Breslow-Day test compares strata", "Name them with strata=.")
    table = fourfold(data, variable, by, event, None, names, weight)
    words = f"Breslow-Day{'-Tarone' if tarone else ''} test of equal odds ratios across {' and '.join(names)}"
    common: dict[str, Any] = {"method": words, "n": table.account()["n"], **table.sample.account()}
    cells = np.array(_cells(table))
    a, b, c, d = cells[:, (cells[0] + cells[2] > 0) & (cells[1] + cells[3] > 0)]
    if table.reason or len(a) < 2:
        return HypothesisTest(reason=table.reason or "fewer than two strata hold both outcomes", **common)
    if not ((a * d).any() and (b * c).any()):
        return HypothesisTest(reason=_EMPTY, **common)
    n, n1, events = a + b + c + d, a + b, a + c
    ratio = (a * d / n).sum() / (b * c / n).sum()
    # The count that gives the common ratio with these margins, in a form that also holds at a ratio of 1.
    linear = n + (ratio - 1) * (n1 + events)
    expected = 2 * ratio * n1 * events / (linear + np.sqrt(linear**2 - 4 * (ratio - 1) * ratio * n1 * events))
    variance = 1 / (1 / expected + 1 / (n1 - expected) + 1 / (events - expected) + 1 / (n - n1 - events + expected))
    statistic = float(((a - expected) ** 2 / variance).sum() - tarone * (a - expected).sum() ** 2 / variance.sum())
    return HypothesisTest(statistic=statistic, df=len(a) - 1, p=chi_square_p(statistic, len(a) - 1), **common)


def _cells(table: Fourfold) -> tuple[Array, Array, Array, Array]:
    return table.x1, table.n1 - table.x1, table.x0, table.n0 - table.x0


def _words(measure: str, limits: str, strata: list[str], alpha: float) -> str:
    name = f"Mantel-Haenszel {measure}" if strata else measure.capitalize()
    return f"{name} with {level(alpha)} {limits} limits{stratified_by(strata)}"


def _ratio(table: Fourfold, words: str, alpha: float, ratio: float | None, variance: float = 0.0) -> Estimate:
    common: dict[str, Any] = {"method": words, "_omitted": ("df",), **table.account()}
    if ratio is None:
        return Estimate(reason=table.reason or _EMPTY, **common)
    if variance <= 0:
        return Estimate(estimate=float(ratio), reason="everyone has the event, so the variance is 0", **common)
    se, log = math.sqrt(variance), math.log(ratio)
    lower, upper = (math.exp(log + sign * critical(alpha) * se) for sign in (-1, 1))
    return Estimate(
        estimate=float(ratio), se=se, lower=lower, upper=upper, statistic=log / se, p=p_value(log / se), **common
    )


def _exact(table: Fourfold, words: str, alpha: float) -> Estimate:
    from scipy.stats import contingency

    common: dict[str, Any] = {"method": words, "_omitted": ("se", "df", "statistic", "p"), **table.account()}
    a, b, c, d = (int(cell[0]) for cell in _cells(table))
    if not (a * d or b * c):
        return Estimate(reason=table.reason or _EMPTY, **common)
    side = "less" if a * d == 0 else "greater" if b * c == 0 else "two-sided"
    lower, upper = contingency.odds_ratio([[a, b], [c, d]]).confidence_interval(1 - alpha, side)
    estimate, reason = (a * d / (b * c), None) if b * c else (None, _EMPTY)
    return Estimate(estimate=estimate, lower=finite(lower), upper=finite(upper), reason=reason, **common)
