from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from polars import col

import trialsmith
from trialsmith import Dataset, TrialError, Variable, qc


def found(a, b, **options):
    return qc.compare(a, b, **options).differences.select("kind", "row", "column", "a", "b").rows()


def one(name, values):
    return pl.DataFrame({"ID": range(1, len(values) + 1), name: values})


@pytest.fixture
def saved(tmp_path):
    def save(data, name):
        path = tmp_path / name
        frame = data.data if isinstance(data, Dataset) else data
        if isinstance(data, str):
            path.write_text(data, encoding="utf-8")
        elif path.suffix == ".xpt":
            trialsmith.write(data, path)
        elif path.suffix == ".csv":
            frame.write_csv(path)
        elif path.suffix == ".xlsx":
            frame.write_excel(path)
        else:
            frame.write_parquet(path)
        return path

    return save


def test_a_datetime_that_is_missing_on_either_side_is_a_difference_that_shows_the_side():
    moment = datetime(2023, 2, 1, 14, 30)
    comparison = qc.compare(one("TRTSDTM", [moment, None, moment]), one("TRTSDTM", [moment, moment, None]), keys="ID")
    assert comparison.differences.select("row", "a", "b").rows() == [
        ("ID=2", None, "2023-02-01T14:30:00"),
        ("ID=3", "2023-02-01T14:30:00", None),
    ]
    assert "ID=2  A: (missing)            B: 2023-02-01T14:30:00" in str(comparison)
    assert "ID=3  A: 2023-02-01T14:30:00  B: (missing)" in str(comparison)


@pytest.mark.parametrize("other", ["b.csv", "b.parquet", "b.xpt"])
def test_a_variable_that_is_missing_on_every_row_matches(saved, other):
    text = one("DTHFL", pl.Series([None, None], dtype=pl.String))
    qc.assert_match(saved(text, "a.xpt"), saved(text, other))
    qc.assert_match(text, one("DTHFL", [None, None]))
    qc.assert_match(text, one("DTHFL", [float("nan")] * 2).to_pandas())


@pytest.mark.parametrize(
    ("a", "b", "shown_a", "shown_b"),
    [
        ("x" * 56 + " abc", "x" * 56 + " abd", "xx abc", "xx abd"),
        ("x" * 56 + " a b", "x" * 56 + " a\nb", "x·a·b", "x·a↵b"),
        ("x" * 56 + " a b", "x" * 56 + " a  b", "x·a·b", "x·a··b"),
        ("a b", "a\u00a0b", "a·b", r"a\xa0b"),
        ("a", "a\x1b[2J", "A: a", r"a\x1b[2J"),
    ],
)
def test_the_report_shows_where_two_texts_part(a, b, shown_a, shown_b):
    line = str(qc.compare(one("TERM", [a]), one("TERM", [b]))).splitlines()[-1]
    assert f"{shown_a}  B: " in line
    assert line.endswith(shown_b)


@pytest.mark.parametrize("a", ["a.csv", "a.xpt", "a.parquet"])
@pytest.mark.parametrize("b", ["b.csv", "b.xpt", "b.parquet", "b.xlsx", "pandas"])
def test_the_same_data_match_in_any_two_formats(adsl, saved, a, b):
    other = adsl.data.to_pandas() if b == "pandas" else saved(adsl, b)
    qc.assert_match(saved(adsl, a), other, keys="usubjid")


@pytest.mark.parametrize(
    ("value", "text", "matches"),
    [
        (1 / 3, "0.333333333333", True),
        (1 / 3, "0.3333333", False),
        (0.1 + 0.2 - 0.3, "0", True),
        (1e12, "1000000000001", False),
        (float("inf"), "Inf", True),
        (float("inf"), "1e300", False),
        (1.0, "one", False),
        (0.0, "", False),
        (date(2023, 2, 1), "01FEB2023", True),
        (date(1960, 1, 11), "10", True),
        (10.0, "1960-01-11", True),
        (date(2023, 2, 1), "2023-02-01T00:01", False),
        (date(2023, 2, 1), "2023-02-30", False),
        (datetime(2023, 2, 1, 14, 30), "2023-02-01T14:30", True),
        (datetime(2023, 2, 1, 14, 30), "01FEB2023:14:30:00", True),
        (datetime(2023, 2, 1, 14, 30), "2023-02-01 14:30:01", False),
        (datetime(2023, 2, 1), "2023-02-01", True),
        (datetime(2023, 2, 1), "2023-02-01Tnoon", False),
        ("001", "1", False),
        ("58.0", "58", False),
        ("Y", "y", False),
    ],
)
def test_text_in_a_csv_is_read_as_the_type_of_the_other_side(saved, value, text, matches):
    assert qc.compare(one("X", [value]), saved(f"ID,X\n1,{text}\n", "b.csv")).matches is matches


