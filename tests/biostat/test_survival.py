import math

import numpy as np
import polars as pl
import pytest

from trialsmith import biostat


def times(*written, **columns):
    """`9+` is censored, and `9x` a competing event."""
    rows = [(float(str(time).rstrip("+x")), {"+": 1, "x": 2}.get(str(time)[-1], 0)) for time in written]
    return pl.DataFrame(rows, schema=["AVAL", "CNSR"], orient="row").with_columns(
        **{k: pl.Series(list(v)) for k, v in columns.items()}
    )


def trial(n=90):
    random = np.random.default_rng(3)
    columns = {"AVAL": random.integers(1, 25, n), "CNSR": random.choice([0, 0, 1], n), "AGE": random.normal(60, 9, n)}
    return pl.DataFrame({**columns, "ARM": random.choice(list("ABC"), n), "SITE": random.integers(0, 3, n)})


def test_pitfall_14_the_lower_limit_of_the_median_is_an_event_time():
    median = biostat.kaplan_meier(times(4, 7, "9+", 13, 16, 21, "25+", "30+")).quartiles()["Median"]
    assert (median.estimate, median.lower, median.upper) == (16, 4, None)


def test_the_curve_and_reading_it():
    found = biostat.kaplan_meier(times(2, "2+", 5, "8x"))
    steps = found.curve.select("time", "at_risk", "events", "censored", "survival").rows()
    assert steps == [(0, 4, 0, 0, 1), (2, 4, 1, 1, 0.75), (5, 2, 1, 0, 0.375), (8, 1, 0, 1, 0.375)]
    read = [(row.label, row.at_risk, row.estimate) for row in found.at([1, 2, 2.5, 8, 9])]
    assert read == [("1", 4, 1), ("2", 4, 0.75), ("2.5", 2, 0.75), ("8", 1, 0.375), ("9", 0, None)]
    assert found.at(9, extend=True)[9].estimate == 0.375
    assert found.at(2, complement=True).results().filter(statistic="estimate")["value"].item() == 25
    assert found.at(2, complement=True)[2].lower == 1 - found.at(2)[2].upper


@pytest.mark.parametrize(
    ("transform", "forward"),
    [
        ("linear", lambda s: s),
        ("log", math.log),
        ("log-log", lambda s: -math.log(-math.log(s))),
        ("logit", lambda s: math.log(s / (1 - s))),
        ("arcsine", lambda s: math.asin(math.sqrt(s))),
    ],
)
def test_limits_are_symmetric_on_their_own_scale(transform, forward):
    row = biostat.kaplan_meier(times(*range(1, 21)), transform=transform).at(8)[8]
    # With no censoring, Greenwood's variance is the binomial one.
    half = 1.959964 * math.sqrt(0.6 * 0.4 / 20) * (forward(0.6 + 1e-6) - forward(0.6 - 1e-6)) / 2e-6
    assert (forward(row.lower), forward(row.upper)) == pytest.approx((forward(0.6) - half, forward(0.6) + half))


@pytest.mark.parametrize("method", ["log-rank", "wilcoxon", "tarone-ware", "peto", "fleming-harrington"])
def test_weighted_tests_of_three_arms_agree_with_lifelines(method):
    from lifelines.statistics import multivariate_logrank_test

    data = trial().to_pandas()
    weights = None if method == "log-rank" else method
    expected = multivariate_logrank_test(data.AVAL, data.ARM, data.CNSR == 0, weightings=weights, p=0.5, q=1)
    found = biostat.log_rank(data, by="ARM", method=method, powers=(0.5, 1))
    assert (found.statistic, found.df) == (pytest.approx(expected.test_statistic), 2)


def test_a_one_sided_log_rank_test_has_a_direction():
    data = times(7, 9, "12+", 1, 2, 8, ARM="AAABBB")
    both = biostat.log_rank(data, by="ARM").p
    assert biostat.log_rank(data, by="ARM", reference="B", alternative="less").p == pytest.approx(both / 2)


def test_cox_agrees_with_lifelines():
    from lifelines import CoxPHFitter

    data = trial()
    coded = data.select(
        "AVAL", "SITE", A=pl.col("ARM") == "A", B=pl.col("ARM") == "B", AGE="AGE", E=pl.col("CNSR") == 0
    )
    expected = CoxPHFitter().fit(coded.to_pandas(), "AVAL", "E", strata="SITE")
    found = biostat.cox(data, by="ARM", covariates="AGE", strata="SITE", ties="efron")
    assert [row.coefficient for row in found.terms] == pytest.approx(list(expected.params_), abs=1e-4)
    assert [row.se for row in found.terms] == pytest.approx(list(expected.standard_errors_), abs=1e-4)
    assert [(row.group, row.reference) for row in found] == [("A", "C"), ("B", "C")]


def test_without_ties_the_score_test_is_the_log_rank_test():
    data = times(1, 3, "4+", 6, 2, 5, 7, 9, ARM="AAAABBBB")
    assert biostat.cox(data, by="ARM").tests["Score"].p == pytest.approx(biostat.log_rank(data, by="ARM").p)


@pytest.mark.parametrize("written", [(1, 2, 3, 4, 5, 6), (1, 3, 5, "2+", "4+", "6+")])
def test_a_monotone_likelihood_is_not_estimable(written):
    found = biostat.cox(times(*written, ARM="AAABBB"), by="ARM")
    assert (found.estimate, found.lower, found.upper, found.p) == (None,) * 4
    assert "no finite maximum" in found.reason


def test_an_arm_with_no_events_leaves_the_other_ratio():
    data = trial().with_columns(CNSR=pl.when(ARM="A").then(1).otherwise("CNSR"))
    found, without = biostat.cox(data, by="ARM"), biostat.cox(data.filter(pl.col("ARM") != "A"), by="ARM")
    assert found["A"].estimate is None
    assert (found["B"].estimate, found["B"].upper) == pytest.approx((without.estimate, without.upper))


def test_an_arm_that_is_aliased_is_not_estimable():
    data = trial().filter(pl.col("ARM") != "C").with_columns(DOSE=pl.col("ARM").replace_strict({"A": 10, "B": 0}))
    found = biostat.cox(data, by="ARM", covariates=["DOSE", "AGE"])
    assert found.estimate is None
    assert found.terms["AGE"].p == pytest.approx(biostat.cox(data, by="ARM", covariates="AGE").terms["AGE"].p)
    assert biostat.cox(data, by="ARM", strata="DOSE").estimate is None


def test_uncensored_incidence_is_a_proportion():
    found = biostat.cumulative_incidence(times(1, "2x", 3, 3, "3x", 6, "7x", 9), competing=2, variance="delta")
    row = found.at(3)[3]
    assert (row.estimate, row.se) == pytest.approx((3 / 8, math.sqrt(3 / 8 * 5 / 8 / 8)))
    assert [found.at(10, extend=extend)[10].estimate for extend in (False, True)] == [None, pytest.approx(5 / 8)]


def test_the_two_forms_of_aalens_variance_agree_without_shared_times():
    data = times(1, 1, "2x", "3+", 4, "5x", "5x", 6, "9+", "9+")
    sas, gray = (
        biostat.cumulative_incidence(data, competing=2, variance=form).curve["se"] for form in ("aalen", "gray")
    )
    assert sas.to_list() == pytest.approx(gray.to_list())
