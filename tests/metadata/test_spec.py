from datetime import date, datetime
from pathlib import Path

import openpyxl
import polars as pl
import pyreadstat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from trialdata import numbered
from trialsmith import TrialError, apply_spec, read, read_spec, write

HEAD = "dataset,variable,label,type,length,format,codelist,source,conversion\nADX,USUBJID,,,,,,,\n"
STUDIES = Path(__file__).parents[2] / "studies"


def test_a_spec_orders_sorts_types_and_labels(spec_of):
    spec = spec_of(HEAD + "ADX,AGE,,,,,,,\nADX,TRT02P,,,20,,,,\nADX,OWN,My own,float,,8.1,,,")
    frame = pl.DataFrame({"OWN": [1, 2], "WORK": "x", "TRT02P": "A", "AGE": ["061", "70"], "USUBJID": ["b", "a"]})
    dataset = apply_spec(frame, spec["ADX"])
    assert dataset.data.rows() == [("a", 70, "A", 2.0), ("b", 61, "A", 1.0)]
    assert dataset.data.dtypes == [pl.String, pl.Int64, pl.String, pl.Float64]
    assert [(v.label, v.length, v.format) for v in dataset.variables.values()][2:] == [
        ("Planned Treatment for Period 02", 20, ""),
        ("My own", None, "8.1"),
    ]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.permutations([None, 1, 2, 10]))
def test_records_sort_with_missing_first_whatever_their_order(spec_of, days):
    spec = spec_of(HEAD + "ADX,ADY,,,,,,,", "dataset,label,keys\nADX,Test,USUBJID ADY")
    assert apply_spec(pl.DataFrame({"USUBJID": "1", "ADY": days}), spec["ADX"]).data["ADY"].to_list() == [
        None,
        1,
        2,
        10,
    ]


def test_pitfall_03_an_integer_with_a_date_format_counts_from_1960(spec_of, tmp_path):
    spec = spec_of(HEAD + "ADX,ADT,,integer,,DATE9.,,,")["ADX"]
    frame = pl.DataFrame({"USUBJID": ["1"], "ADT": [date(2024, 1, 1)]})
    write(apply_spec(frame, spec), tmp_path / "adx.xpt")
    assert pyreadstat.read_xport(tmp_path / "adx.xpt", disable_datetime_conversion=True)[0]["ADT"][0] == 23376
    assert read(tmp_path / "adx.xpt").data["ADT"][0] == date(2024, 1, 1)
    with pytest.raises(TrialError, match=r"ADX\.ADT is Int64, but must be Date"):
        apply_spec(frame.cast({"ADT": pl.Int64}), spec)


@pytest.mark.parametrize(
    ("row", "values", "message"),
    [
        ("ADX,AVAL,,,,,,,", {"AVALL": [1, 2]}, r"(?s)ADX lacks AVAL \(variables.csv, line 3\).*Did you mean AVALL"),
        ("ADX,ADY,,,,,,,", {"ADY": [1, 2.5]}, r"(?s)would cut 1 value.*ae.csv, line 3 +2 +2.5"),
        ("ADX,ADT,,,,,,,", {"ADT": [datetime(2024, 1, 1, 8)] * 2}, "must be Date"),
        ("ADX,SAFFL,,,,,,,", {"SAFFL": [True, False]}, "is Boolean, but must be String"),
        ("ADX,PARAM,,,3,,,,", {"PARAM": ["abc", "abcd"]}, r"(?s)ADX.PARAM has 1 value longer than 3 bytes.*line 3"),
        ("ADX,ADY,,,,,,,", {"USUBJID": ["1", "1"], "ADY": [1, 2]}, r"(?s)one record per USUBJID.*line 2.*line 3"),
    ],
)
def test_applying_refuses_by_name(spec_of, row, values, message):
    frame = numbered(pl.DataFrame({"USUBJID": ["1", "2"], **values}, strict=False), "ae.csv", [2, 3])
    with pytest.raises(TrialError, match=message):
        apply_spec(frame, spec_of(HEAD + row)["ADX"])