def test_na_is_a_missing_number_but_is_text_among_text(saved):
    a = pl.DataFrame({"AGE": [None, None, 1], "REGION": [None, None, "EU"]})
    assert found(a, saved("AGE,REGION\nNA,NA\n.,\n1,EU\n", "b.csv")) == [("value", "row 1", "REGION", None, "NA")]


def test_two_text_files_keep_identifiers_and_collected_text_exact(saved):
    a = saved("SITE,AVAL,LBORRES,LBDTC\n01,1.0,1.0,2023-02-01T14:30\n", "a.csv")
    b = saved("SITE,AVAL,LBORRES,LBDTC\n1,1,1,2023-02-01T14:30:00\n", "b.csv")
    assert [column for _, _, column, _, _ in found(a, b)] == ["SITE", "LBORRES", "LBDTC"]


def test_whole_numbers_beyond_a_double_are_exact():
    assert not qc.compare(one("X", [2**60]), one("X", [2**60 + 1]))


def test_special_missing_values_differ_from_each_other_and_from_a_plain_one(saved):
    def special(letters):
        return one("X", [None, None, None, 1.0]).with_columns(pl.Series("@.X", letters))

    a, b = saved(special(["A", "A", "A", None]), "a.xpt"), saved(special(["A", "B", None, None]), "b.xpt")
    assert found(a, b) == [("value", "row 2", "X", ".A", ".B"), ("value", "row 3", "X", ".A", None)]


def test_attributes_and_order_are_compared_where_both_formats_hold_them(adsl, saved):
    frame = adsl.data.with_columns(col("AGE").cast(pl.String), NEW=1).select("BMI", pl.exclude("BMI", "TRTSTM"))
    changes = {"ARM": Variable("Arm", 20), "TRTSDT": Variable("Label of TRTSDT", format="YYMMDD10.")}
    other = Dataset("ADSL", frame, "People", {**adsl.variables, **changes})
    differences = found(saved(adsl, "a.xpt"), saved(other, "b.xpt"), keys="USUBJID")
    assert {(kind, column, a, b) for kind, _, column, a, b in differences} == {
        ("variable only in A", "TRTSTM", None, None),
        ("variable only in B", "NEW", None, None),
        ("dataset label", "", "Subjects", "People"),
        ("type", "AGE", "number", "text"),
        ("length", "AGE", "8", "4"),
        ("length", "ARM", "7", "20"),
        ("label", "ARM", "Label of ARM", "Arm"),
        ("format", "TRTSDT", "DATE9.", "YYMMDD10."),
        ("order", "BMI", "position 5", "position 1"),
    }


def test_tolerances_are_overall_or_by_variable_and_the_overall_one_spares_times(adsl):
    a = adsl.data
    b = a.with_columns(col("AGE") + 0.5, col("BMI") * 1.001, col("TRTSDTM") + timedelta(seconds=1))

    def differing(**options):
        return {column for _, _, column, _, _ in found(a, b, **options)}

    assert differing() == {"AGE", "BMI", "TRTSDTM"}
    assert differing(relative=0.002) == {"AGE", "TRTSDTM"}
    assert differing(absolute=5) == {"TRTSDTM"}
    assert differing(absolute={"*": 5, "age": 0.4, "TRTSDTM": 1}) == {"AGE"}
    assert "AGE value: 12, largest difference 0.5" in str(qc.compare(a, b))
    with pytest.raises(TrialError, match="Did you mean AGE"):
        qc.compare(a, b, absolute={"AGEE": 1})
    with pytest.raises(TrialError, match="a tolerance cannot be nan"):
        qc.compare(a, b, absolute=float("nan"))


def test_keys_come_from_the_spec_and_without_any_the_report_says_so(adsl, spec_of):
    spec = spec_of("dataset,variable\nADSL,USUBJID")
    turned = replace(adsl, frame=adsl.frame.reverse())
    qc.assert_match(adsl, turned, spec=spec)
    with pytest.raises(AssertionError, match="rows were paired by their order"):
        qc.assert_match(adsl, turned)
    with pytest.raises(TrialError, match="A has no key variable SUBJID"):
        qc.compare(adsl, turned, keys="SUBJID")


