"""Logistic and count models, against arithmetic and statsmodels."""

import math

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats

from trialsmith import biostat


def table(a, b, c, d):
    """Events and non-events in arm A, then in arm B."""
    return pl.DataFrame(
        {"TRTP": ["A"] * (a + b) + ["B"] * (c + d), "RESP": list("Y" * a + "N" * b + "Y" * c + "N" * d)}
    )


def test_odds_ratio_of_a_two_by_two_table():
    fit = biostat.logistic(table(8, 2, 4, 6), "RESP ~ TRTP", event="Y")
    ratio = fit.differences("TRTP").exponentiated()["A", "B"]
    se = math.sqrt(1 / 8 + 1 / 2 + 1 / 4 + 1 / 6)
    assert (ratio.estimate, ratio.upper) == pytest.approx((6, 6 * math.exp(stats.norm.ppf(0.975) * se)))
    assert fit.ls_means("TRTP", scale="response")["A"].estimate == pytest.approx(0.8)
    percents = fit.ls_means("TRTP", scale="response").results()
    assert percents.filter(group="A", statistic="estimate")["value"].item() == pytest.approx(80)
    risk = fit.differences("TRTP", scale="response")["A", "B"]
    assert (risk.estimate, risk.se) == pytest.approx((0.4, math.sqrt(0.8 * 0.2 / 10 + 0.4 * 0.6 / 10)))
    g = stats.chi2_contingency([[8, 2], [4, 6]], correction=False, lambda_="log-likelihood")
    assert fit.type3(test="likelihood-ratio")["TRTP"].p == pytest.approx(g.pvalue)
    assert fit.overall_test().p == pytest.approx(g.pvalue)


def test_the_event_defaults_to_the_first_value_as_in_sas():
    fit = biostat.logistic(table(8, 2, 4, 6), "RESP ~ TRTP")
    assert fit.coefficients()["TRTP", "A"].estimate == pytest.approx(-math.log(6))
    assert "RESP = N" in fit.method


def test_profile_limits_lose_the_chi_square_quantile():
    data = table(8, 2, 4, 6)
    fit = biostat.logistic(data, "RESP ~ TRTP", event="Y")
    row = fit.coefficients(limits="profile")["TRTP", "A"]
    y, arm = (data["RESP"] == "Y").to_numpy() * 1.0, (data["TRTP"] == "A").to_numpy()
    for limit in (row.lower, row.upper):
        held = sm.GLM(y, np.ones(20), sm.families.Binomial(), offset=limit * arm).fit()
        assert 2 * (fit.log_likelihood - held.llf) == pytest.approx(stats.chi2.ppf(0.95, 1))


@pytest.mark.parametrize("cells", [(5, 0, 0, 5), (5, 5, 0, 10), (3, 2000, 0, 2000)])
def test_separation_is_not_estimable_and_firth_adds_a_half_to_each_cell(cells, findings):
    assert "separated" in biostat.logistic(table(*cells), "RESP ~ TRTP", event="Y").differences("TRTP").reason
    fit = biostat.logistic(table(*cells), "RESP ~ TRTP", event="Y", estimation=["ml", "firth"])
    a, b, c, d = np.array(cells) + 0.5
    row = fit.differences("TRTP", limits="profile").exponentiated()["A", "B"]
    assert row.estimate == pytest.approx(a * d / (b * c))
    assert 0 < row.lower < row.estimate < row.upper
    assert (fit.estimation, [finding.kind for finding in findings]) == ("firth", ["model-fallback"])


def test_separation_by_a_covariate():
    data = pl.DataFrame({"AGE": [30.0, 41, 49.9, 50, 62, 75], "RESP": list("NNNYYY")})
    assert "separated" in biostat.logistic(data, "RESP ~ AGE").reason


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({}, {}), ({"robust": True}, {"cov_type": "HC0"}), ({"overdispersion": "pearson"}, {"scale": "X2"}),
     ({"overdispersion": "deviance"}, {"scale": "dev"})],
)  # fmt: skip
def test_poisson_errors(trial, ours, theirs):
    data = trial().with_columns(LOGTIME=pl.col("WEEK").log())
    peer = smf.glm(
        "COUNT ~ TRTP + BASE", data.to_pandas(), family=sm.families.Poisson(), offset=data["LOGTIME"].to_numpy()
    )
    expected = peer.fit(tol=1e-12, **theirs)
    rows = biostat.poisson(
        data, "COUNT ~ TRTP + BASE", offset="LOGTIME", reference={"TRTP": "A"}, **ours
    ).coefficients()
    assert [row.estimate for row in rows] == pytest.approx(expected.params.to_list())
    assert [row.se for row in rows] == pytest.approx(expected.bse.to_list(), rel=1e-5)


