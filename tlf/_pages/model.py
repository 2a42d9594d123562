"""The paginated document that RTF, DOCX and PDF are all written from. Lengths are in points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from string import Formatter
from typing import Literal

from trialdata import check_option, failure

Paper = Literal["letter", "a4"]
Orientation = Literal["landscape", "portrait"]
FontName = Literal["Times New Roman", "Arial", "Courier New"]
_PAPERS = {"letter": (792.0, 612.0), "a4": (841.9, 595.3)}
_FIELDS = ("protocol", "population", "program", "sources")

PADDING = 3.0
"""Between a cell's text and its left and right edges."""
RULE = 0.5
GAP = 6.0
"""Between the page's header, titles, table, footnotes and footer."""


def fields_in(line: str) -> list[str]:
    """The names in braces, in a line of the page's header or footer."""
    try:
        parts = list(Formatter().parse(line))
    except ValueError:
        raise failure("bad-argument", f"{line!r} has a brace without its pair", "Double one that is text.") from None
    return [
        name + (f"!{how}" if how else "") + (f":{form}" if form else "")
        for _, name, form, how in parts
        if name is not None
    ]


@dataclass(frozen=True)
class PageStyle:
    paper: Paper = "letter"
    orientation: Orientation = "landscape"
    font: FontName = "Times New Roman"
    font_size: float = 9
    margin: float = 1
    """In inches, at the sides; above and below it is three quarters of that."""
    header: tuple[str, ...] = ("Protocol: {protocol}", "Population: {population}")
    footer: tuple[str, ...] = ("Program: {program}    Source: {sources}",)
    """Lines with fields in braces. One whose fields are all empty is left out."""

    def __post_init__(self) -> None:
        check_option("paper", self.paper, Paper)
        check_option("orientation", self.orientation, Orientation)
        check_option("font", self.font, FontName)
        if not (6 <= self.font_size <= 14 and self.font_size * 2 % 1 == 0):
            raise failure("bad-argument", f"font_size cannot be {self.font_size}", "Use 6 to 14, in half points.")
        if not 0.25 <= self.margin <= 2:
            raise failure("bad-argument", f"margin cannot be {self.margin}", "Use 0.25 to 2 inches.")
        for line in (*self.header, *self.footer):
            for name in fields_in(line):
                check_option(f"a field of {line!r}", name, _FIELDS)

    @property
    def size(self) -> tuple[float, float]:
        long, short = _PAPERS[self.paper]
        return (long, short) if self.orientation == "landscape" else (short, long)

    @property
    def side(self) -> float:
        return 72 * self.margin

    @property
    def edge(self) -> float:
        return 54 * self.margin

    @property
    def width(self) -> float:
        return self.size[0] - 2 * self.side

    @property
    def leading(self) -> float:
        return round(self.font_size * 1.25 * 2) / 2


@dataclass(frozen=True, kw_only=True)
class Heading:
    """What surrounds an output on each page, and where it came from."""

    title: str
    number: str
    protocol: str
    created: datetime
    population: str = ""
    footnotes: Sequence[str] = ()
    program: str = ""
    sources: Sequence[str] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of the program and of each input, by file."""
    notice: str = ""
    """A further line of the page header: that the run is blinded, for instance."""


@dataclass(frozen=True)
class Text:
    """A paragraph. A word processor gets it whole and wraps it itself, into no more than the planned `lines`."""

    text: str
    lines: Sequence[str]
    centred: bool = False
    bold: bool = False
    indent: float = 0


@dataclass(frozen=True, eq=False)
class Box:
    """Cells that are alike share one box, and a writer need spell it only once."""

    content: Text
    span: int = 1
    underlined: bool = False


@dataclass(frozen=True)
class Row:
    boxes: Sequence[Box]
    space_above: float = 0
    space_below: float = 0
    is_head: bool = False
    rule_above: bool = False
    rule_below: bool = False

    def height(self, style: PageStyle) -> float:
        lines = max([len(box.content.lines) for box in self.boxes])
        return self.space_above + lines * style.leading + self.space_below


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float
    height: float


@dataclass(frozen=True)
class Page:
    titles: Sequence[Text]
    footnotes: Sequence[Text]
    widths: Sequence[float] = ()
    rows: Sequence[Row] = ()
    picture: Picture | None = None


@dataclass(frozen=True)
class Document:
    title: str
    style: PageStyle
    header: Sequence[str]
    """Lines at the left; "Page x of y" stands at the right of the first."""
    footer: Sequence[str]
    """Lines at the left; `stamp` stands at the right of the last."""
    stamp: str
    created: datetime
    properties: Mapping[str, str]
    pages: Sequence[Page] = ()

    @property
    def top(self) -> float:
        return self.style.edge + len(self.header) * self.style.leading + GAP

    @property
    def bottom(self) -> float:
        return self.style.edge + len(self.footer) * self.style.leading + GAP


def twips(points: float) -> int:
    """The unit of RTF and DOCX: a twentieth of a point."""
    return round(20 * points)
