from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import numbered
from trialsmith import TrialError, sdtm


def converted(day, clock=None, **options):
    frame = pl.DataFrame({"DAT": [day], "TIM": [clock]}, schema={"DAT": pl.String, "TIM": pl.String})
    return frame.select(sdtm.iso8601("DAT", "TIM", **options)).item()


@pytest.mark.parametrize(
    ("day", "clock", "format", "expected"),
    [
        ("02-Jan-2014", None, "dd-mmm-yyyy", "2014-01-02"),
        ("2JAN2014", "8:05:09", "DD-MON-YYYY", "2014-01-02T08:05:09"),
        ("2 January 2014", "12:05 am", "dd-mmm-yyyy", "2014-01-02T00:05"),
        ("01/02/2014", "1:05 PM", "mm/dd/yyyy", "2014-01-02T13:05"),
        ("01/02/2014", "10:UN", "dd/mm/yyyy", "2014-02-01T10"),
        ("20140102", "UN:UN", "yyyymmdd", "2014-01-02"),
        ("02/2012", None, "mm/dd/yyyy", "2012-02"),
        ("2003", None, "mm/dd/yyyy", "2003"),
        ("UN-MAR-2018", None, "dd-mmm-yyyy", "2018-03"),
        ("UN-UNK-2018", None, "dd-mmm-yyyy", "2018"),
        ("03-UNK-2018", None, "dd-mmm-yyyy", "2018---03"),
        ("UN-MAR-2018", "10:15", "dd-mmm-yyyy", "2018-03--T10:15"),
        ("2018", "10:15", "dd-mmm-yyyy", "2018----T10:15"),
        (None, "10:15", "dd-mmm-yyyy", "-----T10:15"),
        ("UN-UNK-UNK", None, "dd-mmm-yyyy", None),
        ("2014-01-02", "10:15", "mm/dd/yyyy", "2014-01-02T10:15"),
        ("2014-01-02T09:00", None, "mm/dd/yyyy", "2014-01-02T09:00"),
        (None, None, "dd-mmm-yyyy", None),
    ],
)
def test_the_collected_precision_is_kept(day, clock, format, expected):
    assert converted(day, clock, format=format) == expected


def test_pitfall_05_the_calendar_is_checked_and_a_blank_is_no_finding(findings):
    raw = numbered(pl.DataFrame({"START": ["30-FEB-2023", "29-FEB-2024", "", None]}), "ae.csv", [2, 3, 4, 5])
    assert raw.select(sdtm.iso8601("START")).to_series().to_list() == [None, "2024-02-29", None, None]
    assert [found.table().rows() for found in findings] == [[("ae.csv, line 2", "START", "30-FEB-2023")]]


@pytest.mark.parametrize(
    "day", ["29-FEB-2023", "00-JAN-2020", "32-UNK-2020", "01-XYZ-2020", "01-JAN-20", "01/02/2020", "soon"]
)
def test_an_impossible_date_is_left_missing_with_its_time(day, findings):
    assert converted(day, "10:15") is None
    assert [found.kind for found in findings] == ["bad-date"]


@pytest.mark.parametrize("clock", ["24:00", "10:60", "13:00 PM", "10.15", "noon"])
def test_an_impossible_time_leaves_the_date(clock, findings):
    assert converted("02-JAN-2014", clock) == "2014-01-02"
    assert [found.kind for found in findings] == ["bad-time"]


def test_a_format_must_have_a_whole_year():
    with pytest.raises(TrialError, match="not a date format"):
        sdtm.iso8601("DAT", format="dd/mm/yy")


@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), min_size=1),
    st.sampled_from(["%d-%b-%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d"]),
)
def test_any_moment_comes_back_from_how_it_was_written(moments, pattern):
    spelt = pattern.replace("%d", "dd").replace("%b", "mmm").replace("%m", "mm").replace("%Y", "yyyy")
    frame = pl.DataFrame(
        {"DAT": [f"{moment:{pattern}}" for moment in moments], "TIM": [f"{moment:%H:%M:%S}" for moment in moments]}
    )
    assert frame.select(sdtm.iso8601("DAT", "TIM", format=spelt)).to_series().to_list() == [
        moment.isoformat(timespec="seconds") for moment in moments
    ]


def test_a_typed_date_needs_no_format():
    assert pl.DataFrame({"DAT": [date(2024, 3, 5)]}).select(sdtm.iso8601("DAT")).item() == "2024-03-05"


@pytest.mark.parametrize(
    ("iso", "first", "last"),
    [
        ("2024", datetime(2024, 1, 1), datetime(2024, 12, 31, 23, 59, 59)),
        ("2024---03", datetime(2024, 1, 1), datetime(2024, 12, 31, 23, 59, 59)),
        ("2024-02", datetime(2024, 2, 1), datetime(2024, 2, 29, 23, 59, 59)),
        ("2024-02-03T10:15", datetime(2024, 2, 3, 10, 15), datetime(2024, 2, 3, 10, 15, 59)),
        ("2024-02-03T10:15:07", datetime(2024, 2, 3, 10, 15, 7), datetime(2024, 2, 3, 10, 15, 7)),
        ("-----T10:15", None, None),
    ],
)
def test_a_partial_value_stands_for_a_span(iso, first, last):
    assert pl.DataFrame({"DTC": [iso]}).select(a=sdtm.interval("DTC").earliest, b=sdtm.interval("DTC").latest).row(
        0
    ) == (first, last)
