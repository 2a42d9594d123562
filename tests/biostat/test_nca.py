import math

import polars as pl
import pytest

import trialdata
from trialsmith import biostat


def profile(times, values, subject="1"):
    return pl.DataFrame({"USUBJID": subject, "AFRLT": times, "AVAL": pl.Series(values, dtype=pl.Float64)})


def parameters(data, **options):
    return dict(biostat.nca(data, **options).parameters.select("PARAMCD", "AVAL").rows())


HALVING = profile([0, 1, 2, 3, 4], [0, 8, 4, 2, 1])
RATE = math.log(2)


def test_one_compartment_after_a_bolus_is_recovered_exactly():
    intervals = {"EARLY": (0.5, 1.5), "LATE": (3, 6)}
    found = parameters(HALVING.reverse(), route="bolus", dose=32, trapezoids="linear-up-log-down", intervals=intervals)
    expected = {"C0": 16, "CMAX": 8, "LAMZHL": 1, "LAMZNPT": 4, "AUCIFO": 16 / RATE, "AUCIFP": 16 / RATE}
    expected |= {"CLO": 2 * RATE, "VZO": 2, "VSSO": 2, "MRTIBIFO": 1 / RATE, "AUCPEO": 100 / 16}
    expected |= {"EARLY": 16 * (2**-0.5 - 2**-1.5) / RATE, "LATE": (2 - 0.25) / RATE}
    assert {code: found[code] for code in expected} == pytest.approx(expected)


def test_cmax_is_left_out_of_the_slope_on_request():
    assert parameters(HALVING, route="bolus", include_cmax=False)["LAMZNPT"] == parameters(HALVING)["LAMZNPT"] == 3
    assert parameters(HALVING, window=(1, 3))["LAMZUL"] == 3


@pytest.mark.parametrize(
    ("zeros", "last", "everything", "lag"), [("keep", 5, 6, 1), ("leading", 8, 8, 1), ("drop", 10, 10, 0)]
)
def test_values_below_the_limit(zeros, last, everything, lag):
    found = parameters(profile([0, 1, 2, 3, 4, 5], [0, 0, 4, 0, 2, 0]), zeros=zeros)
    assert (found["AUCLST"], found["AUCALL"], found["TLAG"]) == (last, everything, lag)


def test_an_unclear_terminal_phase_is_described_but_not_used():
    found = biostat.nca(HALVING, dose=1, max_extrapolated=5).parameters.rows_by_key("PARAMCD", named=True, unique=True)
    assert found["AUCPEO"]["AVAL"] == pytest.approx(100 / (14.5 * RATE + 1))
    assert [found[code]["AVAL"] for code in ("LAMZ", "AUCIFO", "CLFO")] == [None] * 3
    assert found["CLFO"]["REASON"] == "more than 5% of the area is extrapolated"


def test_no_profile_is_lost_and_each_keeps_its_records():
    flat = [profile([0, 1], [0, 0], "2"), profile([0, 1], [None, None], "3"), profile([1, 2, 3, 4], [5, 1, 1, 1], "4")]
    data = trialdata.numbered(pl.concat([HALVING, *flat]), "ADPC")
    found = biostat.nca(data).parameters
    assert found.filter(PARAMCD="CMAX")["AVAL"].to_list() == [8, 0, None, 5]
    assert found.filter(PARAMCD="TMAX")["AVAL"].to_list() == [1, None, None, 1]
    assert found.filter(PARAMCD="LAMZ")["AVAL"].is_null().to_list() == [False, True, True, True]
    assert found["AVAL"].is_null().to_list() == found["REASON"].is_not_null().to_list()
    assert found.filter(USUBJID="2")[trialdata.link_column("ADPC")][0].to_list() == [6, 7]


def test_one_profile_from_pandas_and_none_at_all():
    assert parameters(HALVING.drop("USUBJID").to_pandas(), by=None)["AUCLST"] == 14.5
    assert biostat.nca(HALVING.clear()).reason == "there are no records"


def test_a_missing_dose_costs_only_what_needs_it():
    found = parameters(HALVING.with_columns(DOSE=None), dose="DOSE")
    assert (found["CMAX"], found["CMAXD"], found["CLFO"]) == (8, None, None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pl.concat([HALVING, HALVING]), "two records"),
        (profile([1], [-1]), "negative concentration"),
        (HALVING, "varies"),
    ],
)
def test_bad_profiles_fail(data, message):
    with pytest.raises(trialdata.TrialError, match=message):
        biostat.nca(data, dose="AFRLT")
