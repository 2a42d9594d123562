"""What the forms sheet and the settings under [raw] decide."""

from dataclasses import replace
from datetime import time

import openpyxl
import polars as pl
import pytest

from metadata import FormColumn
from trialdata import Dataset, Variable, numbered
from trialsmith import TrialError, read_spec, sdtm, write, write_spec
from trialsmith._bundled import bundled, copy_study
from trialsmith._extracts import Extracts
from trialsmith._forms import as_stated
from trialsmith._options import Options
from trialsmith._settings import Form, read_settings
from trialsmith._study import load_study

NAMED, AMERICAN = FormColumn("X", "date", "dd-mmm-yyyy"), FormColumn("X", "date", "mm/dd/yyyy")
NUMBER = FormColumn("X", "number")


def stated(column, values, file="ae.csv", variable=None, **settings):
    extract = Dataset("AE", numbered(pl.DataFrame({"x": values}), file), variables={"x": variable or Variable()})
    return as_stated(extract, [column], Form(**settings))["X"].to_list()


@pytest.mark.parametrize(
    ("column", "values", "settings", "expected"),
    [
        (
            NAMED,
            ["4 march 2021", "Mar. 4th, 2021", "20210304", "2021年3月4日", "2021/3/4 0:00"],
            {},
            ["04-MAR-2021"] * 5,
        ),
        (NAMED, ["MAR2021", "2021-03", "03/2021", "--/Mar/2021", "??-MAR-2021"], {}, ["UN-MAR-2021"] * 5),
        (NAMED, ["2021", "2021---04", "04unk2021"], {}, ["UN-UNK-2021", "04-UNK-2021", "04-UNK-2021"]),
        (NAMED, ["03/04/2021", "13/04/2021"], {}, ["03-APR-2021", "13-APR-2021"]),
        (NAMED, ["03/04/2021", "04/13/2021"], {}, ["04-MAR-2021", "13-APR-2021"]),
        (NAMED, ["03/04/2021"], {"date_order": "mdy"}, ["04-MAR-2021"]),
        (NAMED, ["04-Mar-29", "04-Mar-30"], {"year_cutoff": 1930}, ["04-MAR-2029", "04-MAR-1930"]),
        (NAMED, ["04MAR2021:08:30:00", "30-FEB-2021", "."], {}, ["2021-03-04T08:30:00", "30-FEB-2021", None]),
        (AMERICAN, ["3-4-2021", "04/13/2021", "13/04/2021"], {}, ["03/04/2021", "04/13/2021", "13/04/2021"]),
        (AMERICAN, ["03/04/2021"], {"date_order": "dmy"}, ["04/03/2021"]),
        (FormColumn("X", "time", "hh:mm"), ["8:30", "08:30:00", "8:30:05 PM"], {}, ["08:30", "08:30", "20:30:05"]),
        (FormColumn("X", "time", "hh:mm:ss"), ["08:30", "8h30", "08.30"], {}, ["08:30"] * 3),
        (FormColumn("X", "time"), ["0830", "2359"], {}, ["08:30", "23:59"]),
        (FormColumn("X", "id", width=3), ["7", "7.0", "1234", "a7"], {}, ["007", "007", "1234", "a7"]),
        (FormColumn("X", "code", codes=("01", "Yes")), ["1.0", "YES", "maybe"], {}, ["01", "Yes", "maybe"]),
        (FormColumn("X", "code", codes=("mg", "Mg")), ["mg", "Mg", "MG"], {}, ["mg", "Mg", "MG"]),
        (FormColumn("X"), [" Rash\xa0arm ", "1.0", "1,5"], {}, ["Rash arm", "1.0", "1,5"]),
        (replace(NUMBER, decimals=1), ["7", "7.00", "7.25", "-.5", "<5"], {}, ["7.0", "7.0", "7.25", "-0.5", "<5"]),
        (NUMBER, ["1,250", "36,6", "< 0,5", "1.250,5"], {}, ["1.250", "36.6", "< 0.5", "1250.5"]),
        (NUMBER, ["1,250", "1.250"], {"decimal": "."}, ["1250", "1.250"]),
        (NUMBER, ["1,250", "1.250"], {"decimal": ","}, ["1.250", "1250"]),
        (FormColumn("X", "float"), ["36,6", "1e3"], {}, [36.6, 1000]),
    ],
)
def test_values_get_the_stated_spelling(column, values, settings, expected):
    assert stated(column, values, **settings) == expected


@pytest.mark.parametrize(
    ("column", "values", "expected", "setting"),
    [
        (NAMED, ["03/04/2021", "04/04/2021"], [None, "04-APR-2021"], "date_order"),
        (NAMED, ["03/04/2021", "13/04/2021", "04/13/2021"], [None, "13-APR-2021", "13-APR-2021"], "date_order"),
        (AMERICAN, ["03/04/2021", "13/04/2021"], [None, "04/13/2021"], "date_order"),
        (
            AMERICAN,
            ["03/04/2021", "13/04/2021", "14/04/2021"],
            ["04/03/2021", "04/13/2021", "04/14/2021"],
            "date_order",
        ),
        (NAMED, ["04-Mar-21"], [None], "year_cutoff"),
        (NUMBER, ["1,250", "36.6"], [None, "36.6"], "decimal"),
        (NUMBER, ["1.250", "36,6"], [None, "36.6"], "decimal"),
    ],
)
def test_what_is_in_doubt_names_the_setting_that_decides_it(column, values, expected, setting, findings):
    assert stated(column, values) == expected
    assert [setting in found.advice for found in findings] == [True]


