from datetime import date, datetime, time

import openpyxl
import pandas as pd
import polars as pl
import pytest

from trialdata import as_frame, csv_bytes
from trialsmith import TrialError, read


@pytest.fixture
def saved(tmp_path):
    def save(content, name="ae.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def test_values_are_text_and_only_an_empty_cell_is_missing(saved):
    dataset = read(saved('SUBJ,CODE,DOSE\n001,NA,1.50\n002,"",\n003,null, \n'))
    assert dataset.data.rows() == [("001", "NA", "1.50"), ("002", None, None), ("003", "null", None)]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_row_knows_the_line_on_which_it_begins(saved, newline):
    text = 'ID,TERM\n1,"two\nlines"\n\n,\n2,last'.replace("\n", newline)
    assert read(saved(text)).frame.select("ID", "@ae.csv").rows() == [("1", 2), ("2", 6)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_byte_order_mark_tells_the_encoding(saved, encoding):
    assert read(saved("TERM\nSjögren\n".encode(encoding))).data.to_dicts() == [{"TERM": "Sjögren"}]


def test_a_header_alone_is_a_dataset_without_records(saved):
    assert read(saved("A,B\n")).data.schema == {"A": pl.String, "B": pl.String}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "ae.csv is empty"),
        ("A,B\n1,2\n1,2,3\n", r"(?s)header has 2 columns.*ae.csv, line 3"),
        ("A,B\n1\n", r"(?s)header has 2 columns.*ae.csv, line 2"),
        ('A,B\n1,2\n"open,3\n4,5\n', "ae.csv, line 3"),
        ("A,A\n1,2\n", "more than one column is named A"),
        ("A,\n1,2\n", "column 2 has values but no name"),
        ("A;B,C\nw;x,y\n", r"(?s)by commas or by semicolons.*sep=;"),
        ("A,B,C\n1,a,\n2,b, c,\n", r"(?s)header has 3 columns.*ae.csv, line 3"),
        ("@A\n1\n", "a column is named @A"),
        ("A\nok\n頭痛\n".encode("cp932"), r"(?s)ae.csv, line 3: byte 0x93.*cp932"),
        ("A\nSjögren\n".encode() + b"Sj\xf6gren\n", "ae.csv, line 3: byte 0xF6"),
    ],
)
def test_a_malformed_csv_file_is_refused_at_its_line(saved, content, message):
    with pytest.raises(TrialError, match=message):
        read(saved(content))


@pytest.mark.parametrize("extension", ["xlsx", "xpt", "sas7bdat", "parquet"])
def test_a_file_that_is_not_what_its_name_says_is_refused(saved, extension):
    with pytest.raises(TrialError, match=f"ae.{extension} is not"):
        read(saved("A,B\n1,2\n" * 200, f"ae.{extension}"))


def test_a_missing_file_suggests_its_neighbour(saved):
    with pytest.raises(TrialError, match=r"Did you mean ae\.csv"):
        read(saved("A\n").with_name("aes.csv"))


def test_excel_cells_become_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([])
    book.active.append(["TEXT", "PADDED", "NUMBER", "DAY", "MOMENT", "CLOCK", "FORMULA"])
    book.active.append(["001", 7, 0.1 + 0.2, date(2024, 3, 5), datetime(2024, 3, 5, 8, 30, 1), time(8, 30, 5), "=1+1"])
    book.active["B3"].number_format = "000"
    book.save(tmp_path / "vs.xlsx")
    assert read(tmp_path / "vs.xlsx").frame.rows() == [
        ("001", "007", "0.3", "2024-03-05", "2024-03-05T08:30:01", "08:30:05", "=1+1", 3)
    ]


def test_one_of_several_sheets_must_be_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A"])
    book.create_sheet("Second").append(["B"])
    book.save(tmp_path / "vs.xlsx")
    with pytest.raises(TrialError, match="several sheets: Sheet, Second"):
        read(tmp_path / "vs.xlsx")
    assert list(read(tmp_path / "vs.xlsx", member="Second").variables) == ["B"]


def test_parquet_keeps_its_types_and_missing_becomes_null(tmp_path):
    pl.DataFrame({"X": [1.5, float("nan")], "T": ["", "001"]}).write_parquet(tmp_path / "lb.parquet")
    assert read(tmp_path / "lb.parquet").frame.rows() == [(1.5, None, 1), (None, "001", 2)]


@pytest.mark.parametrize("name", ["dates_times", "compressed"])
def test_sas7bdat_holds_the_same_rows_as_its_xpt_twin(shared, name):
    twin = read(shared("reference/formats/xpt/dates_times.xpt"))
    assert read(shared(f"reference/formats/sas7bdat/{name}.sas7bdat")).data.rows() == twin.data.rows()


def test_sas7bdat_keeps_the_letters_of_special_missing_values(shared):
    dataset = read(shared("reference/formats/sas7bdat/special_missing.sas7bdat"))
    assert [dataset.special_missing(name)[0] for name in dataset.variables] == [*"ABCXYZ_", None, None]
    assert dataset.data.row(0) == (*[None] * 8, 1)


def test_pandas_frames_come_in_with_missing_as_null():
    assert as_frame(pd.DataFrame({"T": ["", "a"], "X": [float("nan"), 1]})).rows() == [(None, None), ("a", 1)]


def test_text_that_a_spreadsheet_would_run_stays_text():
    frame = pl.DataFrame({"text": ["=1+1", "@x", "-2+3", "-1.5", "<0.001"]})
    assert csv_bytes(frame).decode().split() == ["text", "'=1+1", "'@x", "'-2+3", "-1.5", "<0.001"]
