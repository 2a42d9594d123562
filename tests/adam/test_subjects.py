from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest

from trialsmith import adam

ADSL = pl.DataFrame({"USUBJID": ["1", "2", "3"]})


def test_treatments_and_their_numbers_from_pandas():
    dm = pd.DataFrame({"ARM": ["Placebo", "Drug"], "ACTARM": ["Drug", ""]})
    adsl = adam.add_treatments(dm, numbers={"Placebo": 0, "Drug": 54})
    assert adsl.select("TRT01P", "TRT01A", "TRT01PN", "TRT01AN").rows() == [
        ("Placebo", "Drug", 0, 54),
        ("Drug", None, 54, None),
    ]


def test_treatment_runs_from_the_first_record_to_the_end_of_the_last():
    rows = [
        ("1", "2024-02-01", "2024-02-10"),
        ("1", "2024-01-01T08:30", "2024-01-31"),
        ("2", "2024-01-01", "2024-01-04"),
        ("2", "2024-01-05", None),
    ]
    ex = pl.DataFrame(rows, schema=["USUBJID", "EXSTDTC", "EXENDTC"], orient="row")
    assert adam.add_treatment_dates(ADSL, ex).select("TRTSDT", "TRTSDTM", "TRTEDT", "TRTDURD").rows() == [
        (date(2024, 1, 1), datetime(2024, 1, 1, 8, 30), date(2024, 2, 10), 31 + 10),
        (date(2024, 1, 1), None, date(2024, 1, 5), 5),
        (None, None, None, None),
    ]
    ended = adam.add_treatment_dates(ADSL.with_columns(EOSDT=date(2024, 1, 9)), ex, open_end="EOSDT")
    assert ended["TRTEDT"].to_list() == [date(2024, 2, 10), date(2024, 1, 9), None]


def test_disposition():
    ds = pl.DataFrame(
        {
            "USUBJID": ["1", "2", "3"],
            "DSCAT": ["DISPOSITION EVENT"] * 2 + ["OTHER"],
            "DSDECOD": ["COMPLETED", "DEATH", "X"],
            "DSSTDTC": "2024-05-01",
        }
    )
    assert adam.add_disposition(ADSL, ds).drop("USUBJID").rows() == [
        ("COMPLETED", date(2024, 5, 1), None),
        ("DISCONTINUED", date(2024, 5, 1), "DEATH"),
        ("ONGOING", None, None),
    ]


def test_a_site_is_pooled_if_any_arm_is_small_or_absent():
    sites = pl.DataFrame({"SITEID": list("11112223333"), "ARM": list("AABBAABAAAA")})
    assert "".join(sites.select(adam.pooled_site(minimum=2, per="ARM", into="9")).to_series()) == "1111" + "9" * 7
    assert "".join(sites.select(adam.pooled_site(minimum=4, into="9")).to_series()) == "11119993333"


def test_population_flags_are_never_missing():
    qs = pl.DataFrame({"USUBJID": ["1", "2"], "VISITNUM": [4, 1]})
    adsl = ADSL.with_columns(AGE=pl.Series([70, None, 20]))
    flags = adsl.select(
        a=adam.yes_no(adam.has(qs, pl.col("VISITNUM") > 3)),
        b=adam.yes_no(pl.col("AGE") > 65),
        c=adam.flag(pl.col("AGE") > 65),
    )
    assert flags.rows() == [("Y", "Y", "Y"), ("N", "N", None), ("N", "N", None)]


@pytest.mark.parametrize(
    ("born", "on", "years"),
    [
        ("1960-03-10", "2025-03-09", 64),
        ("1960-03-10", "2025-03-10", 65),
        ("2000-02-29", "2001-02-28", 0),
        ("2000-02-29", "2001-03-01", 1),
    ],
)
def test_age_counts_completed_years(born, on, years):
    assert pl.DataFrame({"B": [born], "O": [on]}).select(adam.age(adam.date("B"), adam.date("O"))).item() == years


@pytest.mark.parametrize(
    ("start", "end", "unit", "expected"),
    [
        (date(2024, 1, 1), date(2024, 1, 1), "days", 1),
        (date(2024, 1, 1), date(2024, 12, 31), "months", 366 / 30.4375),
        (datetime(2024, 1, 1, 23, 59), datetime(2024, 1, 2, 0, 1, 30), "minutes", 2.5),
    ],
)
def test_dates_count_both_ends_and_datetimes_the_time_between(start, end, unit, expected):
    assert pl.DataFrame({"S": [start, None], "E": end}).select(
        adam.duration("S", "E", unit=unit)
    ).to_series().to_list() == [expected, None]
