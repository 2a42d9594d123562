from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import collect_findings, link_table, numbered
from trialsmith import TrialError, adam


def imputed(iso, name="ASTDT", columns=None, **options):
    frame = pl.DataFrame({"DTC": [iso], **(columns or {})}, schema_overrides={"DTC": pl.String})
    return adam.impute_date(frame, name, "DTC", **options).drop(frame.columns).row(0)[:-1]


@pytest.mark.parametrize(
    ("iso", "options", "expected"),
    [
        ("2024-02-10T08:00", {}, (date(2024, 2, 10), None)),
        ("2024-02", {}, (date(2024, 2, 1), "D")),
        ("2024-02", {"fill": "last"}, (date(2024, 2, 29), "D")),
        ("2024-02", {"fill": "middle"}, (date(2024, 2, 15), "D")),
        ("2024", {"fill": "middle"}, (date(2024, 7, 1), "M")),
        ("2024---20", {"fill": "last"}, (date(2024, 12, 31), "M")),
        ("2024", {"up_to": "day"}, (None, None)),
        ("2024-02", {"up_to": "hour"}, (None, None)),
        ("2024-02-10", {"up_to": "second"}, (date(2024, 2, 10), None)),
        (None, {}, (None, None)),
    ],
)
def test_a_partial_date_is_completed_and_flagged(iso, options, expected):
    assert imputed(iso, **options) == expected


@pytest.mark.parametrize(
    ("iso", "expected"),
    [
        ("2024-02-10T08:15:30", (datetime(2024, 2, 10, 8, 15, 30), None, None)),
        ("2024-02-10T08:15", (datetime(2024, 2, 10, 8, 15, 59), None, "S")),
        ("2024-02-10T08", (datetime(2024, 2, 10, 8, 59, 59), None, "M")),
        ("2024-02", (datetime(2024, 2, 29, 23, 59, 59), "D", "H")),
    ],
)
def test_a_datetime_has_a_time_flag_too(iso, expected):
    assert imputed(iso, "AENDTM", fill="last") == expected


@pytest.mark.parametrize(
    ("iso", "expected"),
    [
        ("2021-03", (date(2021, 3, 20), "D")),
        ("2021-02", (date(2021, 2, 1), "D")),
        ("2021-04", (date(2021, 4, 1), "D")),
        ("2021-03-02", (date(2021, 3, 2), None)),
        (None, (date(2021, 3, 20), "Y")),
    ],
)
def test_a_limit_moves_a_date_only_within_what_was_collected(iso, expected):
    assert imputed(iso, columns={"TRTSDT": date(2021, 3, 20)}, not_before="TRTSDT", up_to="year") == expected


@pytest.mark.parametrize("floors", [["TRTSDT", "RFICDT"], ["RFICDT", "TRTSDT"]])
def test_pitfall_07_the_end_date_wins_a_conflict_and_is_reported(floors, findings):
    limits = {"TRTSDT": date(2021, 3, 20), "RFICDT": date(2021, 3, 5), "AENDT": date(2021, 3, 10)}
    assert imputed("2021-03", columns=limits, not_before=floors, not_after="AENDT") == (date(2021, 3, 10), "D")
    assert [found.kind for found in findings] == ["imputation-conflict"]


days_of_2021 = st.none() | st.dates(date(2021, 1, 1), date(2021, 5, 31))


@given(days_of_2021, days_of_2021, st.sampled_from(["first", "middle", "last"]))
def test_an_imputed_date_never_contradicts_what_was_collected(floor, ceiling, fill):
    limits = {"A": pl.Series([floor], dtype=pl.Date), "B": pl.Series([ceiling], dtype=pl.Date)}
    with collect_findings():
        day, _ = imputed("2021-03", columns=limits, fill=fill, not_before="A", not_after="B")
    assert date(2021, 3, 1) <= day <= max(min(ceiling or date.max, date(2021, 3, 31)), date(2021, 3, 1))


@pytest.mark.parametrize(
    ("start", "end", "options", "expected"),
    [
        (date(2024, 1, 9), None, {}, None),
        (date(2024, 1, 10), None, {}, "Y"),
        (date(2024, 2, 7), None, {"days_after": 7}, "Y"),
        (date(2024, 2, 8), None, {"days_after": 7}, None),
        (None, None, {}, None),
        (None, None, {"if_start_missing": True}, "Y"),
        (None, date(2024, 1, 9), {"if_start_missing": True}, None),
    ],
)
def test_treatment_emergence(start, end, options, expected):
    ae = pl.DataFrame(
        {"ASTDT": [start], "AENDT": [end], "TRTSDT": date(2024, 1, 10), "TRTEDT": date(2024, 1, 31)}
    ).cast(pl.Date)
    assert ae.select(adam.treatment_emergent(**options)).item() == expected