def test_clustered_errors_are_those_of_gee(trial):
    data = trial().with_columns(EVENT=(pl.col("RESP") == "Y").cast(int))
    counts = biostat.negative_binomial(data, "COUNT ~ BASE", subject="USUBJID")
    binary = biostat.logistic(data, "EVENT ~ BASE", event=1, subject="USUBJID")
    for fit, response, family in [
        (counts, "COUNT", sm.families.NegativeBinomial(alpha=counts.dispersion.estimate)),
        (binary, "EVENT", sm.families.Binomial()),
    ]:
        peer = smf.gee(f"{response} ~ BASE", "USUBJID", data.to_pandas(), family=family).fit()
        assert fit.coefficients()["BASE"].se == pytest.approx(peer.bse["BASE"], rel=1e-5)


@pytest.mark.parametrize("factor", [1, 1.5])
def test_negative_binomial_likelihood_and_its_type3_test(trial, factor):
    data = trial().with_columns(pl.col("COUNT") * factor)
    full, reduced = (
        smf.negativebinomial(formula, data.to_pandas()).fit(disp=0, gtol=1e-8, maxiter=500)
        for formula in ("COUNT ~ TRTP + SITE", "COUNT ~ SITE")
    )
    fit = biostat.negative_binomial(data, "COUNT ~ TRTP + SITE")
    assert (fit.aic, fit.dispersion.se) == pytest.approx((full.aic, full.bse["alpha"]), rel=1e-5)
    assert fit.type3()["TRTP"].statistic == pytest.approx(2 * (full.llf - reduced.llf), rel=1e-5)


def test_without_overdispersion_the_poisson_fit_stands():
    data = pl.DataFrame({"TRTP": list("AAAABBBB"), "COUNT": [2, 3, 2, 3, 5, 5, 4, 6]})
    fit = biostat.negative_binomial(data, "COUNT ~ TRTP")
    assert fit.dispersion.estimate == 0
    assert "dispersion estimated at 0" in fit.method
    assert fit.differences("TRTP")["A", "B"].se == pytest.approx(math.sqrt(1 / 10 + 1 / 20))


@pytest.mark.parametrize("regression", [biostat.poisson, biostat.negative_binomial, biostat.zero_inflated])
def test_an_arm_without_events_spoils_only_its_own_ratios(trial, regression):
    data = trial().with_columns(COUNT=pl.col("COUNT") * (pl.col("TRTP") != "C"))
    differences = regression(data, "COUNT ~ TRTP").differences("TRTP")
    assert differences["A", "C"].estimate is None
    assert "no finite maximum" in differences.reason
    expected = regression(data.filter(pl.col("TRTP") != "C"), "COUNT ~ TRTP").differences("TRTP")["A", "B"]
    assert differences["A", "B"].p == pytest.approx(expected.p)


def test_zero_inflated_mean_is_that_of_the_truncated_counts():
    data = pl.DataFrame({"COUNT": [0, 0, 0, 0, 1, 2, 3, 6]})
    mu = optimize.brentq(lambda mu: mu / (1 - math.exp(-mu)) - 3, 1, 3)
    fit = biostat.zero_inflated(data, "COUNT ~ 1")
    assert fit.coefficients().exponentiated()["Intercept"].estimate == pytest.approx(mu)
    zero = 1 - 1.5 / mu
    assert fit.zero.coefficients().exponentiated()["Intercept"].estimate == pytest.approx(zero / (1 - zero))


def test_without_zeros_the_zero_part_is_not_estimable():
    fit = biostat.zero_inflated(pl.DataFrame({"COUNT": [1, 2, 3, 6]}), "COUNT ~ 1")
    assert fit.coefficients()["Intercept"].estimate == pytest.approx(math.log(3))
    assert fit.zero.coefficients()["Intercept"].estimate is None
