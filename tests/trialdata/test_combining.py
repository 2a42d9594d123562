import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trialdata import FindingWarning, link_table, numbered
from trialsmith import TrialError
from trialsmith.adam import merge, stack, summarize, total

DM = numbered(pl.DataFrame({"USUBJID": ["2", "1", "3"]}), "DM")
DS = numbered(pl.DataFrame({"USUBJID": ["1", "1", "2"], "DSSEQ": [1, 2, 1], "TERM": ["a", "b", "c"]}), "DS")


def test_a_pandas_column_of_mixed_types_is_named():
    with pytest.raises(TrialError, match="AGE holds int and str"):
        stack(pd.DataFrame({"AGE": [61, "unknown"]}))


def test_a_merge_that_would_multiply_rows_fails_with_the_records():
    with pytest.raises(TrialError) as failed:
        merge(DM, DS, "TERM")
    assert failed.value.findings[0].table().rows() == [("DS, record 1", "1", "a"), ("DS, record 2", "1", "b")]


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        ({"first": "DSSEQ"}, ["c", "a", None]),
        ({"last": "DSSEQ"}, ["c", "b", None]),
        ({"where": pl.col("DSSEQ") == 2}, [None, "b", None]),
        ({"expect": "many"}, ["c", "a", "b", None]),
    ],
)
def test_a_merge_keeps_every_row_in_its_order(options, terms):
    assert merge(DM, DS, "TERM", **options)["TERM"].to_list() == terms


def test_a_row_without_the_expected_match_is_kept_and_reported(findings):
    assert merge(DM, DS, "TERM", first="DSSEQ", expect="one").height == 3
    assert [(found.kind, found.table().rows()) for found in findings] == [("no-match", [("DM, record 3", "3")])]


def test_outside_a_run_a_finding_is_a_python_warning():
    with pytest.warns(FindingWarning, match="found no match in DS"):
        merge(DM, DS, "TERM", first="DSSEQ", expect="one")


@pytest.mark.parametrize(
    ("other", "column", "message"),
    [
        (DS, "TREM", r"(?s)DS has no column TREM.*Did you mean TERM"),
        (DS, "USUBJID", "would overwrite USUBJID"),
        (DS.with_columns(pl.col("USUBJID").cast(int)), "TERM", "USUBJID is String in DM but Int64 in DS"),
    ],
)
def test_a_mistaken_merge_says_what_is_wrong(other, column, message):
    with pytest.raises(TrialError, match=message):
        merge(DM, other, column, first="DSSEQ")


def test_repeated_merges_of_one_source_keep_every_link_and_the_main_one_apart():
    merged = (
        merge(DM, DS, A="TERM", first="DSSEQ")
        .pipe(merge, DS, B="TERM", last="DSSEQ")
        .pipe(merge, DS, C="TERM", last="DSSEQ")
    )
    assert link_table(merged).filter(record=2).drop("record").rows() == [
        ("DM", 2, True),
        ("DS", 1, False),
        ("DS", 2, False),
    ]


def test_a_plain_polars_join_keeps_the_links():
    joined = DS.join(DM, on="USUBJID", maintain_order="left")
    assert link_table(joined).filter(record=3).drop("record").rows() == [("DM", 1, False), ("DS", 3, True)]


@given(st.permutations(range(4)))
def test_the_chosen_record_does_not_depend_on_row_order(order):
    visits = pl.DataFrame({"USUBJID": "1", "DAY": [None, 5, 5, 9], "SEQ": [1, 3, 2, 4]})[list(order)]
    assert merge(DM, visits, "SEQ", first=["DAY", "SEQ"])["SEQ"][1] == 2
    assert merge(DM, visits, "SEQ", last="DAY")["SEQ"][1] == 4


def test_a_summary_links_to_all_its_records_and_stacks_with_plain_ones():
    summary = summarize(DS, DSSEQ=total("DSSEQ"))
    assert summary.rows() == [("1", 1 + 2, [1, 2]), ("2", 1, [3])]
    assert stack(DS, summary)["@DS"].to_list() == [[1], [2], [3], [1, 2], [3]]


def test_the_total_of_only_missing_values_is_missing():
    items = pl.DataFrame({"USUBJID": ["1", "2", "2"], "X": [None, None, 2]})
    assert summarize(items, X=total("X"))["X"].to_list() == [None, 2]


def test_stacking_never_turns_numbers_into_text():
    numbers = pl.DataFrame({"X": [1.5]})
    assert stack(numbers, pl.DataFrame({"X": [None]}, schema={"X": pl.String}))["X"].to_list() == [1.5, None]
    with pytest.raises(TrialError, match="X cannot be stacked"):
        stack(numbers, pl.DataFrame({"X": ["a"]}))
