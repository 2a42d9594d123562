import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialsmith import sdtm

DM = pl.DataFrame(
    {
        "USUBJID": ["1", "2"],
        "RFSTDTC": ["2024-03-10", None],
        "RFXSTDTC": ["2024-03-10T08:00", None],
        "RFXENDTC": ["2024-05-20", None],
    }
)


def test_pitfall_06_study_days_leave_their_dates_as_they_are():
    starts = ["2024-03-15T12:19", "2024-03", "2024-03-10", "2024-03-09", None]
    ae = sdtm.add_study_day(pl.DataFrame({"USUBJID": "1", "AESTDTC": starts}), DM)
    assert ae.to_dict(as_series=False) == {"USUBJID": ["1"] * 5, "AESTDTC": starts, "AESTDY": [6, None, 1, -1, None]}


def test_a_subject_who_is_not_in_dm_is_reported_and_kept(findings):
    ae = sdtm.add_study_day(pl.DataFrame({"USUBJID": ["2", "9"], "AESTDTC": "2024-03-15"}), DM)
    assert ae["AESTDY"].to_list() == [None, None]
    assert findings[0].records["USUBJID"].to_list() == ["9"]


def test_visits_come_from_tv_or_from_an_unscheduled_name(findings):
    tv = pl.DataFrame({"VISIT": ["WEEK 2", "Follow-up"], "VISITNUM": [4, 9], "VISITDY": [14, None]})
    form = pl.DataFrame({"FOLDER": ["Week 2", "FOLLOW-UP", "Unscheduled 4.1", "Week 3", None]})
    assert sdtm.add_visits(form, tv, "FOLDER").drop("FOLDER").rows() == [
        ("WEEK 2", 4, 14),
        ("Follow-up", 9, None),
        ("UNSCHEDULED 4.1", 4.1, None),
        ("WEEK 3", None, None),
        (None, None, None),
    ]
    assert [(found.kind, found.records["value"].to_list()) for found in findings] == [("unknown-visit", ["Week 3"])]


@given(st.permutations([("1", "2024-02", "b"), ("1", "2024-02", "a"), ("1", "2024-01", "c"), ("2", None, "d")]))
def test_sequence_numbers_do_not_depend_on_row_order(rows):
    ae = sdtm.add_sequence(
        pl.DataFrame(rows, schema=["USUBJID", "AESTDTC", "AETERM"], orient="row"), "AESEQ", order="AESTDTC"
    )
    assert ae.select("AETERM", "AESEQ").rows() == [("c", 1), ("a", 2), ("b", 3), ("d", 1)]


@pytest.mark.parametrize(
    ("subject", "start", "epoch"),
    [
        ("1", "2024-03-10T07:59", "SCREENING"),
        ("1", "2024-03-10T08:00", "TREATMENT"),
        ("1", "2024-03-10", "TREATMENT"),
        ("1", "2024-05-20T23:00", "TREATMENT"),
        ("1", "2024-05-21", "FOLLOW-UP"),
        ("1", "2024-04", "TREATMENT"),
        ("1", "2024-03", None),
        ("1", None, None),
        ("2", "2024-04-01", "SCREENING"),
    ],
)
def test_epoch(subject, start, epoch):
    assert sdtm.add_epoch(pl.DataFrame({"USUBJID": [subject], "AESTDTC": [start]}), DM, "AESTDTC")["EPOCH"][0] == epoch


def test_the_baseline_flag_marks_the_last_result_before_exposure():
    rows = [
        ("HR", "2024-03-01", "60", None),
        ("HR", "2024-03-10T07:00", "61", "Y"),
        ("HR", "2024-03-10T07:30", None, None),
        ("HR", "2024-03-10T08:01", "62", None),
        ("WT", "2024-03-10", "70", "Y"),
        ("HT", "2024-03", "170", None),
    ]
    vs = pl.DataFrame(rows, schema=["VSTESTCD", "VSDTC", "VSORRES", "EXPECTED"], orient="row").with_columns(
        USUBJID=pl.lit("1")
    )
    assert sdtm.add_baseline_flag(vs, DM, "VSLOBXFL")["VSLOBXFL"].to_list() == vs["EXPECTED"].to_list()
