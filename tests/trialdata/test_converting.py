import json
from datetime import date, datetime, time

import jsonschema
import openpyxl
import polars as pl
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from trialdata import letters_column
from trialsmith import Dataset, TrialError, Variable, read, write

HOSTILE = '<b>& ]]> "x" \\ é'
FRAME = pl.DataFrame(
    {
        "ID": ["001", "NA"],
        "TERM": ["=1+1", None],
        "AVAL": [0.1, None],
        "ADT": [date(1850, 2, 28), None],
        "ADTM": [datetime(2024, 3, 5, 8, 30, 1), None],
        "ATM": [time(8, 30), None],
    }
)
VARIABLES = {
    "ID": Variable("=Subject", 8),
    "TERM": Variable(HOSTILE, 20),
    "AVAL": Variable("Value", format="8.2"),
    "ADT": Variable("Date", format="YYMMDD10."),
}
ADX = Dataset("ADX", FRAME, "A label", VARIABLES, ("ID",))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("converted")


@pytest.mark.usefixtures("findings")
@pytest.mark.parametrize("extension", ["xpt", "json", "ndjson", "parquet", "xlsx", "sas7bdat"])
def test_values_labels_formats_and_lengths_survive(folder, extension):
    write(ADX, folder / f"adx.{extension}")
    back = read(folder / f"adx.{extension}")
    assert_frame_equal(back.data, FRAME, check_exact=True)
    assert (back.name, back.label) == ("ADX", "A label")
    assert [(back.variables[name].label, back.variables[name].format) for name in VARIABLES] == [
        (known.label, known.format) for known in VARIABLES.values()
    ]
    assert extension == "sas7bdat" or back.variables["TERM"].length == 20


def test_csv_holds_the_values_exactly_and_a_formula_is_reported(folder, findings):
    write(ADX, folder / "adx.csv")
    assert (folder / "adx.csv").read_text().splitlines()[1:] == [
        "001,=1+1,0.1,1850-02-28,2024-03-05T08:30:01,08:30:00",
        "NA,,,,,",
    ]
    assert [found.kind for found in findings] == ["formula"]


def test_text_stays_text_in_excel(folder):
    write(ADX, folder / "adx.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(folder / "adx.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {(cell.value, cell.data_type) for cell in cells if str(cell.value).startswith("=")} == {
        ("=1+1", "s"),
        ("=Subject", "s"),
    }


def test_text_that_looks_like_excels_own_markup_comes_back_as_it_was(folder):
    texts = ["<r><t>x</t></r>", "<r>&</r>", "<b>&", "]]>"]
    write(pl.DataFrame({"TEXT": texts}), folder / "adx.xlsx")
    assert read(folder / "adx.xlsx").data["TEXT"].to_list() == texts


@pytest.mark.parametrize("extension", ["xpt", "parquet", "xlsx", "sas7bdat", "json"])
def test_special_missing_values_are_kept_or_their_loss_is_reported(folder, findings, extension):
    write(
        pl.DataFrame({"ID": [1, 2, 3], "X": [None, 1.5, None], letters_column("X"): ["A", None, None]}),
        folder / f"x.{extension}",
    )
    back = read(folder / f"x.{extension}")
    assert back.data["X"].to_list() == [None, 1.5, None]
    expected = (None, ["special-missing"]) if extension == "json" else ("A", [])
    assert (back.special_missing("X")[0], [found.kind for found in findings]) == expected


doubles = st.floats(allow_nan=False, allow_infinity=False)
texts = st.text(st.characters(codec="utf-8")).filter(str.strip).map(lambda text: f"a{text}")


@given(
    st.lists(
        st.tuples(
            *(
                st.none() | s
                for s in (doubles, st.integers(-(2**63), 2**63 - 1), texts, st.dates(), st.datetimes(), st.times())
            )
        )
    ),
    st.sampled_from(["json", "ndjson"]),
)
def test_dataset_json_gives_back_any_double_text_and_date(folder, rows, extension):
    schema = {"X": pl.Float64, "N": pl.Int64, "T": pl.String, "D": pl.Date, "DT": pl.Datetime("us"), "TM": pl.Time}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    write(frame, folder / f"x.{extension}")
    assert_frame_equal(read(folder / f"x.{extension}").data, frame, check_exact=True)


def test_what_we_write_meets_the_schema(shared, folder):
    schema = json.loads(shared("reference/formats/dataset-json/dataset.schema.json").read_text())
    for name in ("adx.json", "adx.ndjson"):
        write(ADX, folder / name)
    whole = json.loads((folder / "adx.json").read_text(encoding="utf-8"))
    head, *rows = map(json.loads, (folder / "adx.ndjson").read_text(encoding="utf-8").splitlines())
    for document in (whole, head):
        jsonschema.validate(document, schema)
    assert (
        rows
        == whole["rows"]
        == [["001", "=1+1", 0.1, "1850-02-28", "2024-03-05T08:30:01", "08:30:00"], ["NA", "", None, None, None, None]]
    )
    assert (whole["columns"][0]["keySequence"], whole["columns"][3]["targetDataType"]) == (1, "integer")


def test_cdiscs_examples_read_and_convert(shared, folder):
    examples = shared("reference/formats/dataset-json")
    assert_frame_equal(read(examples / "dm.json").data, read(examples / "dm.ndjson").data)
    write(read(examples / "adtte.json"), folder / "adtte.xpt")
    values, meta = pyreadstat.read_xport(folder / "adtte.xpt")
    assert (len(values), values["TRTSDT"][0], meta.variable_storage_width["RACE"]) == (254, date(2014, 1, 2), 32)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"records": 3}, "states 3 records but holds 1"),
        ({"rows": [[1, 2]]}, "record 1: it must have 1 value"),
        ({"rows": [["7"]]}, r'(?s)AGE is of type integer.*x.json, record 1 +AGE +"7"'),
        ({"rows": [[1.5]]}, "AGE is of type integer"),
        ({"columns": [{"name": "AGE"}]}, "dataType"),
        ({"columns": 5}, "is not Dataset-JSON"),
    ],
)
def test_faults_that_the_schema_lets_through_are_refused(folder, change, message):
    good = {"name": "X", "records": 1, "columns": [{"name": "AGE", "dataType": "integer"}], "rows": [[1]]}
    (folder / "x.json").write_text(json.dumps(good | change))
    with pytest.raises(TrialError, match=message):
        read(folder / "x.json")


def test_a_broken_line_of_ndjson_is_named(folder):
    write(FRAME.select("ID"), folder / "x.ndjson")
    (folder / "x.ndjson").write_bytes((folder / "x.ndjson").read_bytes()[:-3])
    with pytest.raises(TrialError, match="line 3"):
        read(folder / "x.ndjson")
