from datetime import date, datetime

import polars as pl
import pytest

from trialsmith import TrialError, adam

DOSE = datetime(2018, 3, 4, 10, 15, 30)
QUESTIONS = [
    "could_be_before",
    "could_be_on_or_before",
    "could_be_on_or_after",
    "could_be_after",
    "is_before",
    "is_after",
]


@pytest.mark.parametrize(
    ("start", "other", "true"),
    [
        ("2018-03", DOSE, QUESTIONS[:4]),
        ("2018-03-04T10:15", DOSE, QUESTIONS[:4]),
        (None, DOSE, QUESTIONS[:4]),
        ("2018-03-04T10:14", DOSE, ["could_be_before", "could_be_on_or_before", "is_before"]),
        ("2018-03-04T10:15:30", DOSE, ["could_be_on_or_before", "could_be_on_or_after"]),
        ("2018-03-04T23:00", date(2018, 3, 4), ["could_be_on_or_before", "could_be_on_or_after"]),
        ("2018-04", "2018-03", ["could_be_on_or_after", "could_be_after", "is_after"]),
    ],
)
def test_what_a_partial_value_could_be(start, other, true):
    frame = pl.DataFrame({"START": [start], "OTHER": [other]}, schema_overrides={"START": pl.String})
    assert [name for name in QUESTIONS if frame.select(getattr(adam.interval("START"), name)("OTHER")).item()] == true


def test_nothing_is_known_against_a_missing_moment():
    frame = pl.DataFrame({"START": ["2018", None], "OTHER": [None, None]})
    assert frame.select(adam.interval("START").could_be_on_or_after("OTHER")).to_series().to_list() == [None, None]


@pytest.mark.parametrize(
    ("start", "rule"),
    [
        ("2021-03", "Not before TRTSDT, from DTC 2021-03"),
        ("2021-02", "First of the span, from DTC 2021-02"),
        (None, "Not before TRTSDT, from DTC missing"),
        ("2021-03-02", None),
    ],
)
def test_an_imputed_date_says_by_which_rule_and_from_what(start, rule):
    ae = pl.DataFrame({"DTC": [start], "TRTSDT": date(2021, 3, 20)}, schema_overrides={"DTC": pl.String})
    assert adam.impute_date(ae, "ASTDT", "DTC", up_to="year", not_before="TRTSDT")["ASTRULE"][0] == rule


def test_an_imputed_value_says_by_which_rule_and_from_what(findings):
    bds = pl.DataFrame(
        {
            "AVAL": [1, None, None, None, None],
            "LAST": [9, 3, None, 1, None],
            "BASE": [9, 9, 20, 9, None],
            "LOW": 2,
            "HIGH": 10,
        }
    )
    adjust = {"FLOOR": pl.max_horizontal("AVAL", "LOW"), "CAP": pl.min_horizontal("AVAL", "HIGH")}
    imputed = adam.impute(bds, "AVAL", {"LOCF": pl.col("LAST"), "BOCF": pl.col("BASE")}, adjust=adjust)
    assert imputed.select("AVAL", "IMPRULE", "IMPFROM", "IMPADJ").rows() == [
        (1, None, None, None),
        (3, "LOCF", "LAST = 3", None),
        (10, "BOCF", "BASE = 20; CAP: HIGH = 10", "CAP"),
        (2, "LOCF", "LAST = 1; FLOOR: LOW = 2", "FLOOR"),
        (None, None, None, None),
    ]
    assert [(found.kind, "1 record" in found.message) for found in findings] == [("not-imputed", True)]


def test_a_criterion_is_judged_only_where_all_its_values_are_known():
    rows = [
        ("SYSBP", 90, -20, True),
        ("SYSBP", 91, -30, True),
        ("SYSBP", 120, None, True),
        ("SYSBP", 80, -40, False),
        ("RESP", 9, -30, True),
    ]
    advs = pl.DataFrame(rows, schema=["PARAMCD", "AVAL", "CHG", "POST"], orient="row")
    low = adam.Criterion("SYSBP", "Low", (pl.col("AVAL") <= 90) & (pl.col("CHG") <= -20))
    flagged = adam.add_criteria(advs, "CRIT1", [low], where=pl.col("POST"))
    assert flagged.select("CRIT1", "CRIT1FL").rows() == [("Low", "Y"), ("Low", "N"), *[(None, None)] * 3]
    with pytest.raises(TrialError, match="two criteria"):
        adam.add_criteria(advs, "CRIT1", [low, low])


def test_a_change_on_a_limit_is_exactly_on_it():
    assert adam.add_change(pl.DataFrame({"AVAL": [1.3], "BASE": [1.0]}), decimals=6).row(0)[2:] == (0.3, 30)


@pytest.mark.parametrize(
    ("below", "expected"),
    [("zero", [0, 0, 9, 2]), ("half", [0.05, 2, 9, 2]), ("limit", [0.1, 4, 9, 2]), ("missing", [None, None, None, 2])],
)
def test_results_beyond_the_limits_of_measurement(below, expected):
    pc = pl.DataFrame({"RESULT": ["BLQ", "< 4", ">9", "2"], "LLOQ": 0.1})
    assert pc.select(adam.numeric_result("RESULT", below=below, limit="LLOQ")).to_series().to_list() == expected


def test_a_qualifier_that_no_record_has_is_missing():
    supp = pl.DataFrame({"USUBJID": ["2"], "IDVAR": [None], "IDVARVAL": [None], "QNAM": "STRATUM", "QVAL": "A"})
    assert adam.add_qualifiers(pl.DataFrame({"USUBJID": ["1", "2"]}), supp, "STRATUM", "OTHER").rows() == [
        ("1", None, None),
        ("2", "A", None),
    ]
