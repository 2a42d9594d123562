"""Wilcoxon's two tests, and the Hodges-Lehmann shift. Ties get mean ranks, in the exact tests too."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from biostat import _rounding
from biostat._arms import Level, numbers
from biostat._continuous._samples import TwoSamples, two_samples
from biostat._estimates import Estimate, HypothesisTest
from biostat._inference import Alternative, Array, check_inference, critical, from_tails, level, p_value, sides
from biostat._sample import complete_cases
from trialdata import Frame, as_names, check_option

Method = Literal["normal", "t", "exact"]
_LARGEST_EXACT_SIGNED_RANK = 20
# Cells updated in listing the rank sum's distribution: some 200 subjects an arm, and a few seconds.
_MOST_STEPS = 1e10
_TOO_LARGE = "the sample is too large for the exact method"
_ALL_TIED = "all values are equal"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankSum(HypothesisTest):
    """`statistic` is z."""

    rank_sum: float | None = None
    """Of `group`. SAS prints that of the smaller arm."""


def signed_rank(
    data: Frame,
    variable: str,
    *,
    paired_with: str | None = None,
    null: float = 0.0,
    decimals: int | None = None,
    alternative: Alternative = "two-sided",
) -> HypothesisTest:
    """PROC UNIVARIATE's signed-rank test of `variable`, or of `variable` minus `paired_with`, against `null` (MU0).

    Zeros are not ranked, and `n` counts the rest. `statistic` is S, the sum of the positive ranks minus n(n + 1)/4.
    The p-value is exact up to n = 20, and from a t approximation above. `decimals` rounds the differences first, so
    that those which are equal on paper tie.
    """
    check_inference(alternative=alternative)
    sample = complete_cases(data, [], numeric=[variable, *as_names(paired_with)])
    values = numbers(sample, variable) - (numbers(sample, paired_with) if paired_with else 0) - null
    if decimals is not None:
        values = np.array([_rounding.round(value, decimals) for value in values.tolist()])
    values = values[values != 0]
    n = len(values)
    # If all the differences are the same, the t statistic is infinite.
    alike = len(np.unique(values)) == 1
    exact = n <= _LARGEST_EXACT_SIGNED_RANK or alike
    words = f"Wilcoxon signed-rank test{f' of {null:g}' if null else ''}, {'exact' if exact else 't approximation'}"
    common: dict[str, Any] = {"method": _sided(words, alternative), "n": n, "_omitted": ("df",), **sample.account()}
    if n == 0:
        return HypothesisTest(reason="there is no difference other than 0", **common)
    ranks = _midranks(abs(values))
    s = float(ranks[values > 0].sum() - n * (n + 1) / 4)
    if alike:
        p = from_tails(0.5**n if s < 0 else 1, 0.5**n if s > 0 else 1, alternative)
    elif exact:
        chances = np.ones(1)
        for doubled in (2 * ranks).astype(int):
            chances = (np.pad(chances, (0, doubled)) + np.pad(chances, (doubled, 0))) / 2
        p = _exact_p(np.arange(len(chances)) / 2 - n * (n + 1) / 4, chances, s, alternative)
    else:
        p = p_value(s * math.sqrt((n - 1) / (n * (ranks**2).sum() / 4 - s**2)), alternative, n - 1)
    return HypothesisTest(statistic=s, p=p, **common)


def rank_sum(
    data: Frame,
    variable: str,
    *,
    by: str,
    reference: Level | None = None,
    method: Method = "normal",
    correction: bool = True,
    alternative: Alternative = "two-sided",
) -> RankSum:
    """PROC NPAR1WAY with WILCOXON, of two arms. `correction` is the continuity correction of 0.5.

    "t" refers z to t on n - 1 df. "exact" is the chance of a rank sum at least as far from its mean. For more arms
    (Kruskal-Wallis) or for strata (van Elteren), see `cmh`.
    """
    check_option("method", method, Method)
    check_inference(alternative=alternative)
    pair = two_samples(data, complete_cases(data, [by], numeric=[variable]), variable, by, reference)
    how = (
        "exact"
        if method == "exact"
        else f"{method} approximation with{'' if correction else 'out'} continuity correction"
    )
    words = _sided(f"Wilcoxon rank-sum test, {how}", alternative)
    found: dict[str, Any] = {"method": words, "_omitted": () if method == "t" else ("df",), **pair.account}
    if pair.reason:
        return RankSum(reason=pair.reason, **found)
    ranks, sd = _pooled_ranks(pair)
    total = float(ranks[: len(pair.group)].sum())
    if sd == 0:
        return RankSum(rank_sum=total, reason=_ALL_TIED, **found)
    gap = total - len(pair.group) * (len(ranks) + 1) / 2
    z = float(gap - correction * np.sign(gap) / 2) / sd
    if method != "exact":
        found["df"] = len(ranks) - 1 if method == "t" else None
        found["p"] = p_value(z, alternative, found["df"])
    elif distribution := _distribution(ranks, len(pair.group)):
        found["p"] = _exact_p(*distribution, gap, alternative)
    else:
        found["reason"] = _TOO_LARGE
    return RankSum(rank_sum=total, statistic=z, **found)


def hodges_lehmann(
    data: Frame,
    variable: str,
    *,
    by: str,
    reference: Level | None = None,
    method: Literal["asymptotic", "exact"] = "asymptotic",
    alpha: float = 0.05,
) -> Estimate:
    """The median of all differences between a value of the other arm and one of the reference: NPAR1WAY with HL.

    The asymptotic limits are Moses's, and `se` is their distance over 2 z. `statistic` and `p` are `rank_sum`'s.
    """
    check_option("method", method, ["asymptotic", "exact"])
    check_inference(alpha)
    pair = two_samples(data, complete_cases(data, [by], numeric=[variable]), variable, by, reference)
    exact = method == "exact"
    test = rank_sum(data, variable, by=by, reference=reference, method="exact" if exact else "normal")
    words = f"Hodges-Lehmann shift with {level(alpha)} {'exact' if exact else 'Moses'} limits; {test.method}"
    found: dict[str, Any] = {"method": words, "_omitted": ("se", "df") if exact else ("df",), **pair.account}
    if pair.reason:
        return Estimate(reason=pair.reason, **found)
    differences = np.sort(np.subtract.outer(pair.group, pair.reference), axis=None)
    found |= {"estimate": float(np.median(differences)), "statistic": test.statistic, "p": test.p}
    if test.reason:
        return Estimate(reason=test.reason, **found)
    (ranks, sd), middle, z = _pooled_ranks(pair), len(differences) / 2, critical(alpha)
    # How far in from each end of the ordered differences the limits lie.
    low = high = math.floor(middle - z * sd)
    if exact and (distribution := _distribution(ranks, len(pair.group))):
        gaps, chances = (part[distribution[1] > 0] for part in distribution)
        above, under = gaps[chances[::-1].cumsum()[::-1] <= alpha / 2], gaps[chances.cumsum() <= alpha / 2]
        low = math.floor(middle - above[0]) + 1 if len(above) else 0
        high = math.floor(middle + under[-1]) + 1 if len(under) else 0
    if min(low, high) < 1:
        return Estimate(reason=f"there are too few values for {level(alpha)} limits", **found)
    lower, upper = float(differences[low - 1]), float(differences[-high])
    return Estimate(lower=lower, upper=upper, se=None if exact else (upper - lower) / (2 * z), **found)


def _sided(words: str, alternative: Alternative) -> str:
    return words if alternative == "two-sided" else f"{words}, {sides(alternative)}"


def _midranks(values: Array) -> Array:
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((ties.cumsum() - (ties - 1) / 2)[position])


def _pooled_ranks(pair: TwoSamples) -> tuple[Array, float]:
    """The ranks, the group's first, and the null SD of their sum over one arm."""
    ranks = _midranks(np.concatenate([pair.group, pair.reference]))
    return ranks, math.sqrt(len(pair.group) * len(pair.reference) / len(ranks) * ranks.var(ddof=1))


