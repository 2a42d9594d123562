"""The difference of two proportions, with or without strata."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from biostat._arms import Level, Levels, stratified_by
from biostat._categorical._counts import Fourfold, fourfold
from biostat._categorical._proportion import limits
from biostat._estimates import Estimate
from biostat._inference import Alternative, Array, check_inference, critical, level, p_value, sides
from trialdata import Frame, Names, as_names, check_option, failure

Method = Literal["wald", "newcombe", "miettinen-nurminen", "mee", "farrington-manning", "agresti-caffo"]
Weighting = Literal["mantel-haenszel", "sample-size", "equal"]
_SCORE = ("miettinen-nurminen", "mee", "farrington-manning")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RiskDifference(Estimate):
    _proportions: ClassVar[tuple[str, ...]] = ("estimate", "se", "lower", "upper")


def risk_difference(
    data: Frame,
    variable: str,
    *,
    by: str,
    event: Levels = "Y",
    reference: Level | None = None,
    method: Method = "wald",
    strata: Names | None = None,
    weighting: Weighting = "mantel-haenszel",
    alpha: float = 0.05,
    correction: bool = False,
    null: float = 0.0,
    alternative: Alternative = "two-sided",
    weight: str | None = None,
) -> RiskDifference:
    """The other arm's proportion minus the reference arm's: PROC FREQ with RISKDIFF, or COMMONRISKDIFF.

    - "wald" uses the unpooled variance; over strata with Mantel-Haenszel weights, Sato's.
    - "newcombe" joins the arms' Wilson limits (over strata, as Yan and Su do). It has no test, nor has "agresti-caffo".
    - "miettinen-nurminen" inverts the score test, whose variance has the factor N / (N - 1). "mee" lacks the factor;
      some call these the Farrington-Manning score limits.
    - "farrington-manning" is that test at `null`, with the limits that SAS prints beside it: estimate -/+ z se.
      Its `se` is the one under `null`. With every other method `se` is Wald's.

    The test is of the difference `null`. For non-inferiority with a margin of 0.1, give `null=-0.1` and
    `alternative="greater"`. Limits are always two-sided. A stratum that lacks an arm is left out, and counted.
    """
    names = as_names(strata)
    check_option("method", method, Method)
    check_option("weighting", weighting, Weighting)
    check_inference(alpha, alternative)
    if not -1 < null < 1:
        raise failure("bad-argument", f"null cannot be {null!r}", "Give a difference of fractions, such as -0.1.")
    if correction and (names or method not in ("wald", "newcombe")):
        raise failure("bad-argument", "only unstratified Wald and Newcombe limits have a continuity correction")
    if names and method == "agresti-caffo":
        raise failure("bad-argument", "Agresti-Caffo limits have no stratified form", "Choose another method.")
    table = fourfold(data, variable, by, event, reference, names, weight)
    sato = bool(names) and method == "wald" and weighting == "mantel-haenszel"
    tested = method == "wald" or method in _SCORE
    words = f"Difference in proportions with {level(alpha)} {method.title()} limits"
    words += " (Sato's variance)" if sato else " and a continuity correction" if correction else ""
    if names:
        words += f"{stratified_by(names)} with {weighting.replace('mantel-haenszel', 'Mantel-Haenszel')} weights"
    if tested and (null or alternative != "two-sided"):
        words += f"; {sides(alternative)} test of a difference of {100 * null:g}%"
    omitted = ("df",) if tested else ("df", "statistic", "p")
    found: dict[str, Any] = {"method": words, "_omitted": omitted, **table.account()}
    if table.reason:
        return RiskDifference(reason=table.reason, **found)

    n1, n0, p1, p0 = table.n1, table.n0, table.x1 / table.n1, table.x0 / table.n0
    shares = {"mantel-haenszel": n1 * n0 / (n1 + n0), "sample-size": n1 + n0, "equal": np.ones_like(n1)}[weighting]
    shares = shares / shares.sum()
    estimate, z = float(shares @ (p1 - p0)), critical(alpha)
    se = _sato_se(table, estimate) if sato else _se(n1, n0, shares, p1, p0)
    shift = float(1 / n1[0] + 1 / n0[0]) / 2 if correction else 0.0
    scaled = shares * np.sqrt((n1 + n0) / (n1 + n0 - 1) if method == "miettinen-nurminen" else 1.0)
    test_se = _score_se(table.x1, n1, table.x0, n0, scaled)(null) if method in _SCORE else se
    if method in ("miettinen-nurminen", "mee"):
        lower, upper = _score_limits(tuple(map(tuple, (table.x1, n1, table.x0, n0, scaled))), estimate, z)
    elif method == "newcombe":
        lower, upper = _newcombe(table, shares, estimate, alpha, correction)
    elif method == "agresti-caffo":
        a1, a0 = float((table.x1[0] + 1) / (n1[0] + 2)), float((table.x0[0] + 1) / (n0[0] + 2))
        half = z * math.sqrt(a1 * (1 - a1) / (n1[0] + 2) + a0 * (1 - a0) / (n0[0] + 2))
        lower, upper = a1 - a0 - half, a1 - a0 + half
    else:
        se = test_se
        lower, upper = estimate - z * se - shift, estimate + z * se + shift
    if tested and test_se > 0:
        statistic = math.copysign(max(abs(estimate - null) - shift, 0), estimate - null) / test_se
        found |= {"statistic": statistic, "p": p_value(statistic, alternative)}
    elif method in ("miettinen-nurminen", "mee"):
        # Everyone has the same outcome. The score tends to 0 as the difference that is tested does.
        found |= {"statistic": 0.0, "p": p_value(0.0, alternative)}
    elif tested:
        found["reason"] = "the variance is 0, so there is no test"
    return RiskDifference(estimate=estimate, se=se, lower=max(lower, -1.0), upper=min(upper, 1.0), **found)


def _se(n1: Array, n0: Array, shares: Array, p1: Array, p0: Array) -> float:
    return math.sqrt(shares**2 @ (p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0))


def _sato_se(table: Fourfold, estimate: float) -> float:
    x1, n1, x0, n0 = table.x1, table.n1, table.x0, table.n0
    n = n1 + n0
    p = ((n1**2 * x0 - n0**2 * x1 + n1 * n0 * (n0 - n1) / 2) / n**2).sum()
    q = ((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n)).sum()
    variance = (estimate * p + q) / (n1 * n0 / n).sum() ** 2
    return math.sqrt(variance) if variance > 1e-15 else 0.0


@lru_cache(maxsize=4096)
def _score_limits(strata: tuple[tuple[float, ...], ...], estimate: float, z: float) -> tuple[float, float]:
    """Kept, for the rows of a table of rare events have few distinct counts."""
    se = _score_se(*map(np.array, strata))
    lower, upper = (_edge(lambda d: abs(estimate - d) <= z * se(d), estimate, end) for end in (-1, 1))
    return lower, upper


def _score_se(x1: Array, n1: Array, x0: Array, n0: Array, shares: Array) -> Callable[[float], float]:
    """The standard error under a difference, at the likeliest proportions that differ by it."""
    p1, p0, ratio = x1 / n1, x0 / n0, n0 / n1

    def at(difference: float) -> float:
        if difference == 0:
            return _se(n1, n0, shares, pooled := (x1 + x0) / (n1 + n0), pooled)
        # The root of Farrington and Manning's cubic.
        b = -(1 + ratio + p1 + ratio * p0 + difference * (ratio + 2)) / (1 + ratio)
        c = (difference**2 + difference * (2 * p1 + ratio + 1) + p1 + ratio * p0) / (1 + ratio)
        d = -p1 * difference * (1 + difference) / (1 + ratio)
        u = np.sqrt(np.maximum(b**2 / 9 - c / 3, 1e-30))
        angle = (np.pi + np.arccos(np.clip((b**3 / 27 - b * c / 6 + d / 2) / u**3, -1, 1))) / 3
        root = np.clip(2 * u * np.cos(angle) - b / 3, max(0, difference), min(1, 1 + difference))
        return _se(n1, n0, shares, root, np.clip(root - difference, 0, 1))

    return at


def _edge(accepted: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisect. A root finder would stop at the estimate itself where no subject has the event."""
    while abs(outside - inside) > 1e-11:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if accepted(middle) else (inside, middle)
    return inside


