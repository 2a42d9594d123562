import shutil
import subprocess
from datetime import UTC, datetime
from itertools import product

import polars as pl
import pytest

import tlf
from trialsmith import TrialError, qc

TOOLS = ("sas", "r", "word")


def found(a, b, **options):
    return qc.compare(a, b, **options).differences.select("kind", "row", "column", "a", "b").rows()


@pytest.fixture
def ours(writer):
    def write(output, extension, year=2024, **style):
        heading = tlf.Heading(title="Title", number="1", protocol="P", created=datetime(year, 1, 1, tzinfo=UTC))
        document = tlf.paginate(output, heading, tlf.PageStyle(**style))
        (path := writer.path(extension)).write_bytes(getattr(tlf, f"{extension}_bytes")(document))
        return path

    return write


def wide_table(change=0):
    cells = product(("Liver", "Kidney"), range(25), range(14))
    rows = [(organ, f"Test {row}", f"Visit {at}", 1000 + 31 * row + at + len(organ) / 10) for organ, row, at in cells]
    rows[-1] = (*rows[-1][:3], rows[-1][3] + change)
    frame = pl.DataFrame(rows, ["organ", "row", "column", "value"], orient="row").with_columns(statistic=pl.lit("mean"))
    return tlf.layout(frame, rows=["organ", "row"], decimals={"mean": 1})


def events():
    rows = [(f"01-{n // 7:03}", f"Period {n % 7 // 4}", n, "Mild" if n % 3 else None) for n in range(90)]
    return pl.DataFrame(rows, ["USUBJID", "PERIOD", "DAY", "SEVERITY"], orient="row")


def listing(frame):
    return tlf.listing(frame, ["USUBJID", "PERIOD", "SEVERITY", "DAY"], order=["USUBJID", "DAY"], ids=2)


@pytest.mark.parametrize(("first", "second"), list(product(TOOLS, repeat=2)))
def test_any_two_tools_match_whatever_their_fonts_and_pages(writer, table, first, second):
    qc.assert_match(getattr(writer, first)(table, per_page=5), getattr(writer, second)(table, font="Courier"))


def test_ours_matches_another_tools_table_of_the_same_numbers(writer, ours):
    adsl = pl.DataFrame({"USUBJID": list("1234"), "ARM": list("AABB"), "SEX": list("FMFF")})
    table = [["", "A (N=2)", "B (N=2)"], ["Sex", "", ""], ["  F", "1 (50.0)", "2 (100.0)"], ["  M", "1 (50.0)", "0"]]
    made = tlf.table(adsl, rows=tlf.counts("SEX", label="Sex"), by="ARM")
    for extension, tool in product(("rtf", "docx"), TOOLS):
        theirs = getattr(writer, tool)(table, note="")
        qc.assert_match(ours(made, extension), theirs, partial=True)
        assert {kind for kind, *_ in found(ours(made, extension), theirs)} == {"text only in A"}


def test_pages_panels_and_continued_rows_are_joined(ours):
    a = ours(wide_table(), "rtf", font_size=6)
    narrow = {"orientation": "portrait", "font": "Courier New", "font_size": 12, "year": 2025}
    b = ours(wide_table(change=0.1), "docx", **narrow)
    assert found(a, b) == [("cell", "Kidney / Test 24", "Visit 13", "1757.6", "1757.7")]


def test_a_listing_matches_across_page_sizes_and_a_lost_record_is_one_difference(ours):
    a = ours(listing(events()), "rtf")
    qc.assert_match(a, ours(listing(events()), "docx", font_size=12))
    lost = ours(listing(events().filter(pl.col("DAY") != 16)), "docx", font_size=12)
    assert [row[:2] for row in found(a, lost)] == [("row only in A", "01-002 (#3)")]
    first_lost = ours(listing(events().filter(pl.col("DAY") != 14)), "rtf")
    assert [kind for kind, *_ in found(a, first_lost)] == ["row only in A"]


def test_a_value_that_goes_missing_is_not_taken_for_a_repeat(writer):
    a = [["Subject", "Grade", "Day"], ["01", "2", "1"], ["", "2", "2"]]
    assert found(writer.sas(a), writer.sas([*a[:2], ["", "", "2"]])) == [("cell", "01 (#2)", "Grade", "2", None)]


def test_the_parts_of_an_output_are_paired_by_subtitle(ours):
    def part(value):
        return tlf.layout(pl.DataFrame({"row": ["Age"], "column": "All", "statistic": "n", "value": value}))

    a, b = (ours(tlf.pages({"Men": part(men), "Women": part(women)}), "rtf") for men, women in [(1, 2), (2, 1)])
    assert found(a, b) == [("cell", "Men / Age", "All", "1", "2"), ("cell", "Women / Age", "All", "2", "1")]