def test_one_bad_value_is_an_error_and_costs_no_record(spec_of, findings):
    spec = spec_of(HEAD + "ADX,SEX,,,,,SEX,,\nADX,AESTDTC,,,,,,,", codelists="codelist,term\nSEX,F\nSEX,M")
    frame = pl.DataFrame({"USUBJID": ["1", "2"], "SEX": ["X", None], "AESTDTC": ["2023-02-30", "2023---30"]})
    assert apply_spec(frame, spec["ADX"]).data.rows() == [("1", "X", None), ("2", None, "2023---30")]
    assert [(found.kind, found.records.height) for found in findings] == [("bad-date", 1), ("not-in-codelist", 1)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("ADX,MYVAR,,,,,,,", "column variable: 'MYVAR' is not a standard variable"),
        ("ADX,TOOLONGNAME,Label,text,,,,,", "column variable: 'TOOLONGNAME' is not a name"),
        ("ADX,USUBJID,,,,,,,", "column variable: 'USUBJID' is already on variables.csv, line 2"),
        ("ADY,AGE,,,,,,,", "column dataset: 'ADY' is not among the datasets"),
        ("ADX,AGE,,intger,,,,,", "column type: 'intger' is not a type\n  Did you mean integer"),
        ("ADX,SEX,,,201,,,,", "column length: '201'"),
        ("ADX,SEX,,,,DATE9.,,,", "column format: 'DATE9.' is for numbers"),
        ("ADX,SEX,,,,,SEX,,", "column codelist: 'SEX' is not among the codelists"),
        (f"ADX,SEX,{'x' * 39}µ,,,,,,", "column label: .* takes 41 bytes"),
        ("ADX,AESTDTC,,,,,,START,dd/mm/yy", "column conversion: 'dd/mm/yy' is not a date format"),
        ("ADX,,,,,,,,", "column variable: is empty"),
    ],
)
def test_a_mistake_in_the_spec_is_named_by_file_line_column_and_value(spec_of, row, message):
    with pytest.raises(TrialError, match="variables.csv, line 3, " + message):
        spec_of(HEAD + row)


def test_all_mistakes_are_reported_at_once(spec_of):
    with pytest.raises(TrialError) as refused:
        spec_of(HEAD + "ADX,AGE,,big,,,,,", "dataset,label,keys\nADX,,SEX", "codelist,term,collected\nNY,N,0\nNY,Y,0")
    places = sorted(found.message.partition(":")[0] for found in refused.value.findings)
    assert places == [
        "codelists.csv, line 3, column collected",
        "datasets.csv, line 2, column keys",
        "datasets.csv, line 2, column label",
        "variables.csv, line 3, column type",
    ]


def test_a_misspelt_column_of_the_spec_is_not_ignored(spec_of):
    with pytest.raises(TrialError, match="Did you mean label"):
        spec_of("dataset,variable,lable\nADX,USUBJID,Subject")


def test_a_workbook_is_a_spec_too(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "Datasets": [["Dataset", "Label", "Keys"], ["DM", "Demographics", "USUBJID"], ["SUPPDM"]],
        "Variables": [["Dataset", "Variable", "Length"], ["DM", "USUBJID", 20]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "spec.xlsx")
    spec = read_spec(tmp_path / "spec.xlsx")
    assert spec["DM"].variables["USUBJID"].length == 20
    assert (spec["SUPPDM"].label, len(spec["SUPPDM"].variables)) == ("Supplemental Qualifiers for DM", 10)


@pytest.mark.parametrize("study", sorted(path.parent.name for path in STUDIES.glob("*/study.toml")))
def test_the_sdtm_labels_and_types_of_a_bundled_study_are_the_guides(shared, study):
    guide = read(shared("reference/formats/standards/sdtmig_3.4_variables.csv")).data
    expected = {
        (dataset, name): (label, kind)
        for dataset, name, label, kind in guide.select("dataset", "variable", "label", "type").rows()
    }
    ours = {
        (dataset.name, name): (variable.label, "Char" if variable.dtype == pl.String else "Num")
        for dataset in read_spec(STUDIES / study / "spec").datasets.values()
        for name, variable in dataset.variables.items()
        if (dataset.name, name) in expected
    }
    assert len(ours) > 30
    assert ours == {key: expected[key] for key in ours}
