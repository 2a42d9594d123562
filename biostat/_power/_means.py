"""Exact power of t tests."""

import math
from typing import Literal

from biostat._inference import Alternative, below, critical
from biostat._power._design import Plan, Power, check_positive
from trialdata import check_option, failure

Design = Literal["two-sample", "paired", "one-sample"]


def power_means(
    *,
    difference: float,
    sd: float,
    n: int | None = None,
    power: float | None = None,
    design: Design = "two-sample",
    allocation: tuple[int, int] = (1, 1),
    null: float | None = None,
    equivalence: tuple[float, float] | None = None,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
) -> Power:
    """PROC POWER with TWOSAMPLEMEANS, PAIREDMEANS or ONESAMPLEMEANS. Give the total `n`, or the target `power`.

    `sd` is within an arm, or that of the paired differences. `null` is NULLDIFF, the margin of a non-inferiority
    test. `equivalence` gives the bounds of two one-sided tests, each at `alpha`. For a ratio of geometric means, give
    logarithms, and sqrt(log(1 + CV^2)) as the SD.

    >>> power_means(difference=8, sd=15, power=0.8).n
    114
    """
    check_option("design", design, Design)
    check_positive("sd", sd)
    if equivalence and (equivalence[0] >= equivalence[1] or null is not None or alternative != "two-sided"):
        raise failure("bad-argument", "equivalence takes a lower and a higher bound, and no null or alternative")
    plan = Plan(n, power, alpha, alternative, allocation if design == "two-sample" else (1,))

    def power_of(*sizes: float) -> float:
        se, df = sd * math.sqrt(sum(1 / size for size in sizes)), sum(sizes) - len(sizes)
        if equivalence:
            lower, upper = ((bound - difference) / se for bound in equivalence)
            return _between(lower, upper, critical(2 * alpha, df), df)
        shift, t = (difference - (null or 0)) / se, critical(2 * plan.tail(), df)
        return sum(_between(-sign * shift, math.inf, t, df) for sign in plan.signs())

    if equivalence:
        test = f"two one-sided {design} t tests within {equivalence[0]:g} and {equivalence[1]:g}, at alpha {alpha:g}"
    else:
        test = f"the {design} t test{f' of {null:g}' if null else ''}, {plan.words()}"
    method = f"Exact power of {test}, for a difference of {difference:g} and an SD of {sd:g}"
    return plan.solve(method, power_of, len(plan.allocation) + 1)


def _between(lower: float, upper: float, t: float, df: float) -> float:
    """The chance that a normal deviate lies t estimated SDs inside both bounds (Owen's Q).

    With one bound it is a tail of the noncentral t, which scipy can return as NaN far from the centre.
    """
    from scipy.integrate import quad
    from scipy.stats import chi

    scale = math.sqrt(df)
    start, end = (float(value) for value in chi.ppf([1e-14, 1 - 1e-14], df))
    end = min(end, scale * (upper - lower) / (2 * t)) if t > 0 else end
    constant = (1 - df / 2) * math.log(2) - math.lgamma(df / 2)

    def given_sd(x: float) -> float:
        inside = below(upper - t * x / scale) - below(lower + t * x / scale)
        return inside * math.exp(constant + (df - 1) * math.log(x) - x**2 / 2)

    return (
        max(0.0, float(quad(given_sd, start, end, epsabs=1e-11, epsrel=1e-11, full_output=1)[0]))
        if end > start
        else 0.0
    )
