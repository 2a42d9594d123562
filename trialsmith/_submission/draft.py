"""A Word document that people will go on writing: real styles, and highlighted gaps."""

import io
import re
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

# In inches: the text's width, a wide letter of 9 points, and a cell's margins.
_TEXT_WIDTH, _LETTER, _PADDING = 6.5, 0.08, 0.2
_GAP = "To be written."


class Draft:
    def __init__(self, title: str, study: str, time: datetime) -> None:
        self._document, self._sections = docx.Document(), 0
        facts = self._document.core_properties
        facts.title, facts.author, facts.last_modified_by, facts.comments = title, "", "", ""
        facts.created = facts.modified = time
        self._document.styles["Normal"].font.name = "Arial"
        self._document.styles["Normal"].font.size = Pt(10)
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
        for column, width in zip(table.columns, _widths([heads, *rows]), strict=True):
            column.width = Inches(width)
        for number, texts in enumerate([heads, *rows]):
            row = table.add_row()
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if number else "w:tblHeader"))
            for cell, text in zip(row.cells, texts, strict=True):
                paragraph = cell.paragraphs[0]
                if text is None:
                    _gap(paragraph, _GAP)
                else:
                    paragraph.add_run(xml_text(text)).bold = not number
                paragraph.runs[0].font.size = Pt(9)
                paragraph.paragraph_format.keep_with_next = not number
        self._document.add_paragraph().paragraph_format.space_after = 0

    def content(self) -> bytes:
        saved = io.BytesIO()
        self._document.save(saved)
        return zipped(unzipped(saved.getvalue()))


def _widths(rows: Sequence[Sequence[str | None]]) -> list[float]:
    """Each column has room for its longest word, and a share of what is left by the amount of its text."""
    columns = [[text or _GAP for text in column] for column in zip(*rows, strict=True)]
    least = [_PADDING + _LETTER * max(map(len, re.split("[ -]", " ".join(texts)))) for texts in columns]
    amounts = [sum(map(len, texts)) for texts in columns]
    spare = max(_TEXT_WIDTH - sum(least), 0)
    widths = [width + spare * amount / sum(amounts) for width, amount in zip(least, amounts, strict=True)]
    return [width * _TEXT_WIDTH / sum(widths) for width in widths]


def _gap(paragraph: Paragraph, text: str) -> None:
    paragraph.add_run(f"[{text}]").font.highlight_color = WD_COLOR_INDEX.YELLOW
