import math

import pytest
from scipy import stats

import trialdata
from trialsmith import biostat

z = stats.norm.ppf


def test_one_sided_power_is_a_tail_of_the_noncentral_t():
    found = biostat.power_means(difference=10, sd=7, n=8, design="paired", alternative="greater", alpha=0.025)
    assert found.power == pytest.approx(stats.nct.sf(stats.t.ppf(0.975, 7), 7, 10 / 7 * math.sqrt(8)))


def test_non_inferiority_with_unequal_arms():
    found = biostat.power_means(difference=0, null=-2, sd=4, power=0.9, allocation=(2, 1), alternative="greater")

    def power(size):
        return stats.nct.sf(stats.t.ppf(0.95, 3 * size - 2), 3 * size - 2, 0.5 / math.sqrt(1.5 / size))

    assert found.n_group == 2 * found.n_reference
    assert power(found.n_reference - 1) < 0.9 <= power(found.n_reference) == pytest.approx(found.power)


def test_with_no_effect_the_power_is_alpha_and_no_size_is_enough():
    assert biostat.power_means(difference=0, sd=1, n=4).power == pytest.approx(0.05)
    assert biostat.power_means(difference=0, sd=1, power=0.8).n is None
    assert biostat.power_means(difference=1, sd=1, n=2).power is None


def test_exact_binomial_power():
    options = {"design": "one-sample", "method": "exact", "alternative": "greater"}
    found = biostat.power_proportions(proportion=0.8, reference=0.5, n=18, **options)
    assert (found.critical, found.attained_alpha) == (
        13,
        pytest.approx(sum(math.comb(18, x) for x in range(13, 19)) / 2**18),
    )
    assert found.power == pytest.approx(stats.binom.sf(12, 18, 0.8))


def test_exact_power_of_the_wald_test():
    options = {"design": "one-sample", "method": "exact-z", "variance": "sample", "alternative": "greater"}
    found = biostat.power_proportions(proportion=0.585, reference=0.3, power=0.8, alpha=0.025, min_n=10, **options)
    # Of 25, 13 give z = 2.20 and 12 give 1.80.
    assert (found.n, found.critical, found.power) == (25, 13, pytest.approx(stats.binom.sf(12, 25, 0.585)))


def test_the_unrounded_size_is_the_textbook_formula():
    found = biostat.power_proportions(
        proportion=0.8, reference=0.5, power=0.8, design="one-sample", alternative="greater"
    )
    assert (found.n, found.n_unrounded) == (15, pytest.approx(((z(0.95) * 0.5 + z(0.8) * 0.4) / 0.3) ** 2))


def test_schoenfelds_number_of_events():
    found = biostat.power_log_rank(hazard_ratio=0.7, power=0.9, alternative="less", alpha=0.025)
    assert found.n == math.ceil(4 * (z(0.975) + z(0.9)) ** 2 / math.log(0.7) ** 2)


@pytest.mark.parametrize("options", [{}, {"n": 10, "power": 0.8}, {"n": 11}, {"power": 80}])
def test_a_question_that_has_no_answer_fails(options):
    with pytest.raises(trialdata.TrialError):
        biostat.power_means(difference=1, sd=1, **options)


def exponential(mean):
    return lambda rng, shape: rng.exponential(mean, shape)


def test_simulated_log_rank_power_is_near_schoenfelds_and_its_size_near_alpha():
    # 200 events and a hazard ratio of 1.5: Phi(sqrt(200) / 2 x ln 1.5 - 1.96) = Phi(0.907) = 0.818.
    assert biostat.simulate_log_rank(exponential(1), exponential(1.5), n=100, seed=1).power == pytest.approx(
        0.818, abs=0.02
    )
    censored = biostat.simulate_log_rank(exponential(1), exponential(1), n=100, seed=1, follow_up=0.5)
    assert censored.power == pytest.approx(0.05, abs=0.01)
