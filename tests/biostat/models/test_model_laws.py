"""What holds for every model: invariance, and an honest answer to degenerate data."""

import math
import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from trialdata import TrialError, numbered
from trialsmith import biostat

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = [1, 2, 3]


def answers(fit):
    return [fit, fit.ls_means("TRTP"), fit.differences("TRTP"), fit.coefficients(), fit.type3(), fit.joint_test("TRTP")]


def numbers(fit):
    return pl.concat(answer.results() for answer in answers(fit))


@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_changes_no_bit(model, trial, seed):
    data = trial(seed)
    expected = numbers(model(data))
    assert expected["value"].null_count() == 0
    assert numbers(model(data.sample(fraction=1, shuffle=True, seed=seed))).equals(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_level_names_change_nothing_and_swapped_arms_mirror(model, trial, seed):
    data = trial(seed)
    renamed = data.with_columns(
        pl.col("TRTP").replace({"A": "B", "B": "A", "C": "0"}),
        pl.col("SITE").replace({"north": "west"}),
        pl.col("USUBJID").str.reverse(),
    )
    one, other = model(data), model(renamed)
    a, b = one.differences("TRTP")["A", "B"], other.differences("TRTP")["A", "B"]
    assert (b.estimate, b.se, b.lower, b.p) == pytest.approx((-a.estimate, a.se, -a.upper, a.p), rel=1e-5)
    assert other.ls_means("TRTP")["0"].estimate == pytest.approx(one.ls_means("TRTP")["C"].estimate, rel=1e-5)
    assert other.type3()["TRTP"].p == pytest.approx(one.type3()["TRTP"].p, rel=1e-5)


def test_units_change_no_test(model, trial):
    data = trial()
    rescaled = data.with_columns(BASE=pl.col("BASE") * 1e5 + 1e9, CHG=pl.col("CHG") * 1e-6)
    expected = model(data).differences("TRTP")["A", "C"].p
    assert model(rescaled).differences("TRTP")["A", "C"].p == pytest.approx(expected, rel=1e-5)


def test_pandas_gives_the_same(model, trial):
    assert_frame_equal(numbers(model(trial().to_pandas())), numbers(model(trial())))


def test_every_record_is_accounted_for(model, trial):
    data = numbered(trial(), "ADEFF").with_columns(TRTP=pl.when(pl.int_range(pl.len()) >= 4).then("TRTP"))
    for answer in answers(model(data)):
        assert answer.dropped == {"TRTP missing": 4}
        assert answer.records.height == data.height - 4


DEGENERATE = {
    "no rows": lambda data: data.clear(),
    "all missing": lambda data: data.with_columns(CHG=None, RESP=None, COUNT=None),
    "one record": lambda data: data.head(1),
    "one subject": lambda data: data.filter(USUBJID="S001"),
    "one arm": lambda data: data.filter(TRTP="A"),
    "no events or variance": lambda data: data.with_columns(CHG=2.5, RESP=pl.lit("N"), COUNT=0),
    "an arm without outcomes": lambda data: data.with_columns(
        pl.when(pl.col("TRTP") != "B").then(pl.col("CHG", "RESP", "COUNT")).name.keep()
    ),
}


@pytest.mark.parametrize("spoil", DEGENERATE)
def test_degenerate_data_are_not_estimable(model, trial, spoil):
    fit = model(DEGENERATE[spoil](trial()))
    differences = fit.differences("TRTP", pairs=[("A", "B")])
    assert differences.reason
    assert (differences["A", "B"].se, differences["A", "B"].p) == (None, None)
    for answer in answers(fit):
        assert answer.reason or answer.results()["value"].null_count() == 0
        assert "=nan" not in repr(answer)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_trials_give_numbers_or_reasons(model, trial, seed):
    fit = model(trial(seed, subjects=3 + seed, missing=0.3))
    for row in [*fit.differences("TRTP"), *fit.coefficients(), *fit.type3()]:
        values = row.results()["value"].to_list()
        assert row.reason if None in values else all(map(math.isfinite, values)) and 0 <= row.p <= 1


def test_an_absent_level_is_not_estimable(trial):
    fit = biostat.mmrm(trial(), "CHG ~ TRTP * AVISIT", df="kenward-roger")
    late = fit.ls_means("TRTP", at={"AVISIT": "V9"})
    assert (late["A"].estimate, late.reason) == (None, "no complete record has AVISIT = V9")
    assert fit.differences("TRTP", against="Placebo")["A", "Placebo"].reason == "no complete record has TRTP = Placebo"
    assert fit.ls_means("TRTP")["Placebo"].reason == "there is no estimate for Placebo"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: biostat.linear_model(data, "CHG ~ TRT"), "Did you mean TRTP"),
        (lambda data: biostat.linear_model(data, "CHG TRTP"), "must start with one response"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP +"), "at its end"),
        (lambda data: biostat.linear_model(data, "CHG ~ print(BASE)"), "cannot be read"),
        (lambda data: biostat.linear_model(data, "RESP ~ TRTP"), "must be numeric"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP", classes="SITE"), "not an effect"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP", alpha=5), "alpha cannot be 5"),
        (lambda data: biostat.linear_model(data, "CHG ~ WEEK").ls_means("WEEK"), "is a covariate"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP").ls_means("TRTP", at={"BASE": 1}), "not in the model"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP").differences("TRTP")["B", "A"], "no row"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP").differences("TRTP", adjust="dunnett"), "a control"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP").coefficients(limits="profile"), "limits cannot"),
        (lambda data: biostat.linear_model(data, "CHG ~ TRTP").type3()["SITE"], "not among"),
        (lambda data: biostat.logistic(data, "TRTP ~ BASE"), "must have two values"),
        (lambda data: biostat.logistic(data, "RESP ~ BASE", event="y"), "Did you mean Y"),
        (lambda data: biostat.poisson(data.with_columns(COUNT=-1), "COUNT ~ BASE"), "is negative"),
        (
            lambda data: biostat.mmrm(data, "CHG ~ TRTP", covariance=["ar1", "UN"], df="kenward-roger"),
            "covariance cannot be 'UN'",
        ),
        (lambda data: biostat.mmrm(data, "CHG ~ TRTP", robust=True, df="kenward-roger"), "cannot go with"),
        (lambda data: biostat.mmrm(pl.concat([data, data.head(1)]), "CHG ~ TRTP"), "one record per USUBJID and AVISIT"),
        (lambda data: biostat.glmm(data, "RESP ~ TRTP"), "needs random="),
    ],
)
def test_a_mistake_is_named(trial, call, message):
    with pytest.raises(TrialError, match=message):
        call(trial())


def test_heavy_libraries_wait_for_first_use():
    code = "import sys, biostat; print({'scipy', 'statsmodels', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
