"""Documents bound into one PDF, with a bookmark for each."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

from tlf._pages.fonts import ADVICE, font_with
from tlf._pages.measure import PDF_FONTS, is_standard, is_wide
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
    lacking, affected = set[str](), list[str]()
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
            lacking |= painter.lacking
            affected.append(document.title.partition(":")[0])
    if lacking:
        message = f"this machine has no font for {' '.join(sorted(lacking)[:10])}, in the PDF's {', '.join(affected)}"
        report(Finding("missing-font", "warning", message, ADVICE))
    canvas.save()
    return saved.getvalue()


@cache
def _font_for(char: str) -> str | None:
    """Of a character beyond Windows-1252: the font that matplotlib ships, or else one of the machine's."""
    import matplotlib

    spare = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{_SPARE_FONT}.ttf"
    if ord(char) in _registered(spare).face.charToGlyph:
        return _SPARE_FONT
    return str(_registered(path).fontName) if (path := font_with(char)) else None


@cache
def _registered(path: Path) -> Any:
    from reportlab.pdfbase import pdfmetrics, ttfonts

    pdfmetrics.registerFont(font := ttfonts.TTFont(path.stem, path))
    return font


@cache
def _viewers_font() -> str:
    """A Japanese font that is only named. The text is then in the file, and a viewer that has such a font shows it."""
    from reportlab.pdfbase import cidfonts, pdfmetrics

    pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(name := "HeiseiMin-W3"))
    return name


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
            fonts = groupby(line, lambda char: font if is_standard(char) else self._other_font(char))
            runs = [(name, "".join(chars)) for name, chars in fonts]
        widths = [canvas.stringWidth(text, name, size) for name, text in runs]
        x -= anchor * sum(widths)
        for (name, text), width in zip(runs, widths, strict=True):
            canvas.setFont(name, size)
            canvas.drawString(x, self._style.size[1] - top - 0.78 * self._style.leading, text)
            x += width

    def _other_font(self, char: str) -> str:
        if name := _font_for(char):
            return name
        self.lacking.add(char)
        return _viewers_font() if is_wide(char) else _SPARE_FONT
