import csv
import gzip

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

import sdtm
from metadata import trial_design_spec
from sdtm._trial_design import _PARAMETERS
from trialdata import collect_findings


@given(st.lists(st.text("abµ€😀", min_size=1, max_size=30), min_size=1, max_size=12).map(" ".join))
def test_the_pieces_of_a_long_text_fit_and_join_to_the_whole(text):
    with collect_findings():
        pieces = sdtm.continue_long_text(pl.DataFrame({"TSVAL": [text]}), trial_design_spec("TS", ["TSVAL"])).frame.row(
            0
        )
    assert "".join(pieces) == text
    assert all(len(piece.encode()) <= 200 and not piece.endswith(" ") for piece in pieces)


def test_the_trial_summary_parameters_are_named_as_in_the_terminology(shared):
    with gzip.open(shared("reference/formats/standards/sdtm_ct_2025q1.csv.gz"), "rt", encoding="utf-8") as stream:
        terms = list(csv.DictReader(stream))
    names = {term["term_code"]: term["submission_value"] for term in terms if term["codelist"] == "TSPARM"}
    official = {term["submission_value"]: names[term["term_code"]] for term in terms if term["codelist"] == "TSPARMCD"}
    assert {code: official.get(code) for code in _PARAMETERS} == _PARAMETERS
