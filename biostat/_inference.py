"""Tail probabilities, critical values and the words for them."""

import math
from statistics import NormalDist
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trialdata import check_option, failure

Array: TypeAlias = NDArray[Any]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]

# An eigenvalue this small beside the largest is rounding error.
SINGULAR = 1e-10


def check_fraction(name: str, value: float) -> None:
    if not (isinstance(value, int | float) and 0 < value < 1):
        raise failure("bad-argument", f"{name} cannot be {value!r}", "Give a fraction above 0 and below 1.")


def check_inference(alpha: float = 0.05, alternative: Alternative = "two-sided") -> None:
    check_fraction("alpha", alpha)
    check_option("alternative", alternative, Alternative)


def level(alpha: float) -> str:
    """`95%` for 0.05."""
    return f"{100 * (1 - alpha):.10g}%"


def sides(alternative: Alternative) -> str:
    return {"two-sided": "two-sided", "greater": "upper one-sided", "less": "lower one-sided"}[alternative]


def critical(alpha: float, df: float | None = None) -> float:
    """The multiplier of two-sided limits: from t, or from the normal distribution if there is no `df`."""
    if df is None:
        return -NormalDist().inv_cdf(alpha / 2)
    from scipy.special import stdtrit

    return -float(stdtrit(df, alpha / 2))


def below(value: float, df: float | None = None) -> float:
    """The distribution function of t, or the normal one if there is no `df`."""
    if df is None:
        return math.erfc(-value / math.sqrt(2)) / 2
    from scipy.special import stdtr

    return float(stdtr(df, value))


def from_tails(lower: float, upper: float, alternative: Alternative) -> float:
    """The tail that is asked for, or twice the smaller."""
    return min(1.0, float({"less": lower, "greater": upper, "two-sided": 2 * min(lower, upper)}[alternative]))


def p_value(statistic: float, alternative: Alternative = "two-sided", df: float | None = None) -> float:
    return from_tails(below(statistic, df), below(-statistic, df), alternative)


def chi_square_p(statistic: float, df: float) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(df, max(statistic, 0.0)))


def quadratic_form(score: Array, covariance: Array) -> tuple[float, int]:
    """The chi-square of scores by a generalised inverse of their covariance, and its rank."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > SINGULAR * max(values.max(initial=0.0), SINGULAR)
    return float(((score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())


def divide(top: Array | float, bottom: Array) -> Array:
    """A ratio that is 0 where the denominator is."""
    return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1), 0.0)


def exp(value: float | None) -> float | None:
    """Back from the log scale. None stays None, and a result too large for a float is None too."""
    return None if value is None or value > 709 else math.exp(value)
