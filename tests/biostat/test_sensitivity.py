import math

import polars as pl
import pytest
from scipy import optimize, stats

from trialsmith import TrialError, biostat

COUNTS = pl.DataFrame({"ARM": [*"AB"] * 6, "Y": [0, 1, 9, 2, 0, 14, 3, 0, 7, 1, 2, 11]})


def test_overdispersion_has_half_the_tail_of_the_likelihood_ratio():
    y = COUNTS["Y"].to_numpy()
    mean = y.mean()  # of both models, with an intercept alone
    best = optimize.minimize_scalar(
        lambda size: -stats.nbinom.logpmf(y, size, size / (size + mean)).sum(), bounds=(0.01, 50)
    )
    ratio = 2 * (-best.fun - stats.poisson.logpmf(y, mean).sum())
    found = biostat.overdispersion_test(biostat.poisson(COUNTS, "Y ~ 1"), biostat.negative_binomial(COUNTS, "Y ~ 1"))
    assert (found.statistic, found.p) == pytest.approx((ratio, stats.chi2.sf(ratio, 1) / 2), rel=1e-6)


@pytest.mark.parametrize(("y", "expected"), [([3, 4, 3, 4], (0, 0.5)), ([0, 0, 0, 0], (None, None))])
def test_counts_that_are_not_overdispersed(y, expected):
    data = pl.DataFrame({"Y": y})
    found = biostat.overdispersion_test(biostat.poisson(data, "Y ~ 1"), biostat.negative_binomial(data, "Y ~ 1"))
    assert (found.statistic, found.p) == expected


def test_only_fits_of_one_model_are_compared():
    plain, dispersed = biostat.poisson(COUNTS, "Y ~ ARM"), biostat.negative_binomial(COUNTS, "Y ~ ARM")
    others = [biostat.poisson(COUNTS, "Y ~ 1"), biostat.zero_inflated(COUNTS, "Y ~ ARM")]
    for fits in [(dispersed, plain), *((other, dispersed) for other in others)]:
        with pytest.raises(TrialError, match="differ in the dispersion alone"):
            biostat.overdispersion_test(*fits)


def test_a_delta_shifts_the_imputed_values_alone():
    data = pl.DataFrame({"Y": [1.0, 4, 2, 6, None, None], "DELTA": [9, 9, 9, 9, -2, None]})
    plain, shifted = (next(biostat.impute(data, "Y", seed=1, delta=delta).frames())["Y"] for delta in (None, "DELTA"))
    assert (shifted - plain).to_list() == pytest.approx([0, 0, 0, 0, -2, 0])
    assert next(biostat.impute(data, "Y", seed=1, delta=-100, minimum=0).frames())["Y"].to_list()[4:] == [0, 0]


def test_a_models_ratios_are_pooled_on_the_log_scale():
    # Nothing is missing, so the result is the one analysis: 21 events over 29, with log variance 1/21 + 1/29.
    pooled = biostat.impute(COUNTS, "Y", seed=1, m=2).pool(
        lambda data: biostat.poisson(data, "Y ~ ARM").differences("ARM")["A", "B"].exponentiated(), log=True
    )
    assert (pooled.estimate, pooled.se) == pytest.approx((21 / 29, math.sqrt(1 / 21 + 1 / 29)))
