"""t tests of one sample, of pairs and of two arms."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from biostat._arms import Level, numbers
from biostat._continuous._descriptive import mean_and_sd, positive
from biostat._continuous._samples import two_samples
from biostat._estimates import Estimate
from biostat._inference import Alternative, Array, check_inference, critical, exp, level, p_value, sides
from biostat._sample import complete_cases
from trialdata import Frame, as_names, check_option, failure

Method = Literal["pooled", "satterthwaite"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TTest(Estimate):
    statistic_lower: float | None = None
    """In a test of equivalence, t against the lower bound."""
    statistic_upper: float | None = None


def t_test(
    data: Frame,
    variable: str,
    *,
    by: str | None = None,
    reference: Level | None = None,
    paired_with: str | None = None,
    method: Method = "pooled",
    log: bool = False,
    null: float | None = None,
    equivalence: tuple[float, float] | None = None,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
) -> TTest:
    """PROC TTEST: the other arm of `by` minus the reference, `variable` minus `paired_with`, or one sample's mean.

    `log` (DIST=LOGNORMAL) makes the estimate, the limits, `null` and the bounds ratios of geometric means; `se` stays
    on the log scale. `equivalence` (TOST) makes `p` the larger of the two one-sided p-values. The limits are always
    two-sided, so `alpha=0.10` gives those that go with one-sided tests at 0.05.
    """
    check_option("method", method, Method)
    check_inference(alpha, alternative)
    if (by and paired_with) or (reference is not None and not by):
        raise failure("bad-argument", "give by= and reference= for two arms, or paired_with= for pairs, but not a mix")
    if equivalence and (equivalence[0] >= equivalence[1] or null is not None or alternative != "two-sided"):
        raise failure("bad-argument", "equivalence takes a lower and a higher bound, and no null or alternative")
    tested = equivalence or (float(log) if null is None else null,)
    if log and min(tested) <= 0:
        raise failure("bad-argument", f"a ratio cannot be {min(tested)!r}", "With log=True, give ratios above 0.")
    columns = [variable, *as_names(paired_with)]
    sample = complete_cases(data, as_names(by), numeric=columns)
    for name in columns if log else []:
        sample = positive(sample, name)

    design = "Paired t test" if paired_with else "One-sample t test"
    if by:
        design = (
            f"Two-sample t test ({'pooled variance' if method == 'pooled' else 'Satterthwaite, unequal variances'})"
        )
    words = f"{design}{' on the log scale' if log else ''}, with {level(alpha)} limits"
    if equivalence:
        words += f"; two one-sided tests of equivalence within {tested[0]:g} and {tested[-1]:g}"
    elif null is not None or alternative != "two-sided":
        words += f"; {sides(alternative)} test of {tested[0]:g}"
    omitted = () if equivalence else ("statistic_lower", "statistic_upper")
    found: dict[str, Any] = {"method": words, "_omitted": omitted, "n": sample.frame.height, **sample.account()}

    scale, back = (np.log, exp) if log else (np.asarray, float)
    if by:
        pair = two_samples(data, sample, variable, by, reference)
        found |= pair.account
        values, reason = [scale(pair.group), scale(pair.reference)], pair.reason
    else:
        values = [scale(numbers(sample, name)) for name in columns]
        reason = "there are no values" if sample.frame.is_empty() else None
    if reason:
        return TTest(reason=reason, **found)
    estimate, se, df = _two(values[0], values[1], method) if by else _one(values[0] - sum(values[1:]))
    # Differences that are equal on paper can differ in their last bits.
    if se <= 1e-14 * max(abs(part).max() for part in values):
        reason = "the variance is 0" if df else "there are too few values for a variance"
        return TTest(estimate=back(estimate), reason=reason, **found)

    t = [(estimate - float(scale(value))) / se for value in tested]
    if equivalence:
        p, statistic = max((p_value(t[0], "greater", df), t[0]), (p_value(t[1], "less", df), t[1]))
        found |= {"statistic_lower": t[0], "statistic_upper": t[1]}
    else:
        p, statistic = p_value(t[0], alternative, df), t[0]
    lower, upper = (back(estimate + sign * critical(alpha, df) * se) for sign in (-1, 1))
    return TTest(estimate=back(estimate), se=se, df=df, lower=lower, upper=upper, statistic=statistic, p=p, **found)


def _one(values: Array) -> tuple[float, float, float]:
    average, sd = mean_and_sd(values)
    return average, (sd or 0) / math.sqrt(len(values)), len(values) - 1


def _two(x: Array, y: Array, method: Method) -> tuple[float, float, float]:
    """The difference of the means, its standard error and its df. Both are 0 if there are too few values."""
    (mean_x, se_x, df_x), (mean_y, se_y, df_y) = _one(x), _one(y)
    df = df_x + df_y
    if df == 0 or (method == "satterthwaite" and 0 in (df_x, df_y)):
        return mean_x - mean_y, 0, 0
    if method == "pooled":
        variance = (df_x * len(x) * se_x**2 + df_y * len(y) * se_y**2) / df
        return mean_x - mean_y, math.sqrt(variance * (1 / len(x) + 1 / len(y))), df
    se = math.hypot(se_x, se_y)
    return mean_x - mean_y, se, 1 / ((se_x / se) ** 4 / df_x + (se_y / se) ** 4 / df_y) if se else df
