"""Rubin's rules, which combine the analyses of multiply imputed data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from biostat._arms import numbers
from biostat._continuous._descriptive import mean_and_sd
from biostat._estimates import Estimate
from biostat._inference import Alternative, check_inference, critical, exp, level, p_value, sides
from biostat._sample import complete_cases
from trialdata import Frame, failure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Pooled(Estimate):
    """`n` is the number of imputations. `between`, `within` and `total` are variances."""

    between: float | None = None
    within: float | None = None
    total: float | None = None
    relative_increase: float | None = None
    """In variance, owing to the missing values."""
    missing_information: float | None = None
    """As a fraction."""


def rubin(
    data: Frame,
    estimate: str = "estimate",
    se: str = "se",
    *,
    df: float | None = None,
    log: bool = False,
    null: float | None = None,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
) -> Pooled:
    """PROC MIANALYZE, on one record for each imputation.

    `df` is the complete-data degrees of freedom (EDF), which brings in Barnard and Rubin's adjustment. With `log`,
    the estimates and `null` are ratios and `se` is that of their logarithms: they are pooled on the log scale. If
    the analysis of any imputation failed, nothing is pooled, since the rest would be a selected sample.
    """
    check_inference(alpha, alternative)
    if df is not None and not 0 < df < math.inf:
        raise failure("bad-argument", f"df cannot be {df!r}", "Give a number above 0, or leave it out.")
    sample = complete_cases(data, [], numeric=[estimate, se])
    values, errors, tested = numbers(sample, estimate), numbers(sample, se), float(log) if null is None else null
    if (errors < 0).any():
        raise failure("bad-value", f"{se} holds {errors.min()}, which is no standard error")
    if log and values.min(initial=tested) <= 0:
        raise failure("bad-value", f"with log=True, {estimate} and null must be ratios above 0")
    m, failed = len(values), sum(sample.dropped.values())
    words = f"{m + failed} imputations combined by Rubin's rules{' on the log scale' if log else ''}"
    words += f", with {level(alpha)} t limits{'' if df is None else ' on Barnard-Rubin degrees of freedom'}"
    words += "" if null is None and alternative == "two-sided" else f"; {sides(alternative)} test of {tested:g}"
    found: dict[str, Any] = {"method": words, "n": m, **sample.account()}
    if failed or m < 2:
        reason = f"{failed} of the analyses gave no estimate" if failed else "there are fewer than two imputations"
        return Pooled(reason=reason, **found)
    back = exp if log else float
    average, sd = mean_and_sd(np.log(values) if log else values)
    between, within = (sd or 0.0) ** 2, math.fsum(errors**2) / m
    if within == 0:
        return Pooled(estimate=back(average), reason="the variance within imputations is 0", **found)
    total, increase = within + (1 + 1 / m) * between, (1 + 1 / m) * between / within
    share, pooled_se = increase / (1 + increase), math.sqrt(total)
    # Reciprocals of the df, which is infinite if the imputations agree.
    plain = share**2 / (m - 1)
    reciprocal = plain + (0 if df is None else (df + 3) / ((1 - share) * df * (df + 1)))
    freedom = 1 / reciprocal if reciprocal else None
    statistic, half = (
        (average - (math.log(tested) if log else tested)) / pooled_se,
        critical(alpha, freedom) * pooled_se,
    )
    return Pooled(
        estimate=back(average),
        se=pooled_se,
        df=freedom,
        lower=back(average - half),
        upper=back(average + half),
        statistic=statistic,
        p=p_value(statistic, alternative, freedom),
        between=between,
        within=within,
        total=total,
        relative_increase=increase,
        missing_information=(increase + 2 * plain / (1 + 3 * plain)) / (increase + 1),
        reason=None if freedom else "the imputations agree, so df is infinite and the limits are normal",
        **found,
    )
