"""Documents bound into one PDF, with a bookmark for each."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

from tlf._pages.measure import PDF_FONTS, is_standard
from tlf._pages.model import GAP, PADDING, RULE, Document, Page, Row, Text
from trialdata import Finding, report

_SPARE_FONT = "DejaVuSerif"


def pdf_bytes(documents: Sequence[Document], title: str) -> bytes:
    from reportlab.pdfgen.canvas import Canvas

    saved = io.BytesIO()
    canvas = Canvas(saved, invariant=True, pageCompression=True)
    canvas.setTitle(title)
    canvas.setAuthor("trialsmith")
    canvas.setCreator("trialsmith")
    canvas.setSubject("Tables, listings and figures")
    canvas.setDateFormatter(lambda *_: f"D:{documents[0].created:%Y%m%d%H%M%S}Z")
    canvas.showOutline()
    for index, document in enumerate(documents):
        painter = _Painter(canvas, document)
        for number, page in enumerate(document.pages, start=1):
            canvas.setPageSize(document.style.size)
            if number == 1:
                canvas.bookmarkPage(f"output{index}")
                canvas.addOutlineEntry(document.title, f"output{index}")
            painter.page(page, number)
            canvas.showPage()
        if painter.lacking:
            message = f"the PDF has no font for {' '.join(sorted(painter.lacking)[:20])} in {document.title}"
            report(
                Finding("missing-font", "warning", message, "The RTF and DOCX files hold these characters; use them.")
            )
    canvas.save()
    return saved.getvalue()


@cache
def _spare_font() -> frozenset[int]:
    """Register the font for characters beyond Windows-1252, which matplotlib ships; return those that it has."""
    import matplotlib
    from reportlab.pdfbase import pdfmetrics, ttfonts

    font = ttfonts.TTFont(_SPARE_FONT, Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{_SPARE_FONT}.ttf")
    pdfmetrics.registerFont(font)
    return frozenset(font.face.charToGlyph)


class _Painter:
    """Draws from the top of the page down, as the plan counts."""

    def __init__(self, canvas: Any, document: Document) -> None:
        self._canvas, self._document, self._style = canvas, document, document.style
        self.lacking: set[str] = set()

    def page(self, page: Page, number: int) -> None:
        document, style = self._document, self._style
        self._canvas.setLineWidth(RULE)
        footer_top = style.size[1] - document.bottom + GAP
        self._text(Text("", document.header), style.side, style.width, style.edge)
        self._line(f"Page {number} of {len(document.pages)}", style.side + style.width, style.edge, anchor=1)
        last_line = self._text(Text("", document.footer), style.side, style.width, footer_top) - style.leading
        self._line(document.stamp, style.side + style.width, last_line, anchor=1)

        y = document.top
        for title in page.titles:
            y = self._text(title, style.side, style.width, y)
        y += GAP
        if page.picture:
            from reportlab.lib.utils import ImageReader

            y += page.picture.height
            image = ImageReader(io.BytesIO(page.picture.png))
            self._canvas.drawImage(image, style.side, style.size[1] - y, page.picture.width, page.picture.height)
        edges = list(accumulate(page.widths, initial=style.side))
        for row in page.rows:
            y = self._row(row, edges, y)
        y += GAP
        for note in page.footnotes:
            y = self._text(note, style.side, style.width, y)

    def _row(self, row: Row, edges: Sequence[float], top: float) -> float:
        bottom, at = top + row.height(self._style), 0
        for box in row.boxes:
            left, right = edges[at] + PADDING, edges[at + box.span] - PADDING
            sunk = bottom - row.space_below - len(box.content.lines) * self._style.leading
            end = self._text(box.content, left, right - left, sunk if row.is_head else top + row.space_above)
            if box.underlined:
                self._rule(left, right, end + 1)
            at += box.span
        for wanted, y in ((row.rule_above, top), (row.rule_below, bottom)):
            if wanted:
                self._rule(edges[0], edges[-1], y)
        return bottom

    def _rule(self, left: float, right: float, y: float) -> None:
        self._canvas.line(left, self._style.size[1] - y, right, self._style.size[1] - y)

    def _text(self, text: Text, left: float, width: float, top: float) -> float:
        x, anchor = (left + width / 2, 0.5) if text.centred else (left + text.indent, 0)
        for line in text.lines:
            self._line(line.rstrip(" "), x, top, anchor=anchor, bold=text.bold)
            top += self._style.leading
        return top

    def _line(self, line: str, x: float, top: float, *, anchor: float = 0, bold: bool = False) -> None:
        canvas, size, font = self._canvas, self._style.font_size, PDF_FONTS[self._style.font][bold]
        runs = [(font, line)] if line else []
        if not is_standard(line):
            runs = [
                (font if standard else _SPARE_FONT, "".join(chars)) for standard, chars in groupby(line, is_standard)
            ]
            self.lacking |= {char for char in line if not is_standard(char) and ord(char) not in _spare_font()}
        widths = [canvas.stringWidth(text, name, size) for name, text in runs]
        x -= anchor * sum(widths)
        for (name, text), width in zip(runs, widths, strict=True):
            canvas.setFont(name, size)
            canvas.drawString(x, self._style.size[1] - top - 0.78 * self._style.leading, text)
            x += width
