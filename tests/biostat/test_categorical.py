import math
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from trialsmith import biostat

COUNTS = {"by": "ARM", "weight": "COUNT"}


def table(*strata):
    cells = [(*cell, count) for cell, count in np.ndenumerate(np.array(strata))]
    return pl.DataFrame(cells, schema=["STRATUM", "ARM", "VALUE", "COUNT"], orient="row")


def difference(*strata, **options):
    data = table(*([[x1, n1 - x1], [x0, n0 - x0]] for x1, n1, x0, n0 in strata))
    return biostat.risk_difference(data, "VALUE", event=0, reference=1, **COUNTS, **options)


# Newcombe (1998), Statistics in Medicine 17:857, Table II.
@pytest.mark.parametrize(
    ("x", "n", "method", "correction", "limits"),
    [
        (81, 263, "wald", True, (0.2503, 0.3657)),
        (81, 263, "wilson", True, (0.2535, 0.3682)),
        (81, 263, "mid-p", False, (0.2544, 0.3658)),
        (0, 20, "wilson", True, (0, 0.2005)),
        (0, 20, "mid-p", False, (0, 0.1391)),
        (1, 29, "wald", False, (0, 0.1009)),
        (1, 29, "clopper-pearson", False, (0.0009, 0.1776)),
    ],
)
def test_published_limits_of_a_proportion(x, n, method, correction, limits):
    found = biostat.proportion(
        table([[x, n - x]]), "VALUE", event=0, weight="COUNT", method=method, correction=correction
    )
    assert (found.lower, found.upper) == pytest.approx(limits, abs=5e-5)


@pytest.mark.parametrize("method", ["agresti-coull", "jeffreys"])
def test_limits_that_statsmodels_also_has(method):
    from statsmodels.stats.proportion import proportion_confint

    found = biostat.proportion(table([[7, 23]]), "VALUE", event=0, weight="COUNT", method=method)
    assert (found.lower, found.upper) == pytest.approx(proportion_confint(7, 30, method=method.replace("-", "_")))


@pytest.mark.parametrize(
    ("variance", "z"), [("null", 0.3 / math.sqrt(0.21 / 25)), ("sample", 0.3 / math.sqrt(0.24 / 25))]
)
def test_z_test_of_a_proportion(variance, z):
    found = biostat.proportion(table([[15, 10]]), "VALUE", event=0, weight="COUNT", null=0.3, variance=variance)
    assert found.statistic == pytest.approx(z)


# Newcombe (1998), Statistics in Medicine 17:873, Table II.
@pytest.mark.parametrize(
    ("counts", "method", "correction", "limits"),
    [
        ((56, 70, 48, 80), "wald", True, (0.0441, 0.3559)),
        ((56, 70, 48, 80), "mee", False, (0.0533, 0.3377)),
        ((56, 70, 48, 80), "miettinen-nurminen", False, (0.0528, 0.3382)),
        ((56, 70, 48, 80), "newcombe", True, (0.0428, 0.3422)),
        ((0, 10, 0, 20), "miettinen-nurminen", False, (-0.1658, 0.2844)),
        ((0, 10, 0, 20), "newcombe", False, (-0.1611, 0.2775)),
        ((10, 10, 0, 20), "miettinen-nurminen", False, (0.7156, 1)),
    ],
)
def test_published_limits_of_a_difference(counts, method, correction, limits):
    found = difference(counts, method=method, correction=correction)
    assert (found.lower, found.upper) == pytest.approx(limits, abs=5e-5)


def test_a_difference_is_a_fraction_and_its_results_are_percent():
    found = difference((3, 10, 1, 10))
    assert found.estimate == pytest.approx(0.2)
    assert found.results().filter(statistic="estimate").row(0) == ("", "0", "1", "estimate", pytest.approx(20))


def test_stratum_weights_and_a_stratum_with_one_arm():
    options = {"method": "miettinen-nurminen", "strata": "STRATUM", "weighting": "sample-size"}
    found = difference((5, 10, 1, 10), (5, 5, 5, 25), (3, 4, 0, 0), **options)
    assert found.estimate == pytest.approx((20 * 0.4 + 30 * 0.8) / 50)
    assert (found.n, found.dropped["only one arm in the stratum"]) == (50, 2)


