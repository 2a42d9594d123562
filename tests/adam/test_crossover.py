from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialsmith import TrialError, adam

ADSL = pl.DataFrame({"USUBJID": ["1", "2", "3"], "EOSDT": date(2024, 3, 20)})


def at(day, *time):
    return datetime(2024, 3, day, *time)


# Subject 1 missed period 2, and was given the wrong drug in period 3. Subject 3 was never randomised.
DAYS = pl.DataFrame(
    [
        ("1", 1, "A", "A", at(1, 9), at(1, 10)),
        ("1", 2, "B", None, None, None),
        ("1", 3, "C", "B", at(15, 9), at(15, 10)),
        ("2", 1, "B", "B", at(2, 9), at(2, 10)),
        ("2", 2, "A", "A", at(9, 9), at(9, 10)),
    ],
    ["USUBJID", "APERIOD", "TRTP", "TRTA", "ASTDTM", "AENDTM"],
    orient="row",
)


@pytest.fixture
def adsl():
    return adam.add_periods(ADSL, DAYS.reverse(), count=3, end="EOSDT")


def test_a_period_runs_until_the_next_that_was_begun(adsl):
    assert adsl.select("AP01SDTM", "TR01EDTM", "AP01EDTM", "AP02EDTM", "AP03EDTM").rows() == [
        (at(1, 9), at(1, 10), at(15, 8, 59, 59), None, at(20, 23, 59, 59)),
        (at(2, 9), at(2, 10), at(9, 8, 59, 59), at(20, 23, 59, 59), None),
        (None,) * 5,
    ]
    assert adsl.select("TRTSEQP", "TRTSEQA").rows() == [("A / B / C", "A / B"), ("B / A", "B / A"), (None, None)]


def test_without_an_end_the_last_period_is_open():
    assert adam.add_periods(ADSL, DAYS, count=3)["AP03EDTM"].null_count() == 3
    assert adam.add_periods(ADSL, DAYS.clear(), count=2)["TRTSEQP"].null_count() == 3


@pytest.mark.parametrize(
    ("days", "count", "message"),
    [
        (DAYS, 2, "not one of 1 to 2"),
        (DAYS.with_columns(APERIOD=4 - pl.col("APERIOD")), 3, "does not start after the one before"),
        (pl.concat([DAYS, DAYS.slice(1, 1)]), 3, "USUBJID"),
    ],
)
def test_impossible_periods_stop_the_program(days, count, message):
    with pytest.raises(TrialError, match=message):
        adam.add_periods(ADSL, days, count=count)


@pytest.mark.parametrize(
    ("subject", "moment", "expected"),
    [
        ("1", at(1, 8, 59, 59), (None, None, None)),
        ("1", at(1, 9), (1, "TREATMENT", "A")),
        ("1", at(1, 10), (1, "TREATMENT", "A")),
        ("1", at(1, 10, 0, 1), (1, "WASHOUT", "A")),
        ("1", at(9, 9), (1, "WASHOUT", "A")),
        ("1", at(15, 9), (3, "TREATMENT", "B")),
        ("2", at(16, 9), (2, "FOLLOW-UP", "A")),
        ("2", None, (None, None, None)),
        ("3", at(9, 9), (None, None, None)),
    ],
)
def test_an_event_belongs_to_the_last_period_begun(adsl, subject, moment, expected):
    event = pl.DataFrame({"USUBJID": subject, "ASTDTM": pl.Series([moment], dtype=pl.Datetime("us"))})
    assert adam.assign_periods(event, adsl, on="ASTDTM").select("APERIOD", "APHASE", "TRTA").row(0) == expected


def test_a_record_gets_its_periods_treatments_and_the_one_before(adsl):
    records = pl.DataFrame({"USUBJID": ["2", "2", "1"], "APERIOD": [2, 1, 3]})
    found = adam.assign_periods(records, adsl).select("TRTP", "TRTA", "PREVTRT")
    assert found.rows() == [("A", "A", "B"), ("B", "B", None), ("C", "B", None)]


def means(minutes, values, **options):
    readings = pl.DataFrame({"MINUTES": minutes, "AVAL": values}, {"MINUTES": float, "AVAL": float})
    found = adam.window_means(readings.with_columns(USUBJID=pl.lit("1")), on="MINUTES", by="USUBJID", **options)
    return found.sort("ATPTN").select("ATPTN", "AVAL", "NREAD").rows()


def test_a_window_holds_its_start_and_not_its_end():
    minutes, values = [1.75, 2, 3.75, 4, 5, 6, None], [99, 60, 62, 70, None, 99, 99]
    assert means(minutes, values, at=[3, 5, 10], within=1) == [(3, 61, 2), (5, 70, 1)]
    assert means(minutes, values, at=[3, 5], within=1, minimum=2) == [(3, 61, 2)]
    assert means([], [], at=[3], within=1) == []


def test_an_edge_is_judged_in_decimals():
    # In binary, 0.2 + 0.1 is above 0.3.
    assert means([0.3], [60], at=[0.2, 0.4], within=0.1) == [(0.4, 60, 1)]


@given(st.lists(st.tuples(st.integers(0, 23), st.integers(40, 120)), max_size=30))
def test_windows_that_touch_count_every_reading_once(readings):
    minutes, values = [quarter / 4 for quarter, _ in readings], [value for _, value in readings]
    found = means(minutes, values, at=[1, 3, 5], within=1)
    assert sum(n for *_, n in found) == len(values)
    assert sum(mean * n for _, mean, n in found) == pytest.approx(sum(values))
    assert found == means(minutes[::-1], values[::-1], at=[1, 3, 5], within=1)


@pytest.mark.parametrize("options", [{"at": [], "within": 1}, {"at": [5], "within": 0}])
def test_windows_need_a_place_and_a_width(options):
    with pytest.raises(TrialError, match="time points, and a width"):
        means([5], [60], **options)


@pytest.mark.parametrize(
    ("qt", "rr", "method", "expected"),
    [
        (400, 1000, "bazett", 400),
        (400, 1000, "fridericia", 400),
        (360, 810, "bazett", 360 / 0.9),
        (360, 512, "fridericia", 360 / 0.8),
        (None, 810, "bazett", None),
        (360, None, "bazett", None),
        (360, 0, "bazett", None),
        (360, -512, "fridericia", None),
    ],
)
def test_qt_is_corrected_to_60_beats_a_minute(qt, rr, method, expected):
    tracing = pl.DataFrame({"QT": [qt], "RR": [rr]}, {"QT": float, "RR": float})
    assert tracing.select(adam.qtc("QT", "RR", method=method)).item() == pytest.approx(expected)


def test_an_unknown_correction_names_the_known():
    with pytest.raises(TrialError, match="fridericia"):
        adam.qtc("QT", "RR", method="framingham")
