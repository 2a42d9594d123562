"""Mixed models, against the exact tests of balanced designs, a plain likelihood, and statsmodels."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import linalg, optimize, stats

from trialsmith import biostat

LAG = np.abs(np.subtract.outer(range(3), range(3)))


def wide(data):
    return data.sort("USUBJID", "AVISIT")["CHG"].to_numpy().reshape(-1, data["AVISIT"].n_unique())


def test_kenward_roger_is_hotellings_test_on_complete_data(trial):
    data = trial(subjects=12, visits=4, missing=0)
    changes = np.diff(wide(data))
    t2 = 12 * changes.mean(axis=0) @ np.linalg.solve(np.cov(changes.T), changes.mean(axis=0))
    test = biostat.mmrm(data, "CHG ~ AVISIT", df="kenward-roger").type3()["AVISIT"]
    assert (test.statistic, test.num_df, test.den_df) == pytest.approx((t2 * 9 / (3 * 11), 3, 9), rel=1e-5)


def test_complete_data_give_the_anova_of_each_visit(trial):
    data = trial(missing=0)
    ours = biostat.mmrm(data, "CHG ~ TRTP * AVISIT", df="kenward-roger").joint_test("TRTP", at={"AVISIT": "V2"})
    expected = stats.f_oneway(*(data.filter(AVISIT="V2", TRTP=arm)["CHG"] for arm in "ABC"))
    assert (ours.statistic, ours.den_df) == pytest.approx((expected.statistic, 57), rel=1e-5)


@pytest.mark.parametrize("df", ["kenward-roger", "satterthwaite", "containment"])
def test_a_balanced_split_plot_has_exact_tests(trial, df):
    data = trial(subjects=12, missing=0)
    tests = biostat.mixed_model(data, "CHG ~ TRTP * AVISIT", random="USUBJID:TRTP", df=df).type3()
    between = biostat.anova(data.group_by("USUBJID", "TRTP").agg(pl.col("CHG").mean()), "CHG", by="TRTP")
    within = biostat.linear_model(data, "CHG ~ USUBJID + AVISIT + TRTP:AVISIT").type1()["TRTP:AVISIT"]
    assert (tests["TRTP"].den_df, tests["TRTP"].p) == pytest.approx((9, between.p), rel=1e-5)
    assert (tests["TRTP:AVISIT"].den_df, tests["TRTP:AVISIT"].p) == pytest.approx((18, within.p), rel=1e-5)


@pytest.mark.parametrize(("covariance", "expected"), [("ar1", [57, 114, 114]), ("unstructured", [57, 57, 57])])
def test_between_within_df(trial, covariance, expected):
    fit = biostat.mmrm(trial(missing=0), "CHG ~ TRTP * AVISIT", covariance=covariance, df="between-within")
    assert [test.den_df for test in fit.type3()] == expected
    assert fit.ls_means("TRTP", at={"AVISIT": "V3"})["A"].df == expected[2]


def scaled(correlation, variances):
    return correlation * np.sqrt(np.outer(variances, variances))


@pytest.mark.parametrize(
    ("covariance", "matrix"),
    [
        ("ar1", lambda p: p[1] * p[0] ** LAG),
        ("toeplitz", lambda p: np.roll(p, 1)[LAG]),
        ("heterogeneous-ar1", lambda p: scaled(p[0] ** LAG, p[1:])),
        ("heterogeneous-compound-symmetry", lambda p: scaled(np.where(LAG, p[0], 1), p[1:])),
        ("heterogeneous-toeplitz", lambda p: scaled(np.append(1, p[:2])[LAG], p[2:])),
    ],
)
@pytest.mark.parametrize("estimation", ["reml", "ml"])
def test_structures_against_a_plain_likelihood(trial, covariance, matrix, estimation):
    """The optimum, and Satterthwaite's df from numerical derivatives of the same likelihood."""
    data = trial(subjects=21)
    y, x = data["CHG"].to_numpy(), np.c_[np.ones(data.height), data["BASE"]]
    places = [part["WEEK"].to_numpy() - 1 for part in data.partition_by("USUBJID")]

    def solve(parameters):
        v = linalg.block_diag(*(matrix(parameters)[np.ix_(own, own)] for own in places))
        c = np.linalg.inv(x.T @ np.linalg.solve(v, x))
        value = stats.multivariate_normal(x @ c @ x.T @ np.linalg.solve(v, y), v).logpdf(y)
        return value + (estimation == "reml") * np.linalg.slogdet(2 * np.pi * c)[1] / 2, c[1, 1]

    fit = biostat.mmrm(data, "CHG ~ BASE", covariance=covariance, estimation=estimation, df="satterthwaite")
    theta = np.array(list(fit.covariance_parameters.values()))
    assert fit.log_likelihood == pytest.approx(solve(theta)[0])
    assert optimize.approx_fprime(theta, lambda p: solve(p)[0], 1e-7) == pytest.approx(0, abs=1e-3)
    w = np.linalg.inv(-sm.tools.numdiff.approx_hess3(theta, lambda p: solve(p)[0]))
    g = optimize.approx_fprime(theta, lambda p: solve(p)[1], 1e-7)
    assert fit.coefficients()["BASE"].df == pytest.approx(2 * solve(theta)[1] ** 2 / (g @ w @ g), rel=1e-3)


