import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import link_table, numbered
from trialsmith import TrialError, adam

WINDOWS = [
    adam.Window("Baseline", 0, high=1),
    adam.Window("Week 2", 2, low=2, high=21, target=14),
    adam.Window("Week 4", 4, low=22, high=35),
    adam.Window("Week 8", 8, low=36),
]


def series(*rows):
    frame = pl.DataFrame(rows, schema={"ADY": pl.Int64, "AVAL": pl.Float64}, orient="row")
    return numbered(frame.with_columns(USUBJID=pl.lit("1"), PARAMCD=pl.lit("X")), "LB")


def test_both_ends_of_a_window_count():
    windowed = adam.add_windows(series((-9, 1), (1, 1), (2, 1), (21, 1), (22, 1), (400, 1), (None, 1)), WINDOWS)
    assert windowed["AVISITN"].to_list() == [0, 0, 2, 2, 4, 8, None]
    assert windowed["AWTDIFF"].to_list()[2:4] == [12, 7]


def test_windows_may_not_overlap():
    with pytest.raises(TrialError, match="Week 8 and Late overlap"):
        adam.add_windows(series(), [*WINDOWS, adam.Window("Late", 9, low=50)])


@given(st.permutations([(1, 10), (14, 7), (30, None)]))
def test_the_last_value_is_carried_into_each_empty_window(rows):
    carried = adam.carry_forward(adam.add_windows(series(*rows), WINDOWS), WINDOWS)
    assert carried.filter(DTYPE="LOCF").select("AVISIT", "ADY", "AVAL").rows() == [("Week 4", 14, 7), ("Week 8", 14, 7)]
    assert carried.filter(DTYPE="LOCF")["@LB"].to_list() == [rows.index((14, 7)) + 1] * 2
    assert carried.height == 5


def test_the_worst_value_can_be_carried_and_a_copy_is_never_the_baseline():
    bds = adam.add_baseline(adam.add_windows(series((1, 10), (14, 7)), WINDOWS), pl.col("AVISITN") == 0)
    carried = adam.carry_forward(bds, WINDOWS, last=["AVAL", "AVISITN"], dtype="WOCF")
    assert carried.filter(DTYPE="WOCF").select("AVAL", "ABLFL").rows() == [(10, None), (10, None)]


def test_the_baseline_is_the_last_value_before_treatment_and_each_record_links_to_it():
    bds = adam.add_baseline(series((-7, 8), (-1, 10), (1, None), (14, 15)), pl.col("ADY") <= 1, last="ADY")
    bds = adam.add_change(bds, where=pl.col("ADY") > 1)
    assert bds.select("ABLFL", "BASE", "CHG", "PCHG").rows() == [
        (None, 10, None, None),
        ("Y", 10, None, None),
        (None, 10, None, None),
        (None, 10, 5, 50),
    ]
    assert link_table(bds).filter(record=4).select("row", "main").rows() == [(2, False), (4, True)]


def test_a_series_with_a_missing_key_has_its_baseline_too():
    bds = series((1, 0), (14, 5), (1, 70), (14, 77)).with_columns(ATPTN=pl.Series([1, 1, None, None]))
    bds = adam.add_change(adam.add_baseline(bds, pl.col("ADY") == 1, by=["USUBJID", "ATPTN"]))
    assert bds.select("CHG", "PCHG").rows() == [(0, None), (5, None), (0, 0), (7, 10)]


def test_two_baselines_are_a_failure():
    with pytest.raises(TrialError, match="more than one baseline record"):
        adam.add_baseline(series((-7, 8), (1, 10)), pl.col("ADY") <= 1)


def test_no_records_give_no_records():
    bds = adam.add_baseline(adam.add_windows(series(), WINDOWS), pl.col("ADY") <= 1, last="ADY")
    assert adam.carry_forward(adam.add_change(bds), WINDOWS).select("CHG", "DTYPE").shape == (0, 2)


def test_a_copy_of_the_last_record():
    copied = adam.add_copies(series((14, 7), (30, 9), (60, 4)), {"AVISIT": "End"}, where=pl.col("ADY") < 50, last="ADY")
    assert copied.select("AVISIT", "AVAL").rows() == [(None, 7), (None, 9), (None, 4), ("End", 9)]


def test_pitfall_09_a_value_on_a_computed_limit_is_not_above_it():
    lb = pl.DataFrame({"AVAL": [2.1, 2.1000001, None], "ANRHI": 0.7})
    assert lb.select(adam.above("AVAL", 3 * pl.col("ANRHI"))).to_series().to_list() == [False, True, None]
    assert lb.select(adam.range_indicator(low="ANRHI", high=3 * pl.col("ANRHI"))).to_series().to_list() == [
        "NORMAL",
        "HIGH",
        None,
    ]
    assert not pl.select(adam.below(0.3, 0.1 + 0.2)).item()


def test_a_range_may_have_one_limit_and_a_shift_needs_both_sides():
    lb = pl.DataFrame({"AVAL": 5.0, "ANRLO": [6, None, None], "ANRHI": [None, 9, None], "BNRIND": "NORMAL"})
    lb = lb.with_columns(ANRIND=adam.range_indicator())
    assert lb.select(adam.shift()).to_series().to_list() == ["NORMAL to LOW", "NORMAL to NORMAL", None]
    assert lb.select(adam.shift(missing="MISSING")).to_series()[2] == "NORMAL to MISSING"


@pytest.mark.parametrize(
    ("answers", "expected"), [([2, 3, 4], 9), ([2, None, 4], (2 + 4) * 20 / 15), ([None, None, 4], None)]
)
def test_a_score_is_prorated_by_the_maxima_of_the_items_present(answers, expected):
    qs = pl.DataFrame({"USUBJID": "1", "VISITNUM": 1, "QSTESTCD": ["A", "B", "C", "OTHER"], "QSSTRESN": [*answers, 99]})
    assert adam.score(qs, {"A": 5, "B": 5, "C": 10}, max_missing=1)["AVAL"].to_list() == [expected]


def test_an_item_answered_twice_is_a_failure():
    qs = pl.DataFrame({"USUBJID": "1", "VISITNUM": 1, "QSTESTCD": "A", "QSSTRESN": [1, 2]})
    with pytest.raises(TrialError, match="an item more than once"):
        adam.score(qs, {"A": 5})
