import io
import random
from datetime import UTC, datetime

import polars as pl
import pypdf
import pytest

from tlf import Heading, PageStyle, docx_bytes, paginate, pdf_bytes, rtf_bytes
from tlf._pages import pdf
from tlf._pages.fonts import font_with
from tlf._pages.measure import Ruler
from trialsmith import tlf

TERMS = ["頭痛", "肝機能検査値上昇", "「ギラン・バレー症候群」", "ALT増加", "尿路感染、発熱。", "Grade 3", "ショック"]


def planned(texts):
    frame = pl.DataFrame({"USUBJID": [f"S-{number:03}" for number in range(len(texts))], "A": texts, "B": texts[::-1]})
    heading = Heading(title="有害事象", number="1", protocol="P", created=datetime(2024, 3, 5, tzinfo=UTC))
    return paginate(tlf.listing(frame, ["USUBJID", "A", "B"]), heading, PageStyle())


def first_page():
    return pypdf.PdfReader(io.BytesIO(pdf_bytes([planned(["頭痛"])], "Title"))).pages[0]


def test_a_wide_character_takes_an_em_and_a_seam_a_quarter():
    ruler = Ruler(PageStyle(font="Courier New", font_size=10))
    assert ruler.exact("頭痛") == 20
    assert ruler.exact("AB頭痛") == pytest.approx(2 * 6 + 2.5 + 20)


def test_lines_break_between_characters_but_never_before_a_closing_mark():
    four_wide = 4.5 * 9
    assert Ruler(PageStyle()).paragraph("尿路感染、発熱。", four_wide).lines == ["尿路感", "染、発", "熱。"]


def test_the_pdf_embeds_a_font_of_the_machine():
    if not font_with("頭"):
        pytest.skip("needs a Japanese TrueType font, such as IPAex")
    assert "頭痛" in first_page().extract_text()


def test_without_a_font_the_pdf_keeps_the_text_and_says_how_to_get_one(monkeypatch, findings):
    monkeypatch.setattr(pdf, "_font_for", lambda char: None)
    assert "頭痛" in first_page().extract_text()
    assert [(found.kind, "fonts-ipaexfont-gothic" in found.advice) for found in findings] == [("missing-font", True)]


@pytest.mark.slow
def test_a_word_processor_shows_the_planned_number_of_pages(as_pdf, tmp_path):
    draw = random.Random(1)
    document = planned(["".join(draw.choices(TERMS, k=draw.randint(1, 25))) for _ in range(120)])
    (tmp_path / "a.rtf").write_bytes(rtf_bytes(document))
    (tmp_path / "b.docx").write_bytes(docx_bytes(document))
    shown = as_pdf([tmp_path / "a.rtf", tmp_path / "b.docx"])
    assert [len(pages) for pages in shown.values()] == [len(document.pages)] * 2
    assert len(document.pages) > 5
