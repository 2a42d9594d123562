import math
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from scipy import stats

from trialsmith import biostat


def column(*values):
    return pl.DataFrame({"AVAL": pl.Series(values, dtype=pl.Float64)})


def arms(x, y):
    return pl.concat([column(*x).with_columns(ARM=pl.lit("A")), column(*y).with_columns(ARM=pl.lit("B"))])


@pytest.mark.parametrize(
    ("value", "decimals", "shown"),
    [
        (1.25, 1, "1.3"),
        (-1.25, 1, "-1.3"),
        (-0.04, 1, "0.0"),
        (100 / 16, 1, "6.3"),
        (2.675, 2, "2.68"),
        (0.2, 2, "0.20"),
    ],
)
def test_pitfall_11_numbers_and_filters_round_alike(value, decimals, shown):
    assert f"{biostat.round(value, decimals):.{decimals}f}" == shown
    assert f"{column(value).select(biostat.round('AVAL', decimals)).item():.{decimals}f}" == shown
    assert column(value, None).filter(biostat.round(pl.col("AVAL"), decimals) == float(shown)).height == 1


@pytest.mark.parametrize("data", [column(None, math.nan), pl.DataFrame({"AVAL": [None, None]})])
def test_pitfall_13_an_arm_with_only_missing_values(data):
    found = biostat.summary(data, "AVAL")
    assert (found.n, found.missing, found.dropped) == (0, 2, {"AVAL missing": 2})
    assert [found.mean, found.sd, found.median, found.min, found.max] == [None] * 5


def test_one_value_has_a_mean_and_no_spread():
    found = biostat.summary(column(3), "AVAL")
    assert (found.mean, found.q1, found.sd, found.se, found.cv) == (3, 3, None, None, None)


@pytest.mark.parametrize(
    ("definition", "method"),
    list(
        enumerate(
            ["interpolated_inverted_cdf", "closest_observation", "inverted_cdf", "weibull", "averaged_inverted_cdf"], 1
        )
    ),
)
def test_the_five_percentile_definitions(definition, method):
    values = [1, 2, 4, 8, 16, 32, 64, 128]
    for percent in (0, 6.25, 18.75, 25, 31.25, 50, 60, 97, 100):
        found = biostat.percentile(column(*values), "AVAL", percent, definition=definition)
        assert found.estimate == pytest.approx(np.percentile(values, percent, method=method))


def test_a_whole_rank_is_seen_despite_binary_fractions():
    assert biostat.percentile(column(*range(1, 1001)), "AVAL", 16.1).estimate == 161.5


def test_limits_of_a_mean():
    found = biostat.mean(column(1, 2, 3), "AVAL")
    assert (found.lower, found.upper) == pytest.approx((2 - 4.302653 / 3**0.5, 2 + 4.302653 / 3**0.5), abs=1e-6)


def test_a_geometric_mean_counts_what_it_cannot_use():
    found = biostat.geometric_mean(column(0, 1, 100), "AVAL")
    assert (found.n, found.estimate, found.dropped) == (2, pytest.approx(10), {"AVAL not above 0": 1})


def test_differences_that_are_equal_on_paper_have_no_variance():
    pairs = pl.DataFrame({"POST": [0.3, 0.2, 100.1], "PRE": [0.2, 0.1, 100.0]})
    found = biostat.t_test(pairs, "POST", paired_with="PRE")
    assert (found.estimate, found.p, found.reason) == (pytest.approx(0.1), None, "the variance is 0")


def test_a_one_sided_t_test_against_a_margin():
    x, y = [5, 7, 6, 9], [6, 8, 7, 7, 10]
    expected = stats.ttest_ind(np.add(x, 3), y, alternative="greater").pvalue
    assert biostat.t_test(arms(x, y), "AVAL", by="ARM", null=-3, alternative="greater").p == pytest.approx(expected)


def test_signed_rank_can_round_differences_into_ties():
    pairs = pl.DataFrame({"POST": [0.3, 0.1, 5.0], "PRE": [0.2, 0.2, 1.0]})
    found = biostat.signed_rank(pairs, "POST", paired_with="PRE", decimals=8)
    # Ranks 1.5, -1.5 and 3: 6 of the 8 sign patterns are 1.5 or more from the centre.
    assert (found.statistic, found.p) == (1.5, 6 / 8)


@pytest.mark.parametrize(("x", "y"), [([1, 2, 2, 7], [2, 3, 3, 7, 8, 9]), ([5, 5, 5, 6, 9, 9], [1, 5, 6])])
def test_exact_rank_sum_equals_listing_every_allocation(x, y):
    ranks = stats.rankdata(x + y)
    gaps = np.array([sum(chosen) for chosen in combinations(ranks, len(x))]) - len(x) * ranks.mean()
    shares = {"less": gaps <= gaps[0], "greater": gaps >= gaps[0], "two-sided": abs(gaps) >= abs(gaps[0])}
    for alternative, counted in shares.items():
        found = biostat.rank_sum(arms(x, y), "AVAL", by="ARM", method="exact", alternative=alternative)
        assert found.p == pytest.approx(counted.mean())


def test_exact_hodges_lehmann_limits_follow_the_mann_whitney_table():
    x, y = [11, 23, 37, 52, 71], [1, 2, 4, 8, 16]
    ordered = sorted(a - b for a in x for b in y)
    found = biostat.hodges_lehmann(arms(x, y), "AVAL", by="ARM", method="exact")
    # The critical U for 5 and 5 is 2, so the limits are the third difference from each end.
    assert (found.estimate, found.lower, found.upper) == (ordered[12], ordered[2], ordered[-3])


def test_many_equal_differences_get_the_exact_p():
    assert biostat.signed_rank(column(*[1] * 25), "AVAL").p == 2 / 2**25
