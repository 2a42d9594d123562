"""One proportion: its limits, and its test against a given value."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from biostat._arms import Levels, has_value
from biostat._categorical._counts import counted, weights
from biostat._estimates import Estimate
from biostat._inference import Alternative, check_fraction, check_inference, critical, from_tails, level, p_value, sides
from trialdata import Frame, check_option, failure

Method = Literal["wald", "clopper-pearson", "wilson", "agresti-coull", "jeffreys", "logit", "mid-p"]
Variance = Literal["null", "sample"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Proportion(Estimate):
    events: int
    _proportions: ClassVar[tuple[str, ...]] = ("estimate", "se", "lower", "upper")


def proportion(
    data: Frame,
    variable: str,
    *,
    event: Levels = "Y",
    method: Method = "wald",
    alpha: float = 0.05,
    correction: bool = False,
    null: float | None = None,
    alternative: Alternative = "two-sided",
    variance: Variance = "null",
    weight: str | None = None,
) -> Proportion:
    """PROC FREQ with BINOMIAL(LEVEL=event CL=method P=null VAR=variance). `correction` is CORRECT.

    With a `null` proportion there is a test. It is exact with Clopper-Pearson or mid-p limits, its two-sided p being
    twice the smaller tail. Otherwise it is a z test. The limits are always two-sided.
    """
    check_option("method", method, Method)
    check_option("variance", variance, Variance)
    check_inference(alpha, alternative)
    if correction and method not in ("wald", "wilson"):
        raise failure("bad-argument", f"{method} limits have no continuity correction", 'Use "wald" or "wilson".')
    exact = method in ("clopper-pearson", "mid-p")
    name = {"clopper-pearson": "Clopper-Pearson (exact)", "logit": "logit", "mid-p": "mid-p"}.get(
        method, method.title()
    )
    words = f"{level(alpha)} {name} limits{' with a continuity correction' if correction else ''}"
    if null is not None:
        check_fraction("null", null)
        test = (
            f"{'mid-p' if method == 'mid-p' else 'exact'} binomial test" if exact else f"z test ({variance} variance)"
        )
        words += f"; {sides(alternative)} {test} of {100 * null:g}%"
    sample = counted(data, [variable], weight)
    counts = weights(sample, weight)
    x, n = int(counts[has_value(sample, variable, event)].sum()), int(counts.sum())
    omitted = ("df", "statistic", "p") if null is None else ("df", "statistic") if exact else ("df",)
    found: dict[str, Any] = {"method": words, "n": n, "events": x, "_omitted": omitted, **sample.account()}
    if n == 0:
        return Proportion(reason="there are no records", **found)
    share = x / n
    se = math.sqrt(share * (1 - share) / n)
    if method == "logit" and se == 0:
        found["reason"] = "a proportion of 0% or 100% has no logit"
    else:
        found["lower"], found["upper"] = limits(x, n, method, alpha, correction)
    if null is not None and exact:
        found["p"] = from_tails(*_tails(x, n, null, mid=method == "mid-p"), alternative)
    elif null is not None and variance == "sample" and se == 0:
        found["reason"] = "the sample variance is 0, so there is no test"
    elif null is not None:
        gap = math.copysign(max(abs(share - null) - correction / (2 * n), 0), share - null)
        z = gap / (se if variance == "sample" else math.sqrt(null * (1 - null) / n))
        found |= {"statistic": z, "p": p_value(z, alternative)}
    return Proportion(estimate=share, se=se, **found)


def limits(x: float, n: float, method: Method, alpha: float, correction: bool = False) -> tuple[float, float]:
    """Every method treats events and non-events alike, so one rule gives both limits."""
    lower, mirrored = (max(0.0, _lower(count, n, method, alpha, correction)) if count else 0.0 for count in (x, n - x))
    return lower, 1 - mirrored


def _lower(x: float, n: float, method: Method, alpha: float, correction: bool) -> float:
    share, z, shift = x / n, critical(alpha), correction / (2 * n)
    if method == "wald":
        return share - z * math.sqrt(share * (1 - share) / n) - shift
    if method == "wilson":
        share -= shift
        return (share + z**2 / (2 * n) - z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2))) / (1 + z**2 / n)
    if method == "agresti-coull":
        centre = (x + z**2 / 2) / (n + z**2)
        return centre - z * math.sqrt(centre * (1 - centre) / (n + z**2))
    if method == "logit":
        return x / (x + (n - x) * math.exp(z * math.sqrt(1 / x + 1 / (n - x))))
    if method == "mid-p":
        from scipy.optimize import brentq

        return float(brentq(lambda value: _tails(int(x), int(n), value, mid=True)[1] - alpha / 2, 0, 1, xtol=1e-14))
    from scipy.special import betaincinv

    return float(betaincinv(*((x + 0.5, n - x + 0.5) if method == "jeffreys" else (x, n - x + 1)), alpha / 2))


def _tails(x: int, n: int, chance: float, *, mid: bool) -> tuple[float, float]:
    """The chances of at most and at least `x` events. With `mid`, that of `x` itself counts half."""
    from scipy.special import bdtr, bdtrc

    lower, upper = bdtr(x, n, chance), bdtrc(x - 1, n, chance) if x else 1.0
    if mid:
        return (lower + (bdtr(x - 1, n, chance) if x else 0.0)) / 2, (upper + bdtrc(x, n, chance)) / 2
    return lower, upper
