"""How wide text is, and where it wraps."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

from tlf._pages.model import PageStyle, Text

# PDF's standard fonts have the same widths as Word's, so their metrics serve all three formats.
PDF_FONTS = {
    "Times New Roman": ("Times-Roman", "Times-Bold"),
    "Arial": ("Helvetica", "Helvetica-Bold"),
    "Courier New": ("Courier", "Courier-Bold"),
}
# Word processors round each glyph's advance. Planning for slightly less room keeps their lines within ours.
_SLACK = 1.015
_WIDE = r"\u2e80-\u9fff\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\U00020000-\U0003ffff"
# A line may break between wide characters, but not after an opening mark or before a closing or a small one.
_OPENS = r"\u3008\u300a\u300c\u300e\u3010\u3014\uff08\uff3b\uff5b(\["
_CLOSES = (
    r"\u3001\u3002\u3005\u3009\u300b\u300d\u300f\u3011\u3015\uff01\uff09\uff0c\uff0e\uff1a\uff1b\uff1f\uff3d\uff5d"
)
_CLOSES += r"ぁぃぅぇぉっゃゅょァィゥェォッャュョー・),.:;!?%\]"
_BREAK = re.compile(f"(?:(?<=[{_WIDE}])|(?<=[^ ])(?=[{_WIDE}]))(?<![{_OPENS}])(?=[^ {_CLOSES}])")
# Word processors set a quarter of an em between wide characters and others.
_SEAM = re.compile(f"(?<=[{_WIDE}])[^ {_WIDE}]|(?<=[^ {_WIDE}])[{_WIDE}]")
# In ems: a column of such text is no narrower, though it could break anywhere.
_LEAST_RUN = 8
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Text with one kind of line break, no tabs, and a visible mark for each character that no document can hold."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub("\ufffd", re.sub("\r\n|[\r\u2028\u2029]", "\n", text).replace("\t", " "))


def is_wide(char: str) -> bool:
    return re.match(f"[{_WIDE}]", char) is not None


def is_standard(text: str) -> bool:
    """Whether PDF's standard fonts have all these characters."""
    return text.isascii() or len(text.encode("cp1252", errors="ignore")) == len(text)


@cache
def _em_widths(font: str) -> Callable[[str], float]:
    from reportlab.pdfbase.pdfmetrics import stringWidth

    @cache
    def width(char: str) -> float:
        if is_standard(char):
            return float(stringWidth(char, font, 1))
        # Any other character may come from any font, so it gets the most that it could need.
        return 0.0 if unicodedata.combining(char) else 1.0

    return width


class Ruler:
    def __init__(self, style: PageStyle, *, bold: bool = False) -> None:
        self._size, self._bold = style.font_size, bold
        self._em = _em_widths(PDF_FONTS[style.font][bold])

    def exact(self, text: str) -> float:
        seams = 0 if text.isascii() else len(_SEAM.findall(text))
        return self._size * (sum(map(self._em, text)) + seams / 4)

    def width(self, text: str) -> float:
        """The room to plan for the text if only its own line breaks break it."""
        return _SLACK * max(map(self.exact, printable(text).split("\n")))

    def widest_word(self, text: str) -> float:
        return _SLACK * max(map(self._unbroken, re.split("[ \n]", printable(text))))

    def _unbroken(self, word: str) -> float:
        if word.isascii():
            return self.exact(word)
        return max(min(self.exact(word), _LEAST_RUN * self._size), *map(self.exact, _BREAK.split(word)))

    def paragraph(self, text: str, room: float, *, centred: bool = False, indent: float = 0) -> Text:
        text = printable(text)
        lines = [line for part in text.split("\n") for line in self._wrapped(part, (room - indent) / _SLACK + 1e-6)]
        return Text(text, lines, centred, self._bold, indent)

    def _wrapped(self, text: str, room: float) -> list[str]:
        if self.exact(text) <= room:
            return [text]
        lines, used = [""], 0.0
        words = re.findall(r" *[^ ]+ *", text)
        for word in words if text.isascii() else (part for each in words for part in _BREAK.split(each)):
            used += self._size / 4 if _SEAM.search(lines[-1][-1:] + word[0]) else 0
            if lines[-1] and used + self.exact(word.rstrip(" ")) > room:
                lines, used = [*lines, ""], 0.0
            # A word that is wider than the column breaks where it must.
            for piece in [word] if self.exact(word.rstrip(" ")) <= room else word:
                if piece != " " and lines[-1] and used + self.exact(piece.rstrip(" ")) > room:
                    lines, used = [*lines, ""], 0.0
                lines[-1] += piece
                used += self.exact(piece)
        return lines