@pytest.mark.parametrize(("hour", "expected"), [(7, None), (8, "Y")])
def test_emergence_goes_by_the_time_where_both_sides_have_one(hour, expected):
    ae = pl.DataFrame(
        {"ASTDTM": [datetime(2024, 1, 10, hour)], "TRTSDTM": datetime(2024, 1, 10, 8), "ASTDT": date(2024, 1, 10)}
    )
    assert ae.select(adam.treatment_emergent("ASTDTM", first_dose="TRTSDTM")).item() == expected
    assert ae.select(adam.treatment_emergent("ASTDT", first_dose="TRTSDTM")).item() == "Y"


@given(st.permutations([(1, 5, "A", "Y"), (2, 1, "A", None), (3, 5, "B", "Y"), (4, 9, "A", "Y")]))
def test_first_occurrence_flags(rows):
    ae = pl.DataFrame(rows, schema=["AESEQ", "ASTDY", "AEDECOD", "TRTEMFL"], orient="row").with_columns(
        USUBJID=pl.lit("1")
    )
    flagged = adam.flag_occurrences(
        ae, {"AOCCFL": [], "AOCCPFL": "AEDECOD"}, order=["ASTDY", "AESEQ"], where=pl.col("TRTEMFL") == "Y"
    )
    assert flagged.sort("AESEQ").select("AOCCFL", "AOCCPFL").rows() == [
        ("Y", "Y"),
        (None, None),
        (None, "Y"),
        (None, None),
    ]


ADSL = numbered(
    pl.DataFrame(
        {"USUBJID": ["1", "2"], "TRTSDT": date(2021, 1, 1), "TRTEDT": date(2021, 1, 20), "EOSDT": date(2021, 1, 31)}
    ),
    "ADSL",
)
ADAE = numbered(
    pl.DataFrame({"USUBJID": "1", "AESEQ": [1, 2, 3], "ASTDT": [date(2021, 1, 3), date(2021, 1, 9), date(2021, 1, 3)]}),
    "ADAE",
)


def first_event(adae, adsl=ADSL):
    censors = [adam.Source(adsl, "TRTEDT", "Last dose"), adam.Source(adsl, "EOSDT", "End of study", cnsr=2)]
    return adam.time_to_event(adsl, "TTAE", "Time", events=[adam.Source(adae, "ASTDT", "Event")], censors=censors)


@pytest.mark.parametrize("adae", [ADAE, ADAE.reverse()])
def test_pitfall_10_a_tie_goes_to_the_lowest_sequence_number(adae):
    adtte = first_event(adae)
    assert adtte.select("AVAL", "CNSR", "EVNTDESC", "SRCDOM", "SRCVAR", "SRCSEQ").rows() == [
        (3, 0, "Event", "ADAE", "ASTDT", 1),
        (31, 2, "End of study", "ADSL", "EOSDT", None),
    ]
    assert link_table(adtte).filter("main").drop("main").rows() == [(1, "ADAE", 1), (2, "ADSL", 2)]


def test_pitfall_10_a_tie_without_a_tie_break_is_a_finding(findings):
    first_event(ADAE.drop("AESEQ"))
    chosen = [adam.flag_first(ae, "FL", order="ASTDT").filter(FL="Y")["AESEQ"].item() for ae in (ADAE, ADAE.reverse())]
    assert chosen == [1, 1]
    assert [found.kind for found in findings] == ["tie"] * 3


def test_a_subject_without_a_usable_date_keeps_a_record_and_is_reported(findings):
    adtte = first_event(ADAE, ADSL.with_columns(TRTSDT=pl.Series([date(2021, 1, 4), None])))
    assert adtte["AVAL"].to_list() == [None, None]
    assert [(found.kind, found.records.height) for found in findings] == [("no-event-time", 2)]


def test_with_datetimes_the_time_is_elapsed_time():
    adsl = pl.DataFrame({"USUBJID": ["1"], "TRTSDTM": [datetime(2021, 1, 1, 23, 59)]})
    events = [
        adam.Source(pl.DataFrame({"USUBJID": ["1"], "ADTM": [datetime(2021, 1, 2, 0, 1, 30)]}), "ADTM", "Recovery")
    ]
    assert (
        adam.time_to_event(adsl, "T", "Time", events=events, censors=[], start="TRTSDTM", unit="minutes")["AVAL"][0]
        == 2.5
    )
    with pytest.raises(TrialError, match="Make both dates"):
        adam.time_to_event(ADSL, "T", "Time", events=events, censors=[])