def test_an_inserted_row_is_one_difference_and_a_moved_one_too(writer, table):
    a = writer.sas(table, per_page=4)
    longer = [*table[:3], ["  Median", "1", "2", "3"], *table[3:]]
    assert found(a, writer.r(longer, per_page=4)) == [("row only in B", "Week 2 / Median", "", None, "1 | 2 | 3")]
    moved = [*table[:2], table[3], table[4], table[2], *table[5:]]
    assert [row[:2] for row in found(a, writer.word(moved))] == [("row order", "Week 2 / n")]


def test_heads_titles_and_notes_count_but_run_times_do_not(writer, table):
    a = writer.sas(table, note="Data cut-off: 2024-02-01 10:00")
    heads = ["", "Placebo (N=85)", *table[0][2:]]
    b = writer.sas([heads, *table[1:]], "Table 11", "Data cut-off: 2024-03-01 10:00", run="10:15 Monday, May 6, 2024")
    assert [(kind, a, b) for kind, _, _, a, b in found(a, b)] == [
        ("column head", "Placebo (N=86)", "Placebo (N=85)"),
        ("text", "Table 1", "Table 11"),
        ("text", "Data cut-off: 2024-02-01 10:00", "Data cut-off: 2024-03-01 10:00"),
    ]
    assert [
        row[::2] for row in found(a, writer.word([row[:3] for row in table], note="Data cut-off: 2024-02-01 10:00"))
    ] == [("column only in A", "High (N=83)", None)]


def test_numbers_under_a_spanning_head_are_heads_though_no_row_is_marked(writer):
    span = r"\trowd\cellx3000\cellx9000\intbl\cell Grade\cell\row"
    rtf = writer.rtf(r"{\rtf1" + span + writer.row(["Test", "1", "2"]) + writer.row(["ALT", "7", "3"]) + "}")
    other = writer.word([["Test", "Grade 1", "Grade 2"], ["ALT", "7", "4"]], title="", note="")
    assert found(rtf, other) == [("cell", "ALT", "Grade 2", "3", "4")]


def test_rtf_escapes_merged_cells_and_late_row_definitions_are_read(writer):
    rtf = writer.rtf(
        r"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0 Arial;}{\f1\fcharset2 Symbol;}}{\*\generator X;}"
        r"\trowd\trhdr\cellx10\clmgf\cellx20\clmrg\cellx30\intbl\cell Active\cell\cell\row"
        r"\trowd\trhdr\cellx10\cellx20\cellx30\intbl Test\cell n\cell %\cell\row"
        r"\pard\intbl \'b5g \u8805?5 {\uc0\u-10187\u-9216 }{\f1\'a3}\{{\v x}\}\cell 1\cell 2\par 3\cell"
        r"{\trowd\cellx10\cellx20\cellx30\row}}"
    )
    same = [["Test", "Active n", "Active %"], ["µg ≥5 \U0001d400≤{}", "1", "2 3"]]
    qc.assert_match(rtf, writer.word(same, title="", note=""))


def test_a_document_that_is_cut_short_or_holds_no_table_never_matches(writer, table):
    cut = [writer.sas(table), writer.word(table)]
    for path in cut:
        path.write_bytes(path.read_bytes()[:-30])
    for path in [*cut, writer.rtf(""), writer.rtf("Table 1"), writer.rtf(r"{\rtf1 Table 1\par}"), writer.docx("<w:p>")]:
        with pytest.raises(TrialError, match=path.name):
            qc.compare(path, path)


def test_a_docx_cannot_bring_in_another_file(writer, tmp_path):
    (tmp_path / "other.txt").write_text("kept apart")
    prolog = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    path = writer.docx("<w:tbl><w:tr><w:tc><w:p><w:r><w:t>&e;</w:t></w:r></w:p></w:tc></w:tr></w:tbl>", prolog)
    with pytest.raises(TrialError, match="DOCTYPE") as raised:
        qc.compare(path, path)
    assert "kept apart" not in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "target"), [("rtf", "docx"), ("docx", "rtf"), ("rtf", "rtf")])
def test_our_documents_match_after_libreoffice_has_saved_them(ours, tmp_path, source, target):
    if (office := shutil.which("soffice")) is None:
        pytest.skip("needs LibreOffice (soffice) on the PATH")
    paths = [ours(output, source, orientation="portrait") for output in (wide_table(), listing(events()))]
    profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", target, "--outdir", tmp_path, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    for path in paths:
        qc.assert_match(path, tmp_path / f"{path.stem}.{target}")
    changed = ours(wide_table(change=1), source)
    assert [row[:3] for row in found(changed, tmp_path / f"{paths[0].stem}.{target}")] == [
        ("cell", "Kidney / Test 24", "Visit 13")
    ]
