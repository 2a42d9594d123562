import io
import random
import re
import zipfile
from datetime import UTC, datetime

import docx
import polars as pl
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reportlab.pdfbase.pdfmetrics import stringWidth

from tlf import Heading, PageStyle, docx_bytes, paginate, pdf_bytes, rtf_bytes
from trialsmith import TrialError, tlf

AWKWARD = r"µg/L ± Sjögren t_14_1 {a}\b <b>&amp; ]]> ≥ 2"
STYLE = PageStyle()


def planned(output, style=STYLE, title="A title", footnotes=("A footnote.",)):
    created = datetime(2024, 3, 5, 8, 30, tzinfo=UTC)
    heading = Heading(
        title=title,
        number="14.1",
        protocol="P-1",
        population="Safety",
        created=created,
        footnotes=footnotes,
        program="programs/t.py",
        sources=["ADSL"],
        hashes={"adam/adsl.xpt": "abc123"},
    )
    return paginate(output, heading, style)


def body(page):
    return [[box.content.text for box in row.boxes] for row in page.rows if not row.is_head]


def rtf_text(document):
    """The words of an RTF file, by the specification's rules for escapes."""
    token = r"\\u(-?\d+)\?|\\([\\{}])|\\[a-z]+-?\d* ?|[{}\n]"
    text = re.sub(token, lambda m: chr(int(m[1]) % 65536) if m[1] else m[2] or "", rtf_bytes(document).decode("ascii"))
    return text.encode("utf-16", "surrogatepass").decode("utf-16")


def docx_text(document):
    word = docx.Document(io.BytesIO(docx_bytes(document)))
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    return "\n".join([*(paragraph.text for paragraph in word.paragraphs), *cells])


def pdf_text(document):
    return "".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf_bytes([document], "All"))).pages)


def awkward_listing():
    return planned(tlf.listing(pl.DataFrame({"USUBJID": [AWKWARD]}), ["USUBJID"]), title=AWKWARD, footnotes=[AWKWARD])


def wordy_listing(rows=200, columns=6):
    draw = random.Random(1)
    words = [
        "the",
        "patient",
        "reported",
        "MODERATE",
        "WITHDRAWAL",
        "symptoms",
        "after",
        "150",
        "µg/L",
        "infusion-related",
        "hypersensitivity",
    ]
    texts = {
        f"Head{n}": [" ".join(draw.choices(words, k=draw.randint(4, 14))) for _ in range(rows)]
        for n in range(1, columns)
    }
    frame = pl.DataFrame({"USUBJID": [f"S-{n:03}" for n in range(rows)], **texts})
    return tlf.listing(frame, frame.columns)


@pytest.mark.parametrize("text_of", [rtf_text, docx_text, pdf_text])
def test_pitfall_15_text_shows_as_typed(text_of):
    assert text_of(awkward_listing()).count(AWKWARD) >= 3


@given(st.text(st.characters(codec="utf-8", categories=["L", "N", "P", "S"]), min_size=1, max_size=30))
def test_any_text_comes_back_from_rtf_and_docx(text):
    document = planned(tlf.listing(pl.DataFrame({"USUBJID": [f"<{text}>"]}), ["USUBJID"]))
    assert f"<{text}>" in rtf_text(document)
    assert f"<{text}>" in docx_text(document)


def test_a_control_character_leaves_a_mark_and_a_valid_file():
    assert "a\ufffdb\nc" in docx_text(planned(tlf.listing(pl.DataFrame({"USUBJID": ["a\x00b\r\nc"]}), ["USUBJID"])))


def test_pitfall_16_pages_are_filled_by_lines_not_rows():
    document = planned(wordy_listing())
    room = STYLE.size[1] - document.top - document.bottom
    heights = [sum(row.height(STYLE) for row in page.rows) for page in document.pages]
    assert all(0.65 * room < height < room for height in heights[:-1])
    assert [row[0] for page in document.pages for row in body(page)] == [f"S-{n:03}" for n in range(200)]
    assert all(page.rows[0].is_head and page.titles for page in document.pages)


@pytest.mark.parametrize("text_of", [rtf_text, docx_text, pdf_text])
def test_pitfall_17_an_empty_output_says_so(text_of):
    deaths = tlf.listing(
        pl.DataFrame({"USUBJID": ["1"], "DTHFL": [None]}), {"Subject": "USUBJID"}, where=pl.col("DTHFL") == "Y"
    )
    text = text_of(planned(deaths))
    assert [
        part
        for part in ("Listing 14.1", "A title", "Subject", "No records to report.", "A footnote.")
        if part not in text
    ] == []


def test_an_incidence_table_without_events_says_so_under_its_arms():
    adsl = pl.DataFrame({"USUBJID": ["1"], "ARM": "A", "PT": "Rash"})
    (page,) = planned(tlf.table(adsl, adsl.clear(), by="ARM", rows=tlf.incidence("PT"))).pages
    assert (page.rows[0].boxes[1].content.text, body(page)) == ("A\n(N=1)", [["No records to report."]])


def test_a_group_that_breaks_is_marked_as_continued():
    adae = pl.DataFrame({"USUBJID": "1", "SOC": "Skin", "PT": [f"Term {n:02}" for n in range(50)]})
    first, second = planned(tlf.table(adae.head(1), adae, rows=tlf.incidence("SOC", "PT"))).pages
    assert body(second)[0] == ["Skin (continued)"]
    assert len(body(first)) + len(body(second)) == 1 + 1 + 50 + 1


