"""A Word document that people will go on writing: real styles, and highlighted gaps."""

import io
from collections.abc import Sequence
from datetime import datetime

import docx
from docx.enum.text import WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt
from docx.text.paragraph import Paragraph

from metadata import xml_text
from trialdata import unzipped, zipped

_TEXT_WIDTH = 6.5
# A column's share of the width follows its longest text, within these many characters.
_NARROWEST, _WIDEST = 10, 40


class Draft:
    def __init__(self, title: str, study: str, time: datetime) -> None:
        self._document, self._sections = docx.Document(), 0
        facts = self._document.core_properties
        facts.title, facts.author, facts.last_modified_by, facts.comments = title, "", "", ""
        facts.created = facts.modified = time
        self._document.styles["Normal"].font.name = "Calibri"
        page = self._document.sections[0]
        page.left_margin = page.right_margin = Inches(1)
        page.header.paragraphs[0].text = xml_text(f"{study}: {title} (draft)")
        number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
        page.footer.paragraphs[0]._p.append(number)
        self._document.add_heading(title, 0)

    def section(self, title: str) -> None:
        self._sections += 1
        self._document.add_heading(f"{self._sections}. {title}", 1)

    def say(self, text: str) -> None:
        self._document.add_paragraph(xml_text(text))

    def ask(self, text: str) -> None:
        _gap(self._document.add_paragraph(), text)

    def table(self, heads: Sequence[str], rows: Sequence[Sequence[str | None]]) -> None:
        """A cell that is None is a gap."""
        if not rows:
            self.say("There are none.")
            return
        table = self._document.add_table(0, len(heads), "Table Grid")
        table.autofit = False
        longest = [max(len(text or "") for text in column) for column in zip(heads, *rows, strict=True)]
        shares = [min(max(size + 3, _NARROWEST), _WIDEST) for size in longest]
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Inches(_TEXT_WIDTH * share / sum(shares))
        for number, texts in enumerate([heads, *rows]):
            row = table.add_row()
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if number else "w:tblHeader"))
            for cell, text in zip(row.cells, texts, strict=True):
                paragraph = cell.paragraphs[0]
                if text is None:
                    _gap(paragraph, "To be written.")
                else:
                    paragraph.add_run(xml_text(text)).bold = not number
                paragraph.runs[0].font.size = Pt(9)
                paragraph.paragraph_format.keep_with_next = not number
        self._document.add_paragraph().paragraph_format.space_after = 0

    def content(self) -> bytes:
        saved = io.BytesIO()
        self._document.save(saved)
        return zipped(unzipped(saved.getvalue()))


def _gap(paragraph: Paragraph, text: str) -> None:
    paragraph.add_run(f"[{text}]").font.highlight_color = WD_COLOR_INDEX.YELLOW
