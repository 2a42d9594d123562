from datetime import date

import polars as pl
import pytest

from sdtm import Cutoff, CutRule
from trialdata import TrialError

DAY = date(2025, 6, 15)


def table(columns, *rows):
    return pl.DataFrame(rows, schema=columns.split(), orient="row")


DM = table(
    "USUBJID RFICDTC RFSTDTC RFXSTDTC RFXENDTC DTHDTC DTHFL ACTARM",
    ("dosed", "2025-05-20", "2025-06-01", "2025-06-01", "2025-07-01", "2025-07-02", "Y", "A"),
    ("waiting", "2025-06-15", "2025-06-20", "2025-06-20", "2025-07-01", None, None, "A"),
    ("late", "2025-06-16", None, None, None, None, None, None),
)
AE = table(
    "USUBJID AESEQ AESTDTC AEENDTC AEENDY AEOUT",
    ("dosed", 1, "2025-06-02", "2025-06-15", 15, "RECOVERED"),
    ("dosed", 2, "2025-06-02", "2025-07-02", 32, "FATAL"),
    ("dosed", 3, "2025-06-16", None, None, None),
)


def cut(name, rules=None, **domains):
    return Cutoff(DAY, {"DM": DM, "AE": AE, **domains}, rules or {}).cut(name)


@pytest.mark.parametrize(
    ("start", "stays"),
    [
        ("2025-06-15T23:59:59", True),
        ("2025-06-16T00:00", False),
        ("2025-06", True),
        ("2025-07", False),
        ("2025", True),
        ("2025---20", True),
        ("2026", False),
        (date(2025, 6, 16), False),
        (None, True),
    ],
)
def test_a_record_goes_only_if_it_is_certainly_later(start, stays):
    made = cut("CM", CM=table("USUBJID CMSTDTC", ("dosed", start)))
    assert (made.frame.height, made.removed, made.undated) == (stays, not stays, start is None)


def test_dm_forgets_later_subjects_doses_and_deaths():
    made = cut("DM")
    assert made.frame.rows() == [
        ("dosed", "2025-05-20", "2025-06-01", "2025-06-01", None, None, None, "A"),
        ("waiting", "2025-06-15", None, None, None, None, None, None),
    ]
    assert str(made) == "2 records (cutoff: 1 removed, 2 changed)"


def test_an_event_that_ends_later_has_no_end_and_no_outcome():
    assert cut("AE").frame.rows() == [AE.row(0), ("dosed", 2, "2025-06-02", None, None, None)]


def test_exposure_runs_to_the_cutoff():
    made = cut("EX", EX=table("USUBJID EXSTDTC EXENDTC EXENDY", ("dosed", "2025-06-01", "2025-07-01", 31)))
    assert (made.frame.rows(), made.changed) == ([("dosed", "2025-06-01", "2025-06-15", 15)], 1)


def test_nothing_is_timed_from_a_later_first_dose():
    rows = [(subject, "2025-05-31", -1, -7, "Y", "Y") for subject in ("dosed", "waiting", "late", "not in DM")]
    made = cut("VS", VS=table("USUBJID VSDTC VSDY VISITDY VSBLFL VSLOBXFL", *rows))
    assert made.frame.rows() == [rows[0], ("waiting", "2025-05-31", None, -7, None, None), rows[3]]


def test_qualifiers_go_with_their_parent_their_date_or_their_rule():
    supp = table(
        "USUBJID RDOMAIN IDVAR IDVARVAL QNAM QVAL",
        ("dosed", "AE", "AESEQ", "1", "CAUSE", "2030"),
        ("dosed", "AE", "AESEQ", "9", "CAUSE", "an orphan before the cut"),
        ("dosed", "AE", "AESEQ", "3", "NOTE", "its parent is later"),
        ("dosed", "AE", "AESEQ", "1", "SEENDTC", "2025-06-16T10:00"),
        ("dosed", "AE", "AESEQ", "2", "CAUSE", "known at the end"),
    )
    rules = {"AE": CutRule(known_from={"AEENDTC": ["CAUSE"]})}
    made = cut("SUPPAE", rules, SUPPAE=supp, AE=AE.with_columns(CAUSE=None))
    assert made.frame.rows() == supp.head(2).rows()


def test_a_rule_names_a_parent_or_a_date():
    fa = table("USUBJID FAREF SEEN", ("dosed", "1", "2025-06-16"), ("dosed", "3", "2025-06-01"))
    assert cut("FA", {"FA": CutRule(parent="AE", on={"FAREF": "AESEQ"})}, FA=fa).frame.rows() == [fa.row(0)]
    assert cut("FA", {"FA": CutRule(date="SEEN")}, FA=fa).frame.rows() == [fa.row(1)]
    with pytest.raises(TrialError, match="SEEM"):
        cut("FA", {"FA": CutRule(date="SEEM")}, FA=fa)


@pytest.mark.parametrize("name", ["DM", "AE"])
def test_cutting_again_or_cutting_nothing_changes_nothing(name):
    once = {each: cut(each).frame for each in ("DM", "AE")}
    for frame in (once[name], once[name].clear()):
        again = cut(name, **once | {name: frame})
        assert (again.frame.rows(), again.removed, again.changed) == (frame.rows(), 0, 0)