def test_a_small_group_is_not_split():
    bds = pl.DataFrame({"USUBJID": "1", "PARAM": [f"Test {n:02}" for n in range(20)], "AVAL": 1})
    pages = planned(tlf.table(bds.head(1), bds, rows=tlf.each("PARAM", tlf.summary("AVAL", label="")))).pages
    assert len(pages) > 2
    assert {body(page)[-1][0] for page in pages} == {"Min, max"}


def test_an_id_is_printed_once_and_again_at_the_top_of_a_page():
    pages = planned(tlf.listing(pl.DataFrame({"USUBJID": "S-1", "N": range(50)}), ["USUBJID", "N"])).pages
    assert [[row[0] for row in body(page) if row[0]] for page in pages] == [["S-1"], ["S-1"]]


def test_a_wide_listing_splits_with_its_ids_repeated():
    pages = planned(wordy_listing(rows=3, columns=20)).pages
    heads = [[box.content.text for box in page.rows[0].boxes] for page in pages]
    assert len(pages) > 1
    assert {tuple(row[0] for row in body(page)) for page in pages} == {("S-000", "S-001", "S-002")}
    assert [head for part in heads for head in part[1:]] == [f"Head{n}" for n in range(1, 20)]
    assert [sum(page.widths) for page in pages] == pytest.approx([STYLE.width] * len(pages))


def tall_listing():
    return tlf.listing(
        pl.DataFrame({"USUBJID": ["1"], "NOTE": " ".join(f"w{n}" for n in range(3000))}), ["USUBJID", "NOTE"]
    )


def test_a_row_taller_than_a_page_goes_on_overleaf():
    pages = planned(tall_listing()).pages
    assert len(pages) > 2
    assert [word for page in pages for word in body(page)[0][1].split()] == [f"w{n}" for n in range(3000)]


def test_numbers_line_up_on_the_decimal_point():
    results = pl.DataFrame({"row": list("abc"), "column": "c", "statistic": "x", "value": [1234.5, -0.25, 7]})
    (page,) = planned(tlf.layout(results, cells={"a": "{x:1}", "b": "({x:2})", "c": "{x:0}"})).pages
    printed = [row.boxes[1].content for row in page.rows[1:]]
    points = [text.indent + stringWidth(text.text.partition(".")[0], "Times-Roman", 9) for text in printed]
    assert points == pytest.approx([points[0]] * 3)


def test_footnotes_that_fill_the_page_are_refused():
    with pytest.raises(TrialError, match="no room on the page"):
        planned(wordy_listing(1), footnotes=["note"] * 60)


def test_provenance_is_in_the_properties():
    document = planned(wordy_listing(1))
    custom = zipfile.ZipFile(io.BytesIO(docx_bytes(document))).read("docProps/custom.xml").decode()
    for text in (custom, rtf_text(document)):
        assert [
            part
            for part in ("programs/t.py", "ADSL", "2024-03-05T08:30", "adam/adsl.xpt", "abc123")
            if part not in text
        ] == []


def test_the_pdf_has_a_bookmark_on_the_first_page_of_each_output():
    documents = [planned(wordy_listing(20), title="First"), planned(wordy_listing(1), title="Second")]
    pdf = pypdf.PdfReader(io.BytesIO(pdf_bytes(documents, "All")))
    assert [(mark.title, pdf.get_destination_page_number(mark)) for mark in pdf.outline] == [
        ("Listing 14.1: First", 0),
        ("Listing 14.1: Second", len(documents[0].pages)),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("extension", "content_of"), [("rtf", rtf_bytes), ("docx", docx_bytes)])
def test_pitfall_15_16_a_word_processor_shows_the_planned_pages(as_pdf, tmp_path, extension, content_of):
    documents = {
        "times": planned(wordy_listing()),
        "arial": planned(wordy_listing(), PageStyle(paper="a4", font="Arial", font_size=8)),
        "courier": planned(wordy_listing(60), PageStyle(orientation="portrait", font="Courier New")),
        "wide": planned(wordy_listing(30, 20)),
        "tall": planned(tall_listing()),
        "awkward": awkward_listing(),
    }
    for name, document in documents.items():
        (tmp_path / f"{name}.{extension}").write_bytes(content_of(document))
    converted = as_pdf(list(tmp_path.iterdir()))
    for name, document in documents.items():
        assert len(converted[name]) == len(document.pages), name
        for number, (text, page) in enumerate(zip(converted[name], document.pages, strict=True), start=1):
            wanted = [
                f"Page {number} of {len(document.pages)}",
                "Listing 14.1",
                "USUBJID",
                "programs/t.py",
                *(row[0] for row in body(page)),
            ]
            assert [part for part in wanted if part not in " ".join(text.split())] == [], name
    assert " ".join(converted["awkward"][0].split()).count(AWKWARD) == 3


def test_each_part_starts_a_page_with_its_own_subtitle_and_n():
    adsl = pl.DataFrame({"USUBJID": ["1", "2", "3"], "SEX": ["F", "F", "M"]})
    table = tlf.pages({sex: tlf.table(adsl.filter(SEX=sex), rows=tlf.subjects("All")) for sex in "FM"})
    assert [(page.titles[-1].text, page.rows[0].boxes[1].content.text) for page in planned(table).pages] == [
        ("F", "Total\n(N=2)"),
        ("M", "Total\n(N=1)"),
    ]
    assert table.results().filter(statistic="n").select("row", "value").rows() == [("F / All", 2), ("M / All", 1)]
