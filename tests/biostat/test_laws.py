"""What holds for every method on any data, however small or degenerate."""

import math
import random
import subprocess
import sys
from functools import partial

import polars as pl
import pytest

import trialdata
from trialsmith import biostat

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SCHEMA = {"ARM": pl.String, "SITE": pl.String, "FLAG": pl.String, "AVAL": pl.Float64, "CNSR": pl.Int64}
CHOICES = ["AB", "12", [*"YNYN", None], [0, 0.1, 1, 2, 3.5, 4, 7, 30, None], [0, 0, 1, 2]]


def random_trial(size, seed):
    draw = random.Random(seed)
    return pl.DataFrame([tuple(map(draw.choice, CHOICES)) for _ in range(size)], schema=SCHEMA, orient="row")


TRIALS = [random_trial(size, seed) for seed, size in enumerate([1, 2, 3, 3, 4, 4, 5, 6, 8, 10, 14, 20, 30, 40])]
FLAG, AVAL = {"variable": "FLAG", "by": "ARM"}, {"variable": "AVAL", "by": "ARM"}

DIFFERENCES = {
    **{
        f"{method} by {strata}": partial(biostat.risk_difference, **FLAG, method=method, strata=strata)
        for method in ("wald", "newcombe", "miettinen-nurminen", "farrington-manning")
        for strata in (None, "SITE")
    },
    "pooled t": partial(biostat.t_test, **AVAL),
    "satterthwaite t": partial(biostat.t_test, **AVAL, method="satterthwaite"),
    "hodges_lehmann": partial(biostat.hodges_lehmann, **AVAL),
    "exact hodges_lehmann": partial(biostat.hodges_lehmann, **AVAL, method="exact"),
}
RATIOS = {
    "odds_ratio": partial(biostat.odds_ratio, **FLAG, strata="SITE"),
    "relative_risk": partial(biostat.relative_risk, **FLAG, strata="SITE"),
    "log t": partial(biostat.t_test, **AVAL, log=True),
    "cox": partial(biostat.cox, by="ARM", strata="SITE", ties="efron"),
    "adjusted cox": partial(biostat.cox, by="ARM", covariates="SITE"),
}
OTHERS = {
    "summary": partial(biostat.summary, variable="AVAL"),
    "mean": partial(biostat.mean, variable="AVAL"),
    "geometric_mean": partial(biostat.geometric_mean, variable="AVAL"),
    "proportion": partial(biostat.proportion, variable="FLAG", method="clopper-pearson", null=0.3),
    "chi_square": partial(biostat.chi_square, **AVAL),
    "fisher": partial(biostat.fisher, **AVAL),
    "cmh": partial(biostat.cmh, **AVAL, strata="SITE"),
    "van elteren": partial(biostat.cmh, **AVAL, strata="SITE", statistic="row-mean-scores", scores="modified-ridit"),
    "exact odds_ratio": partial(biostat.odds_ratio, **FLAG, method="exact"),
    "breslow_day": partial(biostat.breslow_day, **FLAG, strata="SITE"),
    "paired t": partial(biostat.t_test, variable="AVAL", paired_with="CNSR"),
    "signed_rank": partial(biostat.signed_rank, variable="AVAL", null=2),
    "rank_sum": partial(biostat.rank_sum, **AVAL, method="exact"),
    "log_rank": partial(biostat.log_rank, by="ARM", strata="SITE"),
    "gray_test": partial(biostat.gray_test, by="ARM", strata="SITE", competing=2),
    "quartiles": lambda data: biostat.kaplan_meier(data, by="ARM").quartiles(),
    "survival": lambda data: biostat.kaplan_meier(data).at([0, 2, 40]),
    "incidence": lambda data: biostat.cumulative_incidence(data, by="ARM", competing=2).at([0, 2, 30, 40]),
    "rubin": partial(biostat.rubin, estimate="AVAL", se="CNSR"),
}
METHODS = DIFFERENCES | RATIOS | OTHERS


def values(result):
    return result.results()["value"].to_list()


@pytest.mark.parametrize("name", METHODS)
def test_row_order_and_level_names_change_nothing_and_every_gap_has_a_reason(name):
    for data in TRIALS:
        found = METHODS[name](data)
        renamed = data.sample(fraction=1, shuffle=True, seed=1).with_columns(
            pl.col("ARM").replace({"A": "Active", "B": "Placebo"}), pl.col("SITE").replace({"1": "z", "2": "a"})
        )
        assert values(METHODS[name](renamed)) == pytest.approx(values(found), abs=1e-6)
        assert found.reason or None not in values(found)
        assert "nan" not in repr(found).replace(found.method, "")
        assert "=inf" not in repr(found)


