"""The machine's fonts, for characters that those which come with the libraries lack, such as Japanese."""

from functools import cache
from pathlib import Path

ADVICE = (
    "Install a TrueType font that has them, such as IPAex for Japanese (on Debian, fonts-ipaexfont-gothic), "
    "and run again with --force. The text in RTF and DOCX is whole."
)
# By the start of the file's name. Others follow in the order of their paths, so that the choice is always the same.
_PREFERRED = ("ipaex", "ipa", "msmincho", "msgothic", "yu", "meiryo", "noto", "arial unicode")


@cache
def font_with(char: str) -> Path | None:
    return next((path for path in _installed() if ord(char) in _characters(path)), None)


@cache
def _installed() -> list[Path]:
    from matplotlib.font_manager import findSystemFonts

    def rank(path: Path) -> tuple[int, Path]:
        name = path.name.lower()
        return next((at for at, start in enumerate(_PREFERRED) if name.startswith(start)), len(_PREFERRED)), path

    return sorted(map(Path, findSystemFonts()), key=rank)


@cache
def _characters(path: Path) -> frozenset[int]:
    """None for a font that a PDF cannot embed."""
    from reportlab.pdfbase.ttfonts import TTFontFile

    try:
        return frozenset(code for code, glyph in TTFontFile(path).charToGlyph.items() if glyph)
    except Exception:
        return frozenset()
