"""CSV files and workbooks as people save them."""

import csv
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trialdata import Header, collect_findings
from trialdata.formats import _csv_reader
from trialdata.formats._rows import text_frame
from trialsmith import TrialError, read

ROWS = [("01", "Sjögren, mild"), ("02", None)]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "ae.csv").write_bytes(content.encode(encoding))
        return tmp_path / "ae.csv"

    return save


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        ("ID;TERM\n01;Sjögren, mild\n02;\n", [2, 3]),
        ("ID\tTERM\r01\tSjögren, mild\r02\t", [2, 3]),
        ("sep=|\r\nID|TERM\r\n01|Sjögren, mild\r\n02|\r\n\x1a", [3, 4]),
        ("ID;TERM;\n01;Sjögren, mild\n02;\n", [2, 3]),
        ("ID;TERM\n01;Sjögren, mild;\n02;;\n", [2, 3]),
        ('ID, TERM\n01, "Sjögren, mild"\n02, \n', [2, 3]),
        ('\n,,\n,ID,TERM\n,01,"Sjögren, mild"\n,,\n,02,\n\n', [4, 6]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_the_separator_and_the_encoding_are_found(saved, content, lines, encoding):
    dataset = read(saved(content, encoding))
    assert (dataset.data.columns, dataset.data.rows()) == (["ID", "TERM"], ROWS)
    assert dataset.frame["@ae.csv"].to_list() == lines


def test_windows_1252_is_read_with_a_warning_that_names_the_setting(saved, findings):
    path = saved("TERM\nSjögren\u2019s, 37 °C\n".replace(",", ""), "cp1252")
    assert read(path).data.item() == "Sjögren\u2019s 37 °C"
    assert [(found.kind, 'encoding="cp1252"' in found.advice) for found in findings] == [("assumed-encoding", True)]


@pytest.mark.parametrize(
    ("text", "encoding"), [("咳", "cp932"), ("めまい", "cp932"), ("боль", "cp1251"), ("恶心呕吐", "gbk")]
)
def test_another_script_is_not_taken_for_windows_1252(saved, text, encoding):
    with pytest.raises(TrialError, match="Name the encoding"):
        read(saved(f"TERM\n{text}\n", encoding))
    assert read(saved(f"TERM\n{text}\n", encoding), encoding=encoding).data.item() == text


def test_a_setting_for_other_files_does_not_spoil_one_in_utf8(saved):
    assert read(saved("TERM\nSjögren\n"), encoding="cp1252").data.item() == "Sjögren"


@pytest.mark.parametrize(
    "title", ["Adverse events\n\n", "Adverse events;;\n;;\n", "Events, by site, at 2024\nStudy 1\n"]
)
def test_a_title_and_labels_are_set_aside_and_reported(saved, findings, title):
    dataset = read(saved(title + "ID;DAY;TERM\nSubject;Day 1 date;Term\n01;2024-01-02;Rash\n"))
    assert dataset.frame.rows() == [("01", "2024-01-02", "Rash", 5)]
    assert [(found.kind, found.table()["source"][0]) for found in findings] == [
        ("title-rows", "ae.csv, line 1"),
        ("label-row", "ae.csv, line 4"),
    ]


@pytest.mark.parametrize("first", ["NA,NA,Rash", "ND,,Rash", "01,Not done,Rash"])
def test_a_first_record_of_words_is_no_row_of_labels(saved, first):
    assert read(saved(f"ID,DOSE,TERM\n{first}\n02,5,Cough\n")).data.height == 2


def test_a_file_of_words_alone_keeps_its_first_record(saved):
    assert read(saved("SOC,PT\nSkin disorders,Rash\nCardiac disorders,Angina\n")).data.height == 2


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Sent on Monday"]], "Data": [["ID", "N"], [1, 2]]},
        {"Codes": [["CODE", "MEANING"], [1, "Mild"]], "AE": [["ID", "N"], [1, 2]]},
    ],
)
def test_the_sheet_with_the_data_is_found_and_the_others_are_named(tmp_path, findings, sheets):
    assert read(workbook(tmp_path / "ae.xlsx", **sheets)).data.rows() == [("1", "2")]
    assert [found.message.endswith(f"not {next(iter(sheets))}") for found in findings] == [True]


def test_a_sheet_that_may_continue_the_first_is_not_passed_over(tmp_path):
    with pytest.raises(TrialError, match=r"(?s)several sheets: AE, More.*member="):
        read(workbook(tmp_path / "ae.xlsx", AE=[["ID", "N"], [1, 2]], More=[["ID", "N"], [3, 4]]))


def outcome(content, separator, quickly):
    rows = _csv_reader._records(content, "a.csv", separator)
    try:
        with collect_findings():
            return text_frame("a.csv", rows, Header(), quickly=quickly).fill_null("").rows()
    except TrialError as error:
        return str(error)


CELLS = st.text(st.sampled_from([*'a1é ,;"\n\r\t#\\\ufeff\xa0\x1c\x85', "\r\n"]).map(lambda text: text[0]), max_size=4)


@settings(max_examples=300)
@given(st.data(), st.integers(1, 3), st.sampled_from(",;\t|"), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_polars_and_the_careful_reader_agree(data, width, separator, ending, is_damaged):
    rows = data.draw(st.lists(st.lists(CELLS | st.just("a\r\nb"), min_size=width, max_size=width), max_size=6))
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows([["A", "B", "C"][:width], *rows])
    content = text.getvalue()
    if is_damaged:
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(CELLS) + content[at + data.draw(st.integers(0, 2)) :]

    def quickly(line, width):
        return _csv_reader._well_formed(content.encode(), separator, line, width)

    assert outcome(content.encode(), separator, quickly) == outcome(content.encode(), separator, None)


def test_a_well_formed_file_is_read_by_polars_with_true_lines():
    cells = _csv_reader._well_formed(b'A,B\r\n1,"two\r\n""lines"""\r\n,\r\n2,x\r\n\r\n', ",", 2, 2)
    assert cells.rows() == [("1", 'two\r\n"lines"', 2), ("2", "x", 5)]