@pytest.mark.parametrize("name", DIFFERENCES | RATIOS)
def test_swapping_the_arms_mirrors_the_result(name):
    def mirrored(value):
        return None if value is None else 1 / value if name in RATIOS else -value

    for data in TRIALS:
        one, other = (METHODS[name](data, reference=arm) for arm in "AB")
        expected = [mirrored(one.estimate), mirrored(one.upper), mirrored(one.lower), one.p]
        assert [other.estimate, other.lower, other.upper, other.p] == pytest.approx(expected, abs=1e-6)


TRIAL = pl.DataFrame(
    [
        ("AB"[i % 2], "12"[i % 7 > 3], "YN"[i % 3 == 0], None if i == 4 else 1 + math.sqrt(i), i % 5 % 3)
        for i in range(24)
    ],
    schema=SCHEMA,
    orient="row",
)


@pytest.mark.parametrize("name", METHODS)
def test_pandas_and_enums_give_the_same(name):
    expected = values(METHODS[name](TRIAL))
    assert values(METHODS[name](TRIAL.to_pandas().astype({"ARM": "category", "SITE": "category"}))) == pytest.approx(
        expected
    )
    unused = {"ARM": pl.Enum(["A", "unused", "B"]), "FLAG": pl.Enum(["Y", "N", "?"])}
    assert values(METHODS[name](TRIAL.cast(unused))) == pytest.approx(expected)


@pytest.mark.parametrize("name", METHODS)
def test_every_record_is_used_or_accounted_for(name):
    found = METHODS[name](trialdata.numbered(TRIAL, "ADEFF"))
    assert found.records.height + sum(found.dropped.values()) == TRIAL.height


@pytest.mark.parametrize("name", METHODS)
def test_no_records_is_not_estimable(name):
    assert METHODS[name](TRIAL.clear()).reason


@pytest.mark.parametrize("name", DIFFERENCES | RATIOS)
def test_an_empty_arm_is_not_estimable(name):
    for arm in "AB":
        found = METHODS[name](TRIAL.filter(ARM=arm), reference="B")
        assert (found.estimate, found.lower, found.p) == (None, None, None)
        assert found.reason


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: biostat.risk_difference(TRIAL, **FLAG, reference="b"), "not a value of ARM"),
        (lambda: biostat.cox(TRIAL, by="ARM", reference="b"), "not a value of ARM"),
        (lambda: biostat.risk_difference(TRIAL, "FLAG", by="CNSR"), "CNSR has 3"),
        (lambda: biostat.proportion(TRIAL, "FLAG", event="y"), "'y' cannot be a value of FLAG"),
        (lambda: biostat.proportion(TRIAL, "CNSR"), "'Y' cannot be a value of CNSR"),
        (lambda: biostat.kaplan_meier(TRIAL, censor="FLAG"), "0 cannot be a value of FLAG"),
        (lambda: biostat.proportion(TRIAL, "FLAG", method="exact"), "clopper-pearson"),
        (lambda: biostat.mean(TRIAL, "AVAL", alpha=95), "alpha cannot be 95"),
        (lambda: biostat.chi_square(TRIAL, **FLAG, weight="AVAL"), "AVAL must hold counts"),
        (lambda: biostat.fisher(TRIAL, **FLAG, alternative="less"), "needs a direction"),
        (lambda: biostat.summary(TRIAL, "FLAG"), "must be numeric"),
        (lambda: biostat.summary(pl.DataFrame({"X": [math.inf]}), "X"), "infinite"),
        (lambda: biostat.gray_test(TRIAL, by="ARM", competing=[0, 2]), "both the event and"),
        (lambda: biostat.kaplan_meier(TRIAL, by="ARM").quartiles()["Median"], "names 2 rows"),
    ],
)
def test_a_mistake_in_the_call_is_named(call, message):
    with pytest.raises(trialdata.TrialError, match=message):
        call()


def test_a_summary_loads_no_heavy_library():
    program = (
        "import sys, polars, biostat; biostat.summary(polars.DataFrame({'X': [1, 2]}), 'X');"
        "print([name for name in ('scipy', 'statsmodels', 'lifelines', 'pandas') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.strip() == "[]"