def test_typed_values_say_what_they_cannot_tell(findings):
    assert stated(FormColumn("X", "time"), [time(8, 30)], "ae.xpt", Variable(format="TIME5.")) == ["08:30"]
    assert not findings
    assert stated(FormColumn("X", "time"), [time(8, 30)], "ae.xpt") == ["08:30:00"]
    assert stated(NUMBER, [14.0], "ae.xpt") == ["14"]
    assert [found.kind for found in findings] == ["lost-precision"] * 2


def test_two_columns_that_differ_by_case_alone_are_refused():
    with pytest.raises(TrialError, match="the columns X and x could each be X"):
        as_stated(Dataset("AE", pl.DataFrame({"X": ["1"], "x": ["2"]})), [NUMBER], Form())


def test_without_the_sheet_the_verbs_are_tolerant(spec_of):
    form = pl.DataFrame({"day": ["Mar 4, 2021", "13/04/2021", "03.04.2021"], "sex": ["1.0", "02", "1"], "kg": "70,5"})
    spec = spec_of("dataset,variable,source\nDM,USUBJID,SEX\nDM,DMDTC,DAY")
    assert sdtm.assign(form, spec["DM"])["DMDTC"].to_list() == ["2021-03-04", "2021-04-13", "2021-04-03"]
    assert form.select(sdtm.recode("sex", {1: "M", 2: "F"}), sdtm.number("kg")).rows()[:2] == [("M", 70.5), ("F", 70.5)]


@pytest.fixture
def study(tmp_path):
    copy_study("starter", tmp_path / "study")
    return tmp_path / "study"


def test_a_form_in_two_places_is_refused_and_unread_sheets_are_named(study):
    book = openpyxl.Workbook()
    book.active.title = "AE"
    for title in ("Visits", "Labs"):
        book.create_sheet(title).append(["SITE", "SUBJ"])
    book.save(study / "raw/export.xlsx")
    write(pl.DataFrame({"A": [1]}), study / "raw/DEMOG.xpt")
    extracts = Extracts(study / "raw", load_study(study, Options()))
    for form, message in {"ae": r"ae.csv and export.xlsx\[AE\]", "demog": "DEMOG.xpt and demog.csv"}.items():
        with pytest.raises(TrialError, match=message):
            extracts[form]
    assert extracts.files_other_than({"ae", "demog", "dosing", "visits"}) == ["export.xlsx[Labs]"]


def test_a_forms_columns_are_part_of_what_its_readers_are_made_from(study):
    def bases():
        extracts = Extracts(study / "raw", load_study(study, Options()))
        return {form: extracts.basis(form) for form in extracts.forms}

    before, sheet = bases(), study / "spec/forms.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b"Female|Male", b"FEMALE|MALE"))
    assert [form for form, basis in bases().items() if basis != before[form]] == ["demog"]


def test_mistakes_in_the_sheet_are_reported_at_once(study):
    rows = "form,column,type,format,width\nae,A,dat,,\nae,B,date,dd/mm/yy,\nae,C,text,,3\nAE,c,,,\n"
    (study / "spec/forms.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(TrialError, match=r"(?s)line 5.*already.*Did you mean date.*not a date format.*no use for"):
        read_spec(study / "spec")


@pytest.mark.parametrize(("encoding", "separator"), [("utf-16", "\t"), ("cp1252", ";"), ("utf-8-sig", "|")])
def test_a_spec_saved_in_another_way_is_the_same(study, encoding, separator, findings):
    for path in list((study / "spec").iterdir()):
        sheet = pl.read_csv(path, infer_schema=False).rename(str.upper)
        path.unlink()
        content = f"The spec{separator}version two\n\n{sheet.write_csv(separator=separator)}"
        path.with_name(path.name.upper()).write_bytes(content.encode(encoding))
    assert read_spec(study / "spec") == read_spec(bundled()["starter"] / "spec")
    assert {found.kind for found in findings} == {"title-rows"}


def test_a_spec_workbook_may_have_titles(study, findings):
    write_spec(spec := read_spec(study / "spec"), study / "titled.xlsx")
    book = openpyxl.load_workbook(study / "titled.xlsx")
    book["Variables"].insert_rows(1, 2)
    book["Variables"]["A1"] = "The variables"
    book.save(study / "titled.xlsx")
    assert read_spec(study / "titled.xlsx") == spec


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_settings_may_be_saved_in_any_of_these_ways(tmp_path, encoding, findings):
    text = '[Study]\r\nID = "A"\r\ntitle = "Sjögren"\r\n[treatments]\r\nID = 1\r\n[raw.forms.AE]\r\nDate-Order = "dmy"'
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    settings = read_settings(tmp_path)
    assert (settings.study.title, settings.treatments) == ("Sjögren", {"ID": 1})
    assert settings.raw.of("ae").date_order == "dmy"


def test_an_unknown_setting_suggests_the_nearest(tmp_path):
    (tmp_path / "study.toml").write_text('[study]\nid = "A"\n[raw]\ndateorder = "dmy"', encoding="utf-8")
    with pytest.raises(TrialError, match=r"(?s)line 4.*Did you mean date_order"):
        read_settings(tmp_path)
