"""Descriptive statistics of one numeric variable."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from biostat._arms import numbers
from biostat._estimates import Estimate
from biostat._inference import Array, check_inference, critical, exp, level
from biostat._result import Result
from biostat._sample import Sample, complete_cases
from trialdata import Frame, check_option, failure

_DEFINITIONS = (1, 2, 3, 4, 5)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Summary(Result):
    n: int
    missing: int
    mean: float | None = None
    sd: float | None = None
    se: float | None = None
    cv: float | None = None
    """In percent."""
    median: float | None = None
    q1: float | None = None
    q3: float | None = None
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GeometricMean(Result):
    n: int
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    sd: float | None = None
    """The geometric SD: exp(s), where s is the SD of the logarithms."""
    cv: float | None = None
    """The geometric CV, in percent: 100 sqrt(exp(s^2) - 1)."""


def summary(data: Frame, variable: str, *, definition: int = 5) -> Summary:
    """PROC MEANS. The SD divides by n - 1, and `definition` is PCTLDEF.

    >>> found = summary(pl.DataFrame({"AVAL": [1, 2, 3, 4, None]}), "AVAL")
    >>> found.n, found.missing, found.mean, found.q1
    (4, 1, 2.5, 1.5)
    """
    check_option("definition", definition, _DEFINITIONS)
    sample = complete_cases(data, [], numeric=[variable])
    values = np.sort(numbers(sample, variable))
    n = len(values)
    method = f"Descriptive statistics, with quartiles by SAS definition {definition}"
    common: dict[str, Any] = {"method": method, "n": n, "missing": sum(sample.dropped.values()), **sample.account()}
    if n == 0:
        return Summary(reason=_too_few(n), **common)
    average, sd = mean_and_sd(values)
    return Summary(
        mean=average,
        sd=sd,
        se=None if sd is None else sd / math.sqrt(n),
        cv=None if sd is None or average == 0 else 100 * sd / average,
        median=_percentile(values, 50, definition),
        q1=_percentile(values, 25, definition),
        q3=_percentile(values, 75, definition),
        min=float(values[0]),
        max=float(values[-1]),
        reason=_too_few(n) or ("the mean is 0, so there is no CV" if average == 0 else None),
        **common,
    )


def percentile(data: Frame, variable: str, percent: float, *, definition: int = 5) -> Estimate:
    """PROC UNIVARIATE with PCTLPTS=`percent` (0 to 100) and PCTLDEF=`definition`.

    By definition 5, if n p is a whole number j it is the mean of the j-th and the next value; else the value at the
    ceiling of n p.
    """
    check_option("definition", definition, _DEFINITIONS)
    if not 0 <= percent <= 100:
        raise failure("bad-argument", f"percent cannot be {percent!r}", "Give a number from 0 to 100.")
    sample = complete_cases(data, [], numeric=[variable])
    values = np.sort(numbers(sample, variable))
    return Estimate(
        method=f"Percentile {percent:g}, by SAS definition {definition}",
        n=len(values),
        estimate=_percentile(values, percent, definition) if len(values) else None,
        reason=None if len(values) else _too_few(0),
        _omitted=("se", "df", "lower", "upper", "statistic", "p"),
        **sample.account(),
    )


def mean(data: Frame, variable: str, *, alpha: float = 0.05) -> Estimate:
    """The mean with two-sided t limits on n - 1 df: PROC MEANS with CLM."""
    check_inference(alpha)
    sample = complete_cases(data, [], numeric=[variable])
    return _mean(numbers(sample, variable), sample, alpha)


def geometric_mean(data: Frame, variable: str, *, alpha: float = 0.05) -> GeometricMean:
    """PROC TTEST with DIST=LOGNORMAL. Values of 0 or less have no logarithm: they are counted in `dropped`."""
    check_inference(alpha)
    sample = positive(complete_cases(data, [], numeric=[variable]), variable)
    logs = _mean(np.log(numbers(sample, variable)), sample, alpha)
    sd = None if logs.se is None else logs.se * math.sqrt(logs.n)
    variance_ratio = None if sd is None else exp(sd**2)
    return GeometricMean(
        method=f"Geometric mean, with {level(alpha)} t limits found on the log scale",
        n=logs.n,
        estimate=exp(logs.estimate),
        lower=exp(logs.lower),
        upper=exp(logs.upper),
        sd=exp(sd),
        cv=None if variance_ratio is None else 100 * math.sqrt(variance_ratio - 1),
        reason=logs.reason,
        **sample.account(),
    )


def positive(sample: Sample, variable: str) -> Sample:
    return sample.keep(pl.col(variable) > 0, f"{variable} not above 0")


def mean_and_sd(values: Array) -> tuple[float, float | None]:
    """Summed exactly, so the order of the values does not matter and equal values have an SD of exactly 0."""
    n = len(values)
    if values.min() == values.max():
        return float(values[0]), 0.0 if n > 1 else None
    average = math.fsum(values.tolist()) / n
    return average, math.sqrt(math.fsum(((values - average) ** 2).tolist()) / (n - 1))


def _mean(values: Array, sample: Sample, alpha: float) -> Estimate:
    n = len(values)
    found: dict[str, Any] = {}
    if n:
        average, sd = mean_and_sd(values)
        found = {"estimate": average}
        if sd is not None:
            se = sd / math.sqrt(n)
            half = critical(alpha, n - 1) * se
            found |= {"se": se, "df": n - 1, "lower": average - half, "upper": average + half}
    method = f"Mean, with {level(alpha)} t limits"
    return Estimate(method=method, n=n, reason=_too_few(n), _omitted=("statistic", "p"), **found, **sample.account())


def _too_few(n: int) -> str | None:
    return {0: "there are no values", 1: "one value has no spread"}.get(n)


def _percentile(ordered: Array, percent: float, definition: int) -> float:
    n = len(ordered)
    # Rounded, so that a whole n p is seen as whole: 0.07 * 100 is not 7 in binary.
    whole, part = divmod(round((n + (definition == 4)) * percent / 100, 9), 1)
    at, after = (float(ordered[min(max(int(rank), 1), n) - 1]) for rank in (whole, whole + 1))
    if definition in (1, 4):
        return at + part * (after - at)
    if definition == 2:
        return at if part < 0.5 or (part == 0.5 and whole % 2 == 0) else after
    if part > 0:
        return after
    return at if definition == 3 else (at + after) / 2