def test_keys_may_be_missing_or_carry_noise():
    a = pl.DataFrame({"VISITNUM": [None, 0.1 + 0.2], "X": [1, 2]})
    qc.assert_match(a, pl.DataFrame({"VISITNUM": [0.3, None], "X": [2, 1]}), keys="VISITNUM")


def test_a_key_that_both_sides_repeat_is_reported_and_its_rows_are_still_compared():
    a, b = (pl.DataFrame({"ID": [1, 1], "X": values}) for values in ([5, 6], [7, 5]))
    assert found(a, b, keys="ID") == [
        ("duplicate key", "ID=1", "", "2 rows", "2 rows"),
        ("value", "ID=1", "X", "6", "7"),
    ]


def test_a_partial_side_may_lack_variables_and_parameters_but_no_subject():
    a = pl.DataFrame({"ID": [1, 1, 2, 2], "PARAMCD": ["HR", "BP"] * 2, "AVAL": [1, 2, 3, 4], "CHG": 0})
    b = a.filter(PARAMCD="HR").drop("CHG")
    comparison = qc.compare(a, b, keys=["ID", "PARAMCD"], partial=True)
    assert comparison.matches
    assert "Not covered: 1 variable: CHG.\n  Not covered: 2 rows with PARAMCD BP." in str(comparison)
    assert [row[:2] for row in found(a, b.head(1), keys=["ID", "PARAMCD"], partial=True)] == [
        ("row only in A", "ID=2, PARAMCD=HR")
    ]
    assert qc.compare(a, b.clear(), keys=["ID", "PARAMCD"], partial=True).differences.height == 4


def test_an_empty_or_truncated_file_never_matches_even_itself(adsl, saved):
    assert qc.compare(*[saved("ID,X\n", "head.csv")] * 2).exit_status == 2
    for name in ("a.xpt", "a.parquet", "a.xlsx"):
        path = saved(adsl, name)
        for content in (path.read_bytes()[:-100], b""):
            path.write_bytes(content)
            with pytest.raises(TrialError, match=name):
                qc.compare(path, path)


@pytest.mark.parametrize("lost", [2, 20, 100, 300])
def test_a_csv_that_is_cut_anywhere_does_not_match_the_whole(adsl, saved, lost):
    cut = saved(saved(adsl, "a.csv").read_text()[: -lost - 10], "b.csv")
    with suppress(TrialError):
        assert not qc.compare(adsl, cut, keys="USUBJID", partial=True)


def test_an_encoding_is_used_only_for_the_side_that_needs_it(saved, tmp_path):
    (tmp_path / "b.csv").write_bytes("ID,UNIT\n1,µg\n".encode("cp1252"))
    a = saved("ID,UNIT\n1,µg\n", "a.csv")
    qc.assert_match(a, tmp_path / "b.csv", encoding="cp1252")
    with pytest.warns(trialsmith.FindingWarning, match="read as Windows-1252"):
        qc.assert_match(a, tmp_path / "b.csv")
    (tmp_path / "c.csv").write_bytes("ID,UNIT\n1,咳\n".encode("cp932"))
    with pytest.raises(TrialError, match="--encoding"):
        qc.compare(a, tmp_path / "c.csv")


@pytest.mark.parametrize("first", ["xpt", "json"])
@pytest.mark.parametrize("second", ["csv", "xlsx", "sas7bdat", "parquet", "json", "ndjson"])
def test_a_dataset_matches_its_copy_in_each_format_that_we_write(adsl, tmp_path, first, second):
    trialsmith.write(replace(adsl, frame=adsl.frame.with_columns(NOTE=pl.lit("5 mg"))), tmp_path / "adsl.xpt")
    for extension in (second, first):
        trialsmith.write(trialsmith.read(tmp_path / "adsl.xpt"), tmp_path / f"adsl.{extension}")
    qc.assert_match(tmp_path / f"adsl.{first}", tmp_path / f"adsl.{second}")


def test_dataset_json_gives_its_own_keys_and_keeps_blanks_at_the_end(adsl, tmp_path):
    trialsmith.write(replace(adsl, keys=("USUBJID",)), tmp_path / "a.json")
    other = adsl.data.reverse().with_columns(col("SITEID").replace("000", "000 "))
    assert [row[:3] for row in found(tmp_path / "a.json", other)] == [
        ("value", f"USUBJID=01-{at:03}", "SITEID") for at in (0, 3, 6, 9)
    ]
