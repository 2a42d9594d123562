from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import numbered
from trialsmith import TrialError, sdtm

ANY = timedelta(days=36500)


def offsets(*pairs, **options):
    frame = pl.DataFrame(pairs, schema=dict.fromkeys(["WALL", "DEVICE"], pl.String), orient="row").with_columns(
        USUBJID=pl.lit("1")
    )
    return sdtm.clock_offsets(frame, reference="WALL", device="DEVICE", **{"plausible": ANY, **options})


def records(*times, subject="1"):
    return pl.DataFrame({"NVDTC": times}, schema={"NVDTC": pl.String}).with_columns(USUBJID=pl.lit(subject))


def moved(clock, *times, **options):
    return sdtm.synchronize(records(*times), clock, "NVDTC", **options)["NVDTC"].to_list()


def test_one_pair_moves_every_time_and_its_date():
    clock = offsets(("2024-03-06T00:00:30", "2024-03-05T23:58:30"))
    result = sdtm.synchronize(records("2024-03-05T23:59:00", "2023-12-31T23:58:00", None), clock, "NVDTC")
    assert result.select("NVDTC", "NVDTCO", "NVOFF").rows() == [
        ("2024-03-06T00:01:00", "2024-03-05T23:59:00", 120),
        ("2024-01-01T00:00:00", "2023-12-31T23:58:00", 120),
        (None, None, None),
    ]
    assert clock.pairs["CLKOFFS"].to_list() == [120]


@pytest.mark.parametrize(
    ("beyond", "before", "after"),
    # The device loses 60 s in the first hour, and 120 s in the second.
    [("hold", "07:00:00", "11:03:00"), ("extrapolate", "06:59:00", "11:05:00")],
)
def test_the_offset_drifts_linearly_between_pairs(beyond, before, after):
    day = "2024-03-05T"
    clock = offsets(
        *(
            (day + wall, day + own)
            for wall, own in [("10:03:00", "10:00:00"), ("08:00:00", "08:00:00"), ("09:01:00", "09:00:00")]
        )
    )
    times = [day + time for time in ("09:30:00", "07:00:00", "08:30:00", "11:00:00", "09:00:00")]
    assert [time[11:] for time in moved(clock, *times, beyond=beyond)] == [
        "09:32:00",
        before,
        "08:30:30",
        after,
        "09:01:00",
    ]


def test_each_recording_has_its_own_offset():
    pairs = pl.DataFrame(
        {
            "USUBJID": "1",
            "REC": ["a", "b"],
            "WALL": "2024-03-05T08:00:00",
            "OWN": ["2024-03-05T07:59:00", "2000-01-01T23:59:00"],
        }
    )
    clock = sdtm.clock_offsets(pairs, reference="WALL", device="OWN", by=["USUBJID", "REC"], plausible=ANY)
    readings = records("2000-01-02T00:01:00", "2024-03-05T08:01:00").with_columns(REC=pl.Series(["b", "a"]))
    assert sdtm.synchronize(readings, clock, "NVDTC")["NVDTC"].to_list() == ["2024-03-05T08:02:00"] * 2


@pytest.mark.parametrize(
    ("pair", "reading", "zones", "expected"),
    [
        # Brussels went from 02:00 to 03:00 on 31 March 2024, and from 03:00 back to 02:00 on 27 October.
        ("2024-03-31T01:30:00", "2024-03-31T02:30:00", {"zone": "Europe/Brussels"}, "2024-03-31T03:30:00"),
        ("2024-10-27T01:30:00", "2024-10-27T04:30:00", {"zone": pl.lit("Europe/Brussels")}, "2024-10-27T03:30:00"),
        (
            "2024-03-31T01:30:00",
            "2024-03-31T03:30:00",
            {"zone": "Europe/Brussels", "device_zone": "Europe/Brussels"},
            "2024-03-31T03:30:00",
        ),
        ("2024-03-31T01:30:00", "2024-03-31T02:30:00", {}, "2024-03-31T02:30:00"),
    ],
)
def test_a_daylight_saving_change_between_the_pair_and_the_reading(pair, reading, zones, expected):
    assert moved(offsets((pair, pair), **zones), reading) == [expected]