def test_a_covariance_for_each_group_gives_welchs_test(trial):
    data = trial(visits=1, missing=0).filter(pl.col("TRTP") != "C")
    row = biostat.mmrm(data, "CHG ~ TRTP", group="TRTP", df="kenward-roger").differences("TRTP")["A", "B"]
    welch = stats.ttest_ind(*(data.filter(TRTP=arm)["CHG"] for arm in "AB"), equal_var=False)
    assert (row.df, row.p) == pytest.approx((welch.df, welch.pvalue), rel=1e-5)


def test_robust_errors_with_independence_are_those_of_gee(trial):
    fit = biostat.mmrm(trial(), "CHG ~ BASE", covariance="independent", df="between-within", robust=True)
    peer = smf.gee("CHG ~ BASE", "USUBJID", trial().to_pandas()).fit()
    assert fit.coefficients()["BASE"].se == pytest.approx(peer.bse["BASE"])


def test_random_slopes(trial):
    data = trial(visits=5, missing=0).with_columns(CHG=pl.col("CHG") + 0.3 * pl.col("BASE") * pl.col("WEEK"))
    fit = biostat.mixed_model(data, "CHG ~ WEEK", random="WEEK | USUBJID", random_covariance="unstructured")
    peer = smf.mixedlm("CHG ~ WEEK", data.to_pandas(), groups="USUBJID", re_formula="WEEK").fit(gtol=1e-8)
    expected = [*peer.cov_re.to_numpy()[np.triu_indices(2)], peer.scale]
    assert list(fit.covariance_parameters.values()) == pytest.approx(expected, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(peer.llf)
    assert fit.type3()["WEEK"].den_df == 59


def test_nested_variances_are_those_of_the_mean_squares(trial):
    data = trial(subjects=24, missing=0).with_columns(CHG=pl.col("CHG") + 9 * (pl.col("TRTP") == "A"))
    fixed = biostat.linear_model(data, "CHG ~ TRTP + TRTP:USUBJID")
    outer, inner = (test.ss / test.num_df for test in fixed.type1())
    error = fixed.root_mse**2
    fit = biostat.mixed_model(data, "CHG ~ 1", random=["TRTP", "TRTP:USUBJID"])
    expected = {"TRTP": (outer - inner) / 24, "TRTP:USUBJID": (inner - error) / 3, "residual": error}
    assert fit.covariance_parameters == pytest.approx(expected, rel=1e-5)


def test_a_variance_at_zero_leaves_the_model(trial):
    data = trial(missing=0).with_columns(CHG=pl.col("CHG") - pl.col("CHG").mean().over("USUBJID"))
    fit = biostat.mixed_model(data, "CHG ~ AVISIT", random="USUBJID", df="kenward-roger")
    assert fit.covariance_parameters["USUBJID"] == 0
    assert "variance of USUBJID is estimated at 0" in fit.method
    ours, plain = fit.type3()["AVISIT"], biostat.anova(data, "CHG", by="AVISIT")
    assert (ours.den_df, ours.statistic) == pytest.approx((177, plain.statistic), rel=1e-5)


def test_text_visits_out_of_order_are_reported_where_lags_matter(trial, findings):
    data = trial().with_columns(AVISIT=pl.format("Week {}", 8 * pl.col("WEEK")))
    biostat.mmrm(data, "CHG ~ TRTP", df="kenward-roger")
    ordered = biostat.mmrm(
        data.cast({"AVISIT": pl.Enum(["Week 8", "Week 16", "Week 24"])}), "CHG ~ TRTP", covariance="ar1"
    )
    assert ordered.results().equals(biostat.mmrm(data, "CHG ~ TRTP", visit="WEEK", covariance="ar1").results())
    assert not findings
    biostat.mmrm(data, "CHG ~ TRTP", covariance="ar1", df="kenward-roger")
    assert [finding.kind for finding in findings] == ["visit-order"]


def never_together(data):
    return data.filter(
        pl.col("AVISIT") != pl.when(pl.col("SITE") == "north").then(pl.lit("V1")).otherwise(pl.lit("V3"))
    )


def two_visits_agree(data):
    return data.with_columns(pl.when(WEEK=2).then(pl.col("CHG", "RESP").shift()).otherwise(pl.col("CHG", "RESP")))


@pytest.mark.parametrize("spoil", [never_together, two_visits_agree])
def test_the_first_structure_that_fits_is_used(trial, findings, spoil):
    data = spoil(trial(missing=0))
    assert biostat.mmrm(data, "CHG ~ TRTP * AVISIT", df="kenward-roger").differences("TRTP")["A", "B"].estimate is None
    assert not findings
    fit = biostat.mmrm(
        data, "CHG ~ TRTP * AVISIT", covariance=["unstructured", "ar1", "compound-symmetry"], df="kenward-roger"
    )
    assert fit.covariance == "ar1"
    assert "used because unstructured covariance failed" in fit.differences("TRTP").method
    assert [(finding.kind, finding.severity) for finding in findings] == [("model-fallback", "warning")]
    assert fit.results().equals(
        biostat.mmrm(data, "CHG ~ TRTP * AVISIT", covariance="ar1", df="kenward-roger").results()
    )


def test_glmm_falls_back_when_two_visits_agree(trial, findings):
    options = {"visit": "AVISIT", "covariance": ["unstructured", "toeplitz"]}
    assert biostat.glmm(two_visits_agree(trial(missing=0)), "RESP ~ TRTP * AVISIT", **options).covariance == "toeplitz"
    assert [finding.kind for finding in findings] == ["model-fallback"]


def test_glmm_with_independent_residuals_is_quasi_poisson(trial):
    data = trial().with_columns(LOGTIME=pl.col("WEEK").log())
    options = {"family": "poisson", "visit": "AVISIT", "covariance": "independent"}
    ours = biostat.glmm(data, "COUNT ~ BASE", offset="LOGTIME", **options).coefficients()["BASE"]
    peer = smf.glm("COUNT ~ BASE", data.to_pandas(), family=sm.families.Poisson(), offset=data["LOGTIME"].to_numpy())
    expected = peer.fit(scale="X2", tol=1e-12)
    assert (ours.estimate, ours.se) == pytest.approx((expected.params["BASE"], expected.bse["BASE"]), rel=1e-5)


def test_glmm_with_separation_is_not_estimable(trial):
    data = trial().with_columns(RESP=pl.when(TRTP="A").then(pl.lit("N")).otherwise("RESP"))
    assert "separated" in biostat.glmm(data, "RESP ~ TRTP", random="USUBJID").reason
