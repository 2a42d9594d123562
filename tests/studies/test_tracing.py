"""Every count of every adverse event table, held against the extracts as the standard library reads them."""

import csv
import json
import re
from functools import cache
from pathlib import Path

import polars as pl
import pytest

from trialsmith._trace import Folder, trace_in

STUDIES = Path(__file__).parents[2] / "studies"
SUBJECTS = {
    "starter": "STARTER01-{SITE}-{SUBJ}",
    "cdisc_pilot": "01-{PATNUM}",
    "sugammadex_obesity": "SUG146-{SITE}-{SUBJ}",
}
# Where the extracts hold what a table's filter names.
COLUMNS = {
    "starter": {"AEBODSYS": "SOC", "AEDECOD": "PT"},
    "cdisc_pilot": {"AEBODSYS": "AEBODSYS", "AEDECOD": "AEDECOD", "AESER": "IT.AESER"},
    "sugammadex_obesity": {"AEBODSYS": "SOC_NAME", "AEDECOD": "PT_NAME", "AESER": "SERIOUS", "AEDISCFL": "LED_TO_DISC"},
}
TABLES = {"starter": 1, "cdisc_pilot": 2, "sugammadex_obesity": 11}


@pytest.fixture(
    scope="module",
    params=["starter", *(pytest.param(name, marks=pytest.mark.slow) for name in ("cdisc_pilot", "sugammadex_obesity"))],
)
def study(request, build, shared):
    """The study's name, its extracts, and its run, opened once for all the cells."""
    name = request.param
    raw = shared("studies/cdisc_pilot/raw") if name == "cdisc_pilot" else STUDIES / name / "raw"
    return name, raw, Folder(build(name, "--raw", raw))


@cache
def lines_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return dict(enumerate(csv.DictReader(stream), start=2))


def main_lines(traced, raw, file):
    numbers = traced.records[file].filter(pl.col("@link") == "main")["@number"] if file in traced.records else []
    return [lines_of(raw / file)[number] for number in numbers]


def with_coding(events, traced, raw):
    """The flagship's terms are in a file of their own, whose lines must have been traced too."""
    numbers = traced.records["ae_coding.csv"]["@number"] if "ae_coding.csv" in traced.records else []
    coding = [lines_of(raw / "ae_coding.csv")[number] for number in numbers]
    coded = {(line["SITE"], line["SUBJ"], line["LINE"]): line for line in coding}
    return [event | coded.get((event["SITE"], event["SUBJ"], event["LINE"]), {}) for event in events]


def test_every_count_traces_to_as_many_subjects_and_to_their_events(study):
    name, raw, folder = study
    results = pl.read_csv(folder.out / "tlf/results.csv", infer_schema=False)
    counts = results.filter(pl.col("output").str.contains("^t_(ae|teae|sae|tier1|eci)"), statistic="n")
    assert counts["output"].n_unique() == TABLES[name]
    terms = 0
    for count in counts.iter_rows(named=True):
        traced = trace_in(folder, count["output"], count["row"], count["column"])
        assert len(traced.subjects) == float(count["value"]), count
        events = main_lines(traced, raw, "ae.csv") + main_lines(traced, raw, "arrhythmia.csv")
        assert sorted({SUBJECTS[name].format_map(event) for event in events}) == traced.subjects, count
        for stated in traced.results.filter(statistic="events")["value"]:
            assert len(events) == stated, count
        if name == "sugammadex_obesity":
            events = with_coding(events, traced, raw)
        for variable, value in re.findall(r'(\w+) == "([^"]*)"', count["filter"]):
            if column := COLUMNS[name].get(variable):
                # A flag is Y in the datasets, and Y or Yes in the extracts.
                held = [event[column][: 1 if value == "Y" else None].upper() for event in events]
                assert held == [value.upper()] * len(events), count
                terms += len(held)
    assert terms > 50


def test_every_output_can_be_traced(study):
    _, _, folder = study
    programs = json.loads((folder.out / "run.json").read_text(encoding="utf-8"))["programs"]
    for output in (program["name"] for program in programs if program["stage"] == "tlf"):
        traced = trace_in(folder, output, None, None)
        for row, column in traced.results.filter(pl.col("value") > 0).select("row", "column").tail(1).rows():
            traced = trace_in(folder, output, row, column)
        levels = {source["level"] for source in json.loads(traced.to_json())["sources"]}
        assert "raw" in levels or traced.notes, output
        assert output in str(traced)
