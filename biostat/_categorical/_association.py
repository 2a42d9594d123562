"""Large-sample tests of association between the arm and a categorical variable."""

from numbers import Number
from typing import Any, Literal

import numpy as np

from biostat._arms import stratified_by
from biostat._categorical._counts import crosstab
from biostat._estimates import HypothesisTest
from biostat._inference import Array, chi_square_p, quadratic_form
from trialdata import Frame, Names, as_names, check_option, failure

ChiSquare = Literal["pearson", "likelihood-ratio", "continuity-adjusted"]
Statistic = Literal["general-association", "row-mean-scores", "correlation"]
Scores = Literal["table", "rank", "ridit", "modified-ridit"]


def chi_square(
    data: Frame, variable: str, *, by: str, method: ChiSquare = "pearson", weight: str | None = None
) -> HypothesisTest:
    """PROC FREQ with CHISQ. Pearson's test has no continuity correction; the adjusted one (Yates) is for 2 x 2."""
    check_option("method", method, ChiSquare)
    table = crosstab(data, variable, by, [], weight)
    name = "Pearson's" if method == "pearson" else method.capitalize()
    common: dict[str, Any] = {"method": f"{name} chi-square test", **table.account()}
    if table.reason:
        return HypothesisTest(reason=table.reason, **common)
    observed = table.counts[0]
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / observed.sum()
    df = (len(table.arms) - 1) * (len(table.categories) - 1)
    if method == "likelihood-ratio":
        seen = observed > 0
        statistic = max(0.0, float(2 * (observed[seen] * np.log(observed[seen] / expected[seen])).sum()))
    else:
        correction = 0.5 if method == "continuity-adjusted" else 0.0
        if correction and df > 1:
            message = f"the continuity adjustment is for 2 x 2 tables, but {by} by {variable} is larger"
            raise failure("bad-argument", message, 'Use method="pearson".')
        statistic = float((np.maximum(abs(observed - expected) - correction, 0) ** 2 / expected).sum())
    return HypothesisTest(statistic=statistic, df=df, p=chi_square_p(statistic, df), **common)


def cmh(
    data: Frame,
    variable: str,
    *,
    by: str,
    strata: Names | None = None,
    statistic: Statistic = "general-association",
    scores: Scores = "table",
    weight: str | None = None,
) -> HypothesisTest:
    """A Cochran-Mantel-Haenszel test: PROC FREQ with TABLES strata * by * variable / CMH SCORES=.

    Table scores are the values of a numeric variable, and 1, 2, 3 for the levels of any other. A stratum of one
    subject adds nothing. As in SAS, a singular covariance leaves the test not estimable.

    Row mean scores give the Kruskal-Wallis test with rank scores, and van Elteren's with modified ridits.
    """
    check_option("statistic", statistic, Statistic)
    check_option("scores", scores, Scores)
    table = crosstab(data, variable, by, as_names(strata), weight)
    scored = "" if statistic == "general-association" or scores == "table" else f" ({scores.replace('-', ' ')} scores)"
    method = f"Cochran-Mantel-Haenszel test of {statistic.replace('-', ' ')}{scored}{stratified_by(as_names(strata))}"
    common: dict[str, Any] = {"method": method, **table.account()}
    if table.reason:
        return HypothesisTest(reason=table.reason, **common)
    sums, covariances = [], []
    for counts in table.counts:
        n, in_arm, in_category = counts.sum(), counts.sum(axis=1), counts.sum(axis=0)
        rows = _contrasts(table.arms, in_arm, scores if statistic == "correlation" else None)
        columns = _contrasts(table.categories, in_category, None if statistic == "general-association" else scores)
        sums.append((rows @ counts @ columns.T).ravel())
        covariances.append(np.kron((rows * in_arm) @ rows.T, (columns * in_category) @ columns.T) / max(n - 1, 1))
    value, df = quadratic_form(np.sum(sums, axis=0), np.sum(covariances, axis=0))
    if df < len(sums[0]):
        reason = f"the covariance is singular: too few strata vary in both {by} and {variable}"
        return HypothesisTest(reason=reason, **common)
    return HypothesisTest(statistic=value, df=df, p=chi_square_p(value, df), **common)


def _contrasts(levels: list[Any], totals: Array, scores: Scores | None) -> Array:
    """One row of scores, or without `scores` an indicator of each level but the last; centred in the stratum."""
    n = totals.sum()
    if scores is None:
        rows = np.eye(len(levels))[:-1]
    elif scores == "table":
        values = np.array(levels if isinstance(levels[0], Number) else range(len(levels)), dtype=float)
        rows = np.array([(values - values.min()) / np.ptp(values)])
    else:
        midranks = totals.cumsum() - (totals - 1) / 2
        rows = np.array([midranks / {"rank": 1, "ridit": n, "modified-ridit": n + 1}[scores]])
    centred: Array = rows - (rows @ (totals / n))[:, None]
    return centred