def _distribution(ranks: Array, size: int) -> tuple[Array, Array] | None:
    """Each distance from its mean that the sum of `size` of the ranks can have, ascending, and its chance."""
    n, doubled = len(ranks), np.sort(2 * ranks).astype(int)
    smaller = min(size, n - size)
    largest = int(doubled[-smaller:].sum())
    if n * smaller * largest > _MOST_STEPS:
        return None
    # ways[k, s] counts the choices of k of the ranks so far whose doubled sum is s.
    ways = np.zeros((smaller + 1, largest + 1))
    ways[0, 0] = 1
    for seen, rank in enumerate(doubled):
        for k in range(min(seen + 1, smaller), max(0, smaller - n + seen), -1):
            reach = min(k * rank, largest) + 1
            ways[k, rank:reach] += ways[k - 1, : reach - rank]
    gaps, chances = (np.arange(largest + 1) - smaller * (n + 1)) / 2, ways[-1] / ways[-1].sum()
    return (gaps, chances) if smaller == size else (-gaps[::-1], chances[::-1])


def _exact_p(gaps: Array, chances: Array, seen: float, alternative: Alternative) -> float:
    counted = {"less": gaps <= seen, "greater": gaps >= seen, "two-sided": abs(gaps) >= abs(seen)}[alternative]
    return min(1.0, float(chances[counted].sum()))
