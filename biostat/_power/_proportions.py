"""Power of tests of one proportion and of two."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from biostat._inference import Alternative, Array, check_fraction, critical
from biostat._power._design import Plan, Power
from trialdata import check_option, failure

Design = Literal["two-sample", "one-sample"]
Method = Literal["normal", "exact", "exact-z"]
Variance = Literal["null", "sample"]


def power_proportions(
    *,
    proportion: float,
    reference: float,
    n: int | None = None,
    power: float | None = None,
    design: Design = "two-sample",
    allocation: tuple[int, int] = (1, 1),
    method: Method = "normal",
    variance: Variance = "null",
    null: float = 0.0,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
    min_n: int = 1,
) -> Power:
    """PROC POWER with TWOSAMPLEFREQ TEST=PCHI, or ONESAMPLEFREQ. Give the total `n`, or the target `power`.

    `reference` is the other arm's proportion, or the one that a single arm is tested against. `null` is the
    difference under the null hypothesis: the margin of a non-inferiority test. The z test uses the `variance` under
    the null hypothesis (pooled, so Pearson's test) or that of the sample (Wald's).

    For one sample, "exact" is the power of the exact binomial test, and "exact-z" that of the z test summed over the
    binomial. Such power rises in a sawtooth: the first n from `min_n` up that reaches the target is given.
    """
    check_option("design", design, Design)
    check_option("method", method, Method if design == "one-sample" else ["normal"])
    check_option("variance", variance, Variance)
    check_fraction("proportion", proportion)
    check_fraction("reference", reference)
    if not -1 < null < 1 or (design == "one-sample" and not 0 < reference + null < 1):
        raise failure("bad-argument", f"null cannot be {null!r}", "Give a difference of fractions, such as -0.1.")
    plan = Plan(n, power, alpha, alternative, allocation if design == "two-sample" else (1,))
    effect, tested = proportion - reference - null, reference + null

    def approximate(n1: float, n0: float = math.inf) -> float:
        se = math.sqrt(proportion * (1 - proportion) / n1 + reference * (1 - reference) / n0)
        pooled = tested if design == "one-sample" else (n1 * proportion + n0 * reference) / (n1 + n0)
        null_se = math.sqrt(pooled * (1 - pooled) * (1 / n1 + 1 / n0))
        return plan.normal_power(effect, null_se if variance == "null" else se, se)

    def exact(size: int, chance: float = proportion) -> float:
        from scipy.stats import binom

        counts = [_rejecting(size, tested, sign, plan.tail(), method, variance) for sign in plan.signs()]
        return float(binom.pmf(np.concatenate(counts), size, chance).sum())

    test = "exact binomial test" if method == "exact" else f"{design} z test ({variance} variance)"
    test += f" with a margin of {100 * null:g}%" if null else ""
    words = f"{'Normal-approximation' if method == 'normal' else 'Exact'} power of the {test}, {plan.words()}"
    words += f", for {100 * proportion:g}% against {100 * reference:g}%"
    if method == "normal":
        return plan.solve(words, approximate, min_n)
    found = plan.solve(words, exact, min_n, smooth=False)
    if found.n is None or found.reason:
        return found
    sign = plan.signs()[-1 if effect < 0 else 0]
    counts = _rejecting(found.n, tested, sign, plan.tail(), method, variance)
    return replace(
        found,
        critical=int(counts[0 if sign > 0 else -1]) if len(counts) else None,
        attained_alpha=exact(found.n, tested),
        reason=None if len(counts) else "no count is extreme enough to reject",
        _omitted=("n_group", "n_reference", "n_unrounded"),
    )


def _rejecting(n: int, tested: float, sign: int, tail: float, method: Method, variance: Variance) -> Array:
    """The counts, ascending, that reject `tested` on the side of `sign`."""
    from scipy.stats import binom

    x = np.arange(n + 1)
    if method == "exact":
        return np.flatnonzero((binom.sf(x - 1, n, tested) if sign > 0 else binom.cdf(x, n, tested)) <= tail)
    share = tested if variance == "null" else x / n
    return np.flatnonzero(sign * (x / n - tested) > critical(2 * tail) * np.sqrt(share * (1 - share) / n))