def _newcombe(table: Fourfold, shares: Array, estimate: float, alpha: float, correction: bool) -> tuple[float, float]:
    if len(shares) == 1:
        x1, n1, x0, n0 = (float(count[0]) for count in (table.x1, table.n1, table.x0, table.n0))
        (l1, u1), (l0, u0) = limits(x1, n1, "wilson", alpha, correction), limits(x0, n0, "wilson", alpha, correction)
        return estimate - math.hypot(x1 / n1 - l1, u0 - x0 / n0), estimate + math.hypot(u1 - x1 / n1, x0 / n0 - l0)
    v1, v0 = (_wilson_variances(x, n, shares, alpha) for x, n in ((table.x1, table.n1), (table.x0, table.n0)))
    return estimate - critical(alpha) * math.sqrt(v1[0] + v0[1]), estimate + critical(alpha) * math.sqrt(v1[1] + v0[0])


def _wilson_variances(x: Array, n: Array, shares: Array, alpha: float) -> Array:
    """The variance of one arm's weighted proportion, at each of its stratified Wilson limits."""
    parts = shares * np.sqrt(x * (n - x) / n**3)
    parts = parts if parts.any() else shares / np.sqrt(n)
    adjusted = p_value(critical(alpha) * math.sqrt(parts @ parts) / parts.sum())
    ends = shares @ np.array([limits(events, size, "wilson", adjusted) for events, size in zip(x, n, strict=True)])
    return np.asarray(np.maximum(ends * (1 - ends), 0) * (shares**2 / n).sum())
