"""Every bundled study, with its extracts saved again in each way."""

import functools
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import trialsmith
from trialdata import collect_findings, text, visible
from trialsmith._bundled import bundled
from trialsmith._extracts import Extracts
from trialsmith._form_draft import draft_forms
from trialsmith._options import Options
from trialsmith._study import load_study

resaving = runpy.run_path(str(Path(__file__).with_name("resaving.py")))
WAYS, Table = resaving["WAYS"], resaving["Table"]
ORDERS = {"the day first": "dmy", "the month first": "mdy"}
# What a way may have to say. Only after one of these may a column differ.
EXCUSES = {"ambiguous-date", "ambiguous-number", "lost-precision"}
REMARKS = {
    "Windows-1252, semicolons and decimal commas": {"assumed-encoding", "ambiguous-number"},
    "a title and labels": {"title-rows", "label-row"},
    "typed workbooks": {"title-rows", "unread-sheet", "lost-precision"},
    "dates in words": {"ambiguous-date"},  # UNK 09, 2018
    "one workbook": {"lost-precision"},
    "SAS7BDAT": {"lost-precision"},
    "XPT": {"lost-precision"},
    **{way: {"ambiguous-date", "date-order"} for way in ORDERS},
}


@pytest.fixture(scope="session")
def clean(shared):
    @functools.cache
    def load(name):
        study, raw = load_study(bundled()[name], Options()), bundled()[name] / "raw"
        raw = raw if raw.is_dir() else shared(f"studies/{name}/raw")
        extracts = Extracts(raw, study)
        assert set(extracts.forms) == set(study.spec.forms), "the forms sheet must state every extract"
        assert not [finding for form in extracts.forms for finding in extracts[form].findings]
        return study, raw, {form: extracts[form].frame for form in extracts.forms}

    return load


def save(study, frames, way, folder):
    tables = []
    for form, frame in frames.items():
        columns = study.spec.forms[form]
        tables.append(Table(form, columns, frame.select(text(each.name).fill_null("") for each in columns).rows()))
    folder.mkdir(exist_ok=True)
    with collect_findings():
        WAYS[way](tables, folder)
    return folder


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "name", [name if name == "starter" else pytest.param(name, marks=pytest.mark.slow) for name in bundled()]
)
def test_programs_receive_the_same_forms_or_a_message_names_the_column(clean, name, way, tmp_path):
    study, _, whole = clean(name)
    frames = {form: frame.gather_every(frame.height // 25 + 1) for form, frame in whole.items()}
    extracts = Extracts(save(study, frames, way, tmp_path), study)
    for form, expected in frames.items():
        got, findings = extracts[form].frame, extracts[form].findings
        assert {finding.kind for finding in findings} <= REMARKS.get(way, set()), [*map(str, findings)]
        assert (visible(got), got.height) == (visible(expected), expected.height)
        for column in visible(got):
            if any(finding.kind in EXCUSES and f" {column} " in finding.message for finding in findings):
                continue
            # Where the spec states an order, nothing in a few dates up to the 12th can speak against it.
            if way in ORDERS and is_consistent_with_the_spec(study, form, expected, ORDERS[way]):
                continue
            values = expected[column].to_list()
            if "workbook" in way and expected.schema[column] == pl.Float64:
                values = [value and pytest.approx(value, rel=1e-14) for value in values]  # Excel keeps 15 digits
            assert got[column].to_list() == values, (form, column)


def is_consistent_with_the_spec(study, form, frame, order):
    other = [
        each
        for each in study.spec.forms[form]
        if each.format[:3] in ("dd/", "mm/", "mm-") and each.format[0] != order[0]
    ]
    days = [resaving["day_of"](value, each)[2] or 0 for each in other for value in frame[each.name].drop_nulls()]
    return bool(other) and max(days, default=0) <= 12


@pytest.mark.parametrize("name", bundled())
def test_the_setting_that_the_message_names_settles_the_order(clean, name, tmp_path):
    study, _, whole = clean(name)
    frames = {form: frame.head(3) for form, frame in whole.items()}
    settings = study.settings.model_copy(update={"raw": study.settings.raw.model_copy(update={"date_order": "dmy"})})
    extracts = Extracts(save(study, frames, "the day first", tmp_path), replace(study, settings=settings))
    for form, expected in frames.items():
        assert extracts[form].frame.select(visible(expected)).equals(expected.select(visible(expected)))


@pytest.mark.parametrize("name", bundled())
def test_the_forms_sheet_changes_no_collected_value_but_the_spelling_of_dates(clean, name):
    study, raw, frames = clean(name)
    for path in raw.glob("*.csv"):
        names = [column.name for column in study.spec.forms[path.stem] if column.type != "date"]
        collected = pl.read_csv(path, infer_schema=False).select(pl.col(names).str.strip_chars().replace("", None))
        assert frames[path.stem].select(names).equals(collected), path.name


def test_a_drafted_sheet_reads_as_a_spec_and_states_what_the_extracts_show(tmp_path):
    shutil.copytree(bundled()["starter"] / "spec", tmp_path / "spec")
    drafted = draft_forms(bundled()["starter"] / "raw", tmp_path / "spec/forms.csv")
    assert trialsmith.read_spec(tmp_path / "spec").forms == drafted
    assert [(each.name, each.type, each.width or each.format or each.codes) for each in drafted["demog"]][:5] == [
        ("SITE", "id", 2),
        ("SUBJ", "id", 3),
        ("CONSENT_DT", "date", "dd-mmm-yyyy"),
        ("AGE", "number", ()),
        ("SEX", "code", ("Female", "Male")),
    ]
    assert {each.name: each.type for each in drafted["ae"]}["EVENT"] == "text"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "way"),
    [
        ("starter", "XPT"),
        ("starter", "the month first"),
        ("midazolam_seizures", "one workbook"),
        ("sugammadex_obesity", "Windows-1252, semicolons and decimal commas"),
        ("eculizumab_gbs", "another letter case"),
    ],
)
def test_the_datasets_are_the_same_to_the_byte(clean, name, way, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    study, raw, frames = clean(name)
    only = [program.name for program in study.programs if program.stage in ("sdtm", "adam")]
    built = []
    for folder in (raw, save(study, frames, way, tmp_path / "raw")):
        out = tmp_path / f"out{len(built)}"
        trialsmith.run(name, raw=folder, out=out, only=only)
        built.append({path.name: path.read_bytes() for path in out.glob("*/*.xpt")})
    assert len(built[0]) >= len(only)
    assert [file for file in built[0] if built[0][file] != built[1].get(file)] == []
