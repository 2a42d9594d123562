"""The bundled studies' specs, against the terminology and the guides."""

import runpy
from datetime import datetime
from functools import cache
from pathlib import Path

import polars as pl
import pytest

from metadata import apply_spec, define_files, read_spec, write_spec
from trialsmith._options import Options
from trialsmith._study import load_study

problems = runpy.run_path(str(Path(__file__).with_name("define_checks.py")))["problems"]
STUDIES = Path(__file__).parents[2] / "studies"
pytestmark = pytest.mark.parametrize("study", sorted(path.parent.name for path in STUDIES.glob("*/study.toml")))
# The guide itself prescribes this value, though the closed codelist lacks it.
PRESCRIBED = {("C74457", "MULTIPLE")}
# The guide's codelist of LBSTRESC is for results that are words, and ours are numbers. QEVAL has no values.
UNCODED = {"LBSTRESC", "QEVAL"}
# These have no codelist yet, as the studies' READMEs say.
OPEN = {
    "midazolam_seizures": {"DSDECOD", "VSORRESU", "EGSTRESC", "LBORRESU"},
    "eculizumab_gbs": {"DSDECOD", "VSORRESU", "EGSTRESC", "LBORRESU", "RACE", "CMDOSU", "RSSTRESC", "EOSSTT"},
}


@cache
def spec_for(study):
    return read_spec(STUDIES / study / "spec")


@pytest.fixture(scope="module")
def table(shared):
    return cache(lambda name: pl.read_csv(shared(f"reference/formats/standards/{name}"), infer_schema=False))


def test_codelists_agree_with_the_terminology(study, table):
    releases = {"SDTM": table("sdtm_ct_2025q1.csv.gz"), "ADaM": table("adam_ct_2025-03-28.csv")}
    coded = [codelist for codelist in spec_for(study).codelists.values() if codelist.code]
    assert len(coded) > 5
    for codelist in coded:
        published = releases[codelist.terminology].filter(codelist_code=codelist.code)
        codes = dict(published.select("submission_value", "term_code").rows())
        assert codes, codelist.name
        assert codelist.codes == {term: codes[term] for term in codelist.terms if term in codes}
        extensions = {(codelist.code, term) for term in codelist.terms if term not in codes} - PRESCRIBED
        assert published["extensible"][0] == "Yes" or not extensions


def test_variables_have_the_codelists_to_which_the_guides_bind_them(study, table):
    sdtm = table("sdtmig_3.4_variables.csv").drop_nulls("codelist_code")
    adam = table("adamig_1.3_variables.csv").drop_nulls("codelist_code")
    bound = {(dataset, name): codes for dataset, name, codes in sdtm["dataset", "variable", "codelist_code"].rows()}
    bound |= {("AD", name): codes for name, codes in adam["variable", "codelist_code"].rows()}
    checked = 0
    for dataset in spec_for(study).datasets.values():
        for name, variable in dataset.variables.items():
            codes = bound.get(("AD" if dataset.is_analysis else dataset.name, name))
            if codes and name not in UNCODED | OPEN.get(study, set()) and not variable.dictionary:
                ours = {item.codelist and item.codelist.code for item in variable.values or [variable]}
                assert ours <= set(codes.split(";")), (dataset.name, name)
                checked += 1
    assert checked > 5


@pytest.mark.parametrize("standard", ["sdtm", "adam"])
def test_the_spec_leaves_a_reviewer_nothing_to_miss(study, standard, shared, findings):
    spec = spec_for(study)
    empty = [
        apply_spec(pl.DataFrame(schema=list(dataset.variables)), dataset)
        for dataset in spec.datasets.values()
        if dataset.is_analysis == (standard == "adam")
    ]
    files = define_files(spec, empty, standard=standard, study_id=study, study_title="", created=datetime(2026, 1, 1))
    assert [found.message for found in findings] == []
    assert problems(files["define.xml"], shared("reference/formats/define/schema")) == []


def test_stated_predecessors_and_outputs_exist(study):
    spec = spec_for(study)
    for dataset in spec.datasets.values():
        for variable in dataset.variables.values():
            if variable.predecessor:
                source, name = variable.predecessor.split()[0].split(".")
                assert name in spec[source].variables
    programs = load_study(STUDIES / study, Options()).programs
    assert {result.output for result in spec.results} <= {program.name for program in programs}


def test_the_spec_reads_back_equal_from_a_workbook(study, tmp_path):
    write_spec(spec_for(study), tmp_path / "spec.xlsx")
    assert read_spec(tmp_path / "spec.xlsx") == spec_for(study)
