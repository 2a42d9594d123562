"""Least squares, LS means and contrasts, against arithmetic, scipy and statsmodels."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.oneway import anova_oneway

from trialsmith import biostat

# Cell means: A/x 2, A/y 10, B/x 5, B/y 21. Four of the seven records are in site x.
CELLS = pl.DataFrame({"TRTP": list("AAAABBB"), "SITE": list("xxxyxyy"), "CHG": [1, 2, 3, 10, 5, 20, 22]})


def arms(data):
    return [data.filter(TRTP=arm)["CHG"].to_numpy() for arm in "ABC"]


def test_one_way_tests(trial):
    data = trial()
    assert biostat.anova(data, "CHG", by="TRTP").p == pytest.approx(stats.f_oneway(*arms(data)).pvalue)
    welch = biostat.anova(data, "CHG", by="TRTP", equal_variances=False)
    assert welch.p == pytest.approx(anova_oneway(arms(data), use_var="unequal").pvalue)


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("rows", [[], [0, 1], [0, 4]])
def test_one_way_test_needs_two_groups_and_a_variance(rows, equal):
    test = biostat.anova(CELLS[rows], "CHG", by="TRTP", equal_variances=equal)
    assert test.p is None
    assert test.reason


@pytest.mark.parametrize("kind", [1, 2, 3])
def test_sums_of_squares(trial, kind):
    data = trial()
    peer = smf.ols("CHG ~ C(TRTP, Sum) * C(SITE, Sum) + BASE", data.to_pandas()).fit()
    expected = sm.stats.anova_lm(peer, typ=kind)["sum_sq"].drop(["Intercept", "Residual"], errors="ignore")
    tests = getattr(biostat.linear_model(data, "CHG ~ TRTP * SITE + BASE"), f"type{kind}")()
    assert [test.ss for test in tests] == pytest.approx(expected.to_list())


def test_a_class_that_interacts_with_a_covariate_is_tested_at_zero(trial):
    fit = biostat.linear_model(trial(), "CHG ~ TRTP * BASE")
    assert fit.type3()["TRTP"].p == pytest.approx(fit.joint_test("TRTP", at={"BASE": 0}).p)
    peer = smf.ols("CHG ~ C(TRTP, Sum) * BASE", trial().to_pandas()).fit()
    assert fit.type3()["BASE"].p == pytest.approx(peer.pvalues["BASE"])
    overall = fit.overall_test()
    assert (overall.statistic, overall.ss, fit.r_squared) == pytest.approx((peer.fvalue, peer.ess, peer.rsquared))


def test_ls_means_weigh_sites_equally_or_as_observed():
    fit = biostat.linear_model(CELLS, "CHG ~ TRTP * SITE")
    assert fit.ls_means("TRTP")["A"].estimate == pytest.approx((2 + 10) / 2)
    assert fit.ls_means("TRTP")["A"].se == pytest.approx(np.sqrt(4 / 3 * (1 / 3 + 1) / 4))  # error SS 4 on 3 df
    assert fit.ls_means("TRTP", weights="observed")["A"].estimate == pytest.approx((4 * 2 + 3 * 10) / 7)
    assert fit.ls_means("TRTP:SITE")["B", "y"].estimate == pytest.approx(21)
    assert fit.differences("TRTP", by="SITE")["A", "B", "y"].estimate == pytest.approx(10 - 21)
    assert fit.contrast("TRTP:SITE", {("A", "x"): 2, ("B", "x"): -1}).estimate == pytest.approx(2 * 2 - 5)


def test_results_name_their_rows():
    fit = biostat.linear_model(CELLS.cast({"TRTP": pl.Enum(["B", "A"])}), "CHG ~ TRTP + SITE")
    assert fit.ls_means("TRTP").results().filter(statistic="se")[:, :3].rows() == [("", "B", None), ("", "A", None)]
    differences = fit.differences("TRTP", alpha=0.1)
    assert differences.results()[:, :4].rows() == [
        ("", "B", "A", name) for name in ["estimate", "se", "df", "lower", "upper", "statistic", "p"]
    ]
    assert differences.method == (
        "Analysis of variance of CHG on TRTP and SITE; differences of LS means of TRTP, with 90% confidence limits"
    )


def test_an_empty_cell_spoils_only_what_needs_it():
    fit = biostat.linear_model(CELLS.filter(pl.col("CHG") != 10), "CHG ~ TRTP * SITE")
    means = fit.ls_means("TRTP")
    assert (means["A"].estimate, means["B"].estimate) == (None, pytest.approx((5 + 21) / 2))
    assert "singular" in means.reason
    assert fit.type3()["TRTP"].ss == pytest.approx((2 - 5) ** 2 / (1 / 3 + 1))  # compared within site x
    assert fit.type3()["SITE*TRTP"].p is None
    assert fit.coefficients()["TRTP", "A"].estimate is None  # it is the difference within site y


def test_confounded_terms_have_no_coefficients(trial):
    fit = biostat.linear_model(trial().with_columns(TWICE=2 * pl.col("BASE")), "CHG ~ TRTP + BASE + TWICE")
    assert [row.estimate for row in fit.coefficients(["BASE", "TWICE"])] == [None, None]
    assert "singular" in fit.reason
    expected = biostat.linear_model(trial(), "CHG ~ TRTP + BASE").ls_means("TRTP")["A"].estimate
    assert fit.ls_means("TRTP")["A"].estimate == pytest.approx(expected)


def test_a_nested_class_is_averaged_within_its_parent():
    data = CELLS.with_columns(SITE=pl.col("TRTP") + pl.col("SITE"))
    assert biostat.linear_model(data, "CHG ~ TRTP + TRTP:SITE").ls_means("TRTP")["B"].estimate == pytest.approx(13)


def test_a_logged_response_gives_geometric_means():
    data = pl.DataFrame({"DOSE": [2, 2, 4, 4, 4], "AUC": [1.0, 4.0, 4.0, 16.0, 0.0]})
    fit = biostat.linear_model(data, "log(AUC) ~ DOSE", classes="DOSE")
    assert fit.dropped == {"AUC not above 0": 1}
    assert fit.ls_means("DOSE", scale="response")[4].estimate == pytest.approx(8)
    assert fit.differences("DOSE", against=2).exponentiated()[4, 2].estimate == pytest.approx(4)


def test_no_intercept_gives_cell_means():
    assert [row.estimate for row in biostat.linear_model(CELLS, "CHG ~ TRTP:SITE - 1").coefficients()] == pytest.approx(
        [2, 10, 5, 21]
    )


def test_adjusted_differences(trial):
    data = trial(subjects=9)
    fit = biostat.linear_model(data, "CHG ~ TRTP")
    tukey, peer = fit.differences("TRTP", adjust="tukey")["A", "C"], stats.tukey_hsd(*arms(data))
    assert (tukey.p, tukey.lower) == pytest.approx((peer.pvalue[0, 2], peer.confidence_interval().low[0, 2]))
    a, b, c = arms(data)
    dunnett = fit.differences("TRTP", against="A", adjust="dunnett")
    assert [row.p for row in dunnett] == pytest.approx(stats.dunnett(b, c, control=a, random_state=1).pvalue, abs=5e-4)
    plain = fit.differences("TRTP")["A", "C"].p
    assert fit.differences("TRTP", adjust="bonferroni")["A", "C"].p == pytest.approx(min(1, 3 * plain))
    assert fit.differences("TRTP", adjust="sidak")["A", "C"].p == pytest.approx(1 - (1 - plain) ** 3)


def test_dunnett_limits_use_the_tabled_value():
    # Dunnett (1964), two-sided 5%: 2.54 for three treatments and 20 df.
    data = pl.DataFrame({"TRTP": list("ABCD") * 6, "CHG": np.sin(np.arange(24))})
    row = biostat.linear_model(data, "CHG ~ TRTP").differences("TRTP", against="A", adjust="dunnett")["B", "A"]
    assert (row.upper - row.estimate) / row.se == pytest.approx(2.54, abs=0.005)


def test_repeated_anova(trial):
    data = trial(subjects=8, visits=6, missing=0).with_columns(DAY=pl.col("WEEK") % 2, TIME=pl.col("WEEK") % 3)[1:]
    tests = biostat.repeated_anova(data, "CHG", within=["DAY", "TIME"])
    assert tests.dropped == {"another record of the USUBJID missing": 5}
    complete = data.filter(pl.col("USUBJID") != "S000")
    peer = AnovaRM(complete.to_pandas(), "CHG", "USUBJID", ["DAY", "TIME"]).fit().anova_table
    assert [test.p for test in tests] == pytest.approx(peer["Pr > F"].to_list())
    means = complete.group_by("USUBJID", "TIME").agg(pl.col("CHG").mean()).sort("USUBJID", "TIME")["CHG"].to_numpy()
    centred = np.cov((means.reshape(-1, 3) @ (np.eye(3) - 1 / 3)).T)
    epsilon = np.trace(centred) ** 2 / (2 * np.trace(centred @ centred))
    adjusted = stats.f.sf(peer["F Value"]["TIME"], 2 * epsilon, 12 * epsilon)
    assert (tests["TIME"].epsilon, tests["TIME"].adjusted_p) == pytest.approx((epsilon, adjusted))
    assert biostat.repeated_anova(data.clear(), "CHG", within="DAY").reason == "fewer than two subjects are complete"
