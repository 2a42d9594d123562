import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialsmith import TrialError, biostat

TIMES = [-20, -10, 0, 3, 5, 10, 15, 20, 30, 40, 50, 60]


def curve(x, y, **options):
    return [row.estimate for row in biostat.lowess(pl.DataFrame({"X": x, "Y": y}), "Y", x="X", **options)]


def by_definition(x, y, nearest):
    """Weighted least squares at each point, with tricube weights that reach 0 at the furthest neighbour."""
    for place in x:
        distance = np.abs(np.array(x) - place)
        weights = np.clip(1 - (distance / np.sort(distance)[nearest - 1]) ** 3, 0, None) ** 3
        yield np.polyval(np.polyfit(x, y, 1, w=np.sqrt(weights)), place)


@pytest.mark.parametrize(
    ("x", "span", "nearest"),
    [(TIMES, 0.5, 6), (TIMES, 1, 12), (TIMES[:11], 0.5, 5), ([-20, 0, 5, 30, 60], 0.5, 4), (TIMES[:10], 0.7, 7)],
)
@given(values=st.lists(st.integers(-50, 50), min_size=12, max_size=12))
def test_each_value_is_that_of_a_weighted_line_through_the_nearest_points(x, span, nearest, values):
    y = values[: len(x)]
    assert curve(x[::-1], y[::-1], span=span) == pytest.approx(list(by_definition(x, y, nearest)), abs=1e-8)


def test_a_straight_line_stays_and_a_missing_value_is_counted():
    found = biostat.lowess(pl.DataFrame({"X": [1, 2, 3, 4, 5, 6], "Y": [3, 5, None, 9, 11, 13]}), "Y", x="X")
    assert [row.estimate for row in found] == pytest.approx([3, 5, 9, 11, 13])
    assert found.dropped == {"Y missing": 1}


def test_three_times_are_too_few():
    found = biostat.lowess(pl.DataFrame({"X": [1, 2, 3, 3], "Y": [1, 4, 9, 8]}), "Y", x="X")
    assert [row.estimate for row in found] == [None] * 3
    assert "fewer than 4 values of X" in found.reason


@pytest.mark.parametrize("span", [0, 1.5])
def test_a_span_is_a_fraction(span):
    with pytest.raises(TrialError, match="span cannot be"):
        curve(TIMES, TIMES, span=span)