def test_a_pair_in_the_repeated_hour_is_not_guessed(findings):
    assert offsets(("2024-10-27T02:30:00", "2024-10-27T02:30:00"), zone="Europe/Brussels").pairs["CLKOFFS"][0] is None
    assert [found.kind for found in findings] == ["unclear-time"]


def test_an_unknown_zone_is_named():
    with pytest.raises(TrialError, match="no time zone 'Europe/Brusels'"):
        offsets(("2024-10-27T02:30:00", "2024-10-27T02:30:00"), zone="Europe/Brusels")


@pytest.mark.parametrize(
    ("wall", "missing_seconds", "offset"), [("08:01", 0, 15), ("08:01", 30, 45), ("08:01", None, None), ("08", 0, None)]
)
def test_missing_seconds_follow_the_stated_rule(wall, missing_seconds, offset):
    assert (
        offsets((f"2024-03-05T{wall}", "2024-03-05T08:00:45"), missing_seconds=missing_seconds).pairs["CLKOFFS"][0]
        == offset
    )


def test_a_time_keeps_its_precision_and_a_date_alone_cannot_move(findings):
    clock = offsets(("2024-03-05T08:01:30", "2024-03-05T08:00:00"), missing_seconds=0)
    assert moved(clock, "2024-03-05T09:00", "2024-03-05") == ["2024-03-05T09:01", "2024-03-05"]
    assert [(found.kind, found.records["NVDTC"].to_list()) for found in findings] == [("unclear-time", ["2024-03-05"])]


@pytest.mark.parametrize("pairs", [[], [(None, "2024-03-05T08:00:00")]])
@pytest.mark.parametrize(("rule", "expected"), [("keep", "2024-03-05T09:00:00"), ("missing", None)])
def test_without_a_pair_the_stated_rule_applies_and_is_reported(findings, pairs, rule, expected):
    result = sdtm.synchronize(records("2024-03-05T09:00:00"), offsets(*pairs), "NVDTC", without_pair=rule)
    assert result.select("NVDTC", "NVDTCO", "NVOFF").row(0) == (expected, "2024-03-05T09:00:00", None)
    assert [found.kind for found in findings] == ["no-clock-reference"]


def test_an_implausible_offset_is_reported_and_applied(findings):
    clock = offsets(("2024-03-05T08:00:00", "2024-03-05T20:00:00"), plausible=timedelta(hours=1))
    assert moved(clock, "2024-03-05T21:00:00") == ["2024-03-05T09:00:00"]
    assert [(found.kind, found.records["CLKOFFS"][0]) for found in findings] == [("implausible-offset", -12 * 3600)]


def test_pairs_that_contradict_each_other_are_a_failure():
    with pytest.raises(TrialError, match="more than one reference time"):
        offsets(("2024-03-05T08:00:00", "2024-03-05T08:00:00"), ("2024-03-05T08:05:00", "2024-03-05T08:00:00"))


@pytest.mark.parametrize(
    "later",
    [
        lambda done: done,
        lambda done: done.drop("NVDTCO"),
        lambda done: numbered(done.select("USUBJID", "NVDTC"), "NV"),
        lambda done: done.select("USUBJID", "NVDTC", NVDY=1),
    ],
)
def test_synchronising_twice_is_a_failure(later):
    clock = offsets(("2024-03-05T08:01:00", "2024-03-05T08:00:00"))
    done = sdtm.synchronize(records("2024-03-05T09:00:00"), clock, "NVDTC")
    with pytest.raises(TrialError) as refused:
        sdtm.synchronize(later(done), clock, "NVDTC")
    assert refused.value.findings[0].kind == "synchronized-twice"


@given(st.integers(-(10**9), 10**9), st.lists(st.integers(-(10**5), 10**5), min_size=1))
def test_however_wrong_the_device_is_the_true_times_come_back(error, seconds):
    def iso(shift):
        return (datetime(2024, 2, 29, 23, 59) + timedelta(seconds=shift)).isoformat()

    assert moved(offsets((iso(0), iso(error))), *(iso(error + s) for s in seconds)) == [iso(s) for s in seconds]