def test_stratified_newcombe_limits_of_like_strata_are_those_of_their_sum():
    whole, parts = difference((24, 40, 10, 60), method="newcombe"), [(12, 20, 5, 30)] * 2
    found = difference(*parts, method="newcombe", strata="STRATUM")
    assert (found.lower, found.upper) == pytest.approx((whole.lower, whole.upper))


def test_no_events_leave_a_score_test_but_no_wald_test():
    assert difference((0, 10, 0, 20), method="miettinen-nurminen").p == 1
    assert difference((0, 10, 0, 20)).p is None


def listed_p(counts):
    """Fisher's p by listing every table, in whole numbers."""

    def ways(rows, columns):
        if not columns:
            yield 1
            return
        for split in product(*(range(min(row, columns[0]) + 1) for row in rows)):
            if sum(split) == columns[0]:
                here = math.prod(map(math.comb, rows, split))
                yield from (here * rest for rest in ways(np.subtract(rows, split).tolist(), columns[1:]))

    seen = math.prod(math.factorial(sum(row)) // math.prod(map(math.factorial, row)) for row in counts)
    every = list(ways(np.sum(counts, axis=1).tolist(), np.sum(counts, axis=0).tolist()))
    return sum(count for count in every if count <= seen) / sum(every)


@given(st.sampled_from([(2, 2, 12), (2, 6, 3), (3, 3, 4), (3, 5, 1), (4, 3, 2)]), st.integers(0, 1000))
def test_fisher_equals_listing_every_table(shape, seed):
    counts = np.random.default_rng(seed).integers(0, shape[2] + 1, shape[:2]) + 2 * np.eye(*shape[:2], dtype=int)
    assert biostat.fisher(table(counts), "VALUE", **COUNTS).p == pytest.approx(listed_p(counts.tolist()))


def test_fisher_refuses_a_table_beyond_reach():
    found = biostat.fisher(table(np.full((8, 8), 40)), "VALUE", **COUNTS)
    assert (found.p, found.reason) == (None, "the table is too large for an exact test")


@pytest.mark.parametrize("test", [biostat.chi_square, biostat.fisher, biostat.cmh])
def test_one_category_is_not_estimable(test):
    found = test(table([[5, 0], [7, 0]]), "VALUE", **COUNTS)
    assert (found.p, found.reason) == (None, "VALUE has only one value")


def test_a_stratum_of_one_adds_nothing_and_a_singular_covariance_is_not_estimable():
    main, options = [[5, 2, 0], [3, 6, 0]], {"strata": "STRATUM", **COUNTS}
    found = biostat.cmh(table(main, [[1, 0, 0], [0, 0, 0]]), "VALUE", **options)
    assert found.statistic == pytest.approx(15 * (5 * 6 - 2 * 3) ** 2 / (7 * 9 * 8 * 8))
    assert "singular" in biostat.cmh(table(main, [[0, 0, 1], [0, 0, 0]]), "VALUE", **options).reason


def test_rank_scores_give_kruskal_wallis():
    groups = [[1, 3, 3, 8], [2, 3, 9, 9, 12], [10, 11, 12]]
    data = pl.DataFrame({"ARM": [0, 1, 2], "AVAL": groups}).explode("AVAL")
    found = biostat.cmh(data, "AVAL", by="ARM", statistic="row-mean-scores", scores="rank")
    assert (found.statistic, found.p) == pytest.approx(tuple(stats.kruskal(*groups)))


def test_tarone_agrees_with_statsmodels():
    from statsmodels.stats.contingency_tables import StratifiedTable

    strata = [[[9, 2], [3, 6]], [[4, 7], [5, 5]], [[12, 3], [2, 9]]]
    found = biostat.breslow_day(table(*strata), "VALUE", strata="STRATUM", event=0, tarone=True, **COUNTS)
    assert found.statistic == pytest.approx(StratifiedTable(strata).test_equal_odds(adjust=True).statistic)
