"""The text of an RTF or DOCX document, without its looks."""

import re
from dataclasses import dataclass, field

CHANGING_FIELD = re.compile(r"\s*(PAGE|NUMPAGES|SECTIONPAGES|(CREATE|PRINT|SAVE)?DATE|TIME)\b", re.IGNORECASE)
"""Fields that a word processor fills in anew; the readers leave their text out."""

_SYMBOL_FONT = dict(zip(b"abcdmps\xa3\xb3\xb4\xb9\xbb", "αβχδμπσ≤≥×≠≈", strict=True))  # noqa: RUF001


@dataclass(frozen=True)
class DocumentCell:
    text: str
    right: float
    """Where it ends, in a unit that the rows of its table share."""
    indent: int = 0


@dataclass(frozen=True)
class DocumentRow:
    cells: list[DocumentCell]
    is_head: bool = False
    """Whether the document marks it to be repeated on each page."""


@dataclass
class DocumentPage:
    """What stands between two page breaks that the document states."""

    header: list[str] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    body: list[str | DocumentRow] = field(default_factory=list)
    pictures: list[bytes] = field(default_factory=list)


def symbol(code: int) -> str:
    """The character that the Symbol font shows for a code."""
    return _SYMBOL_FONT.get(code & 0xFF, chr(code & 0xFF))
