import random
from datetime import date, timedelta

import polars as pl
import pytest
from polars import col

from trialsmith import TrialError, adam

DAY0 = date(2024, 2, 20)


def stays(*spans):
    days = [[None if day is None else DAY0 + timedelta(day) for day in span[:2]] for span in spans]
    frame = pl.DataFrame(days, schema={"ASTDT": pl.Date, "AENDT": pl.Date}, orient="row")
    return frame.with_columns(USUBJID=pl.lit("1"), SURGDT=DAY0, ON=pl.Series([len(span) > 2 for span in spans]))


NIGHTS = adam.nights(since="SURGDT", days=30, ongoing=col("ON"))


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([(0, 0)], 0),
        ([(-5, 2)], 2),
        ([(29, 33)], 1),
        ([(30, 33)], 0),
        ([(5, 3)], 0),
        ([(0, 5), (5, 8)], 8),
        ([(0, 6), (4, 9), (4, 9)], 9),
        ([(0, 10), (2, 3)], 10),
        ([(25, None, "ongoing")], 5),
        ([(0, 3), (10, None)], 3),
        ([(10, None)], None),
        ([(None, 4)], None),
    ],
)
def test_nights_in_hospital(spans, expected):
    assert adam.summarize(stays(*spans), N=NIGHTS)["N"].item() == expected


def test_nights_are_those_of_the_union_of_the_stays():
    draw = random.Random(1)
    for _ in range(30):
        spans = [(start := draw.randint(-5, 33), start + draw.randint(0, 12)) for _ in range(draw.randint(1, 5))]
        each = [set(range(*span)) & set(range(30)) for span in spans]
        frame = stays(*spans).with_row_index("STAY")
        assert frame.select(NIGHTS).item() == len(set().union(*each))
        assert frame.select(NIGHTS.over("STAY")).to_series().to_list() == list(map(len, each))


def test_only_those_who_meet_the_condition_keep_a_site_from_being_pooled():
    subjects = pl.DataFrame({"SITEID": [*"AAABB"], "ITTFL": ["Y", "Y", "N", "Y", None], "ARM": [*"XYXXY"]})
    for options in ({"minimum": 2}, {"minimum": 1, "per": "ARM"}):
        pooled = adam.pooled_site(into="P", where=col("ITTFL") == "Y", **options)
        assert subjects.select(pooled).to_series().to_list() == [*"AAAPP"]


@pytest.mark.parametrize(
    ("items", "answers", "expected"),
    [("BA", [5, 1], "15"), ("AB", [1, None], None), ("AB", [1, 9], None), ("A", [1], None), ("AAB", [1, 2, 3], None)],
)
def test_a_health_state_needs_one_level_of_each_dimension(items, answers, expected):
    form = pl.DataFrame({"USUBJID": "1", "QSTESTCD": [*items], "QSSTRESN": answers})
    assert adam.summarize(form, STATE=adam.health_state(["A", "B"]))["STATE"].item() == expected


VALUES = pl.DataFrame(
    {"state": "21111", "age_band": ["55-64", "65+", "65+"], "sex": [*"FFM"], "utility": ["0.5", "0.25", "-0.125"]}
)
STATES = pl.DataFrame({"EQSTATE": ["21111"] * 3 + [None], "AGE": [64.9, 65, 99, 70], "SEX": [*"FFMM"]})


def test_a_utility_is_that_of_the_state_sex_and_age_band(findings):
    assert adam.add_utility(STATES, VALUES)["AVAL"].to_list() == [0.5, 0.25, -0.125, None]
    plain = pl.DataFrame({"state": [21111], "utility": 0.75})
    assert adam.add_utility(STATES.select("EQSTATE"), plain)["AVAL"].to_list() == [0.75] * 3 + [None]
    assert findings == []


def test_what_a_value_set_lacks_is_reported(findings):
    assert adam.add_utility(STATES, VALUES.head(2))["AVAL"].null_count() == 2
    assert adam.add_utility(STATES, None, absent="Ask for uk.csv.")["AVAL"].null_count() == 4
    assert [(found.severity, found.records.height) for found in findings] == [("error", 1), ("warning", 0)]
    assert "Ask for uk.csv" in findings[1].message
    with pytest.raises(TrialError, match="the age_band 'old'"):
        adam.add_utility(STATES, VALUES.with_columns(age_band=pl.lit("old")))
