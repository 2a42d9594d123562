"""An output and its titles as a paginated document."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from tlf._body import Figure, Output, Table
from tlf._figures.canvas import render
from tlf._pages.breaks import require_room, table_pages
from tlf._pages.measure import Ruler, printable
from tlf._pages.model import GAP, Document, Page, PageStyle

_PAGE_NUMBER = "    Page 9999 of 9999"
_LEAST_PICTURE = 144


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


def paginate(output: Output, heading: Heading, style: PageStyle) -> Document:
    plain, bold = Ruler(style), Ruler(style, bold=True)
    document = _frame(f"{output.kind} {heading.number}", heading, style)
    titles = [
        bold.paragraph(text, style.width, centred=True) for text in (f"{output.kind} {heading.number}", heading.title)
    ]
    footnotes = [plain.paragraph(text, style.width) for text in (*heading.footnotes, *output.footnotes)]
    lines = sum(len(text.lines) for text in titles) + max(1, sum(len(text.lines) for text in footnotes))
    # The spare line takes up what rules and rounding add in a word processor.
    height = style.size[1] - document.top - document.bottom - 2 * GAP - (lines + 1) * style.leading

    if isinstance(output, Figure):
        require_room(height, _LEAST_PICTURE)
        pages = [Page(titles, footnotes, picture=render(draw, style, height)) for draw in output._pages]
    else:
        assert isinstance(output, Table)
        pages = [Page(titles, footnotes, widths, rows) for widths, rows in table_pages(output._grid, style, height)]
    return replace(document, pages=pages)


def _frame(number: str, heading: Heading, style: PageStyle) -> Document:
    ruler = Ruler(style)
    stamp = f"Run: {heading.created:%Y-%m-%d %H:%M} UTC"
    sources = ", ".join(heading.sources) or "none"
    header = [f"Protocol: {heading.protocol}", *([f"Population: {heading.population}"] if heading.population else [])]
    footer = f"Program: {heading.program}    Source: {sources}"
    properties = {
        "Protocol": heading.protocol,
        "Population": heading.population,
        "Program": heading.program,
        "Source datasets": sources,
        "Run time": heading.created.isoformat(),
        **{f"SHA-256 {name}": digest for name, digest in heading.hashes.items()},
    }
    return Document(
        title=printable(f"{number}: {heading.title}").replace("\n", " "),
        style=style,
        header=ruler.paragraph("\n".join(header), style.width - ruler.width(_PAGE_NUMBER)).lines,
        footer=ruler.paragraph(footer, style.width - ruler.width(f"    {stamp}")).lines,
        stamp=stamp,
        created=heading.created,
        properties={printable(name): printable(value) for name, value in properties.items()},
    )
