import numpy as np
import polars as pl
import pytest

import trialdata
from trialsmith import biostat


def visits(n=40):
    random = np.random.default_rng(5)
    base = random.normal(20, 4, n)
    first = base + 3 * (np.arange(n) % 2) + random.normal(0, 1, n)
    data = pl.DataFrame({"ID": range(n), "ARM": list("AB") * (n // 2), "BASE": base, "V1": first})
    return data.with_columns(
        V1=pl.when(pl.col("ID") >= 5).then("V1"), V2=pl.when(pl.col("ID") >= 9).then(first + random.normal(0, 1, n))
    )


@pytest.mark.parametrize("options", [{}, {"method": "predictive-mean-matching"}, {"chained": True}])
def test_the_seed_fixes_the_draws_whatever_the_row_order_and_level_names(options):
    def completed(data, seed=1):
        found = biostat.impute(data, ["V1", "V2"], predictors=["ARM", "BASE"], seed=seed, m=2, **options)
        return pl.concat(frame.sort("ID").select("V1", "V2") for frame in found.frames()).to_numpy()

    data = visits()
    found = completed(data)
    assert not np.isnan(found).any()
    assert found[9:40].tolist() == data.select("V1", "V2").to_numpy()[9:].tolist()
    assert completed(data.reverse().with_columns(pl.col("ARM").replace("A", "Z"))) == pytest.approx(found)
    assert completed(data, seed=2) != pytest.approx(found)


def test_regression_draws_follow_the_predictive_t():
    observed = np.arange(12.0)
    frames = biostat.impute(pl.DataFrame({"Y": [*observed, None]}), "Y", seed=1, m=3000).frames()
    draws = np.array([frame["Y"][-1] for frame in frames])
    assert draws.mean() == pytest.approx(5.5, abs=0.25)
    assert draws.var() == pytest.approx(observed.var(ddof=1) * (1 + 1 / 12) * 11 / 9, rel=0.08)


def test_matching_takes_a_near_donor_and_respects_a_cap():
    data = pl.DataFrame(
        {"X": np.append(range(20), [10.1, 18]), "Y": [*range(20), None, None], "CAP": [None] * 21 + [4]}
    )
    found = biostat.impute(
        data, "Y", predictors="X", method="predictive-mean-matching", donors=3, maximum="CAP", seed=1
    )
    assert {tuple(frame["Y"][-2:]) for frame in found.frames()} == {(9, 4), (10, 4), (11, 4)}


def test_pooling_is_rubins_rules_on_each_analysis():
    def analysis(frame):
        return biostat.t_test(frame, "V1", by="ARM")

    found = biostat.impute(trialdata.numbered(visits(), "ADEFF"), "V1", predictors=["ARM", "BASE"], seed=1, m=5)
    each, pooled = [analysis(frame) for frame in found.frames()], found.pool(analysis, df=38)
    total = np.mean([one.se**2 for one in each]) + 1.2 * np.var([one.estimate for one in each], ddof=1)
    assert (pooled.total, pooled.n, pooled.group, pooled.records.shape) == (pytest.approx(total), 5, "A", (40, 1))


def test_a_level_with_no_observed_values_is_not_estimable():
    data = visits().with_columns(V1=pl.when(ARM="A").then("V1"))
    found = biostat.impute(data, "V1", predictors="ARM", seed=1)
    assert list(found.frames()) == []
    assert "cannot be predicted" in found.pool(lambda frame: biostat.mean(frame, "V1")).reason


def test_a_gap_before_a_value_needs_chained_equations():
    with pytest.raises(trialdata.TrialError, match="not monotone"):
        biostat.impute(visits(), ["V2", "V1"], seed=1)


def test_one_failed_analysis_stops_the_pooling():
    assert biostat.rubin(pl.DataFrame({"estimate": [1, 2, None], "se": [1, 1, None]})).estimate is None


def test_ratios_are_pooled_on_the_log_scale():
    assert biostat.rubin(pl.DataFrame({"estimate": [1, 4], "se": [0.2, 0.2]}), log=True).estimate == pytest.approx(2)
