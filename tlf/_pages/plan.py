"""An output and its titles as a paginated document."""

from collections.abc import Iterator, Mapping, Sequence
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
    notice: str = ""
    """A further line of the page header: that the run is blinded, for instance."""


def paginate(output: Output, heading: Heading, style: PageStyle) -> Document:
    number = f"{output.kind} {heading.number}"
    document = _frame(number, heading, style)
    return replace(document, pages=list(_pages(output, [number, heading.title], heading.footnotes, document)))


def _pages(output: Output, titles: Sequence[str], notes: Sequence[str], document: Document) -> Iterator[Page]:
    notes, style = [*notes, *output.footnotes], document.style
    if output._parts:
        for subtitle, part in output._parts:
            yield from _pages(part, [*titles, subtitle], notes, document)
        return
    above = [Ruler(style, bold=True).paragraph(text, style.width, centred=True) for text in titles]
    below = [Ruler(style).paragraph(text, style.width) for text in notes]
    lines = sum(len(text.lines) for text in above) + max(1, sum(len(text.lines) for text in below))
    # The spare line takes up what rules and rounding add in a word processor.
    height = style.size[1] - document.top - document.bottom - 2 * GAP - (lines + 1) * style.leading
    if isinstance(output, Figure):
        require_room(height, _LEAST_PICTURE)
        yield Page(above, below, picture=render(output._draw, style, height))
    elif isinstance(output, Table):
        yield from (Page(above, below, widths, rows) for widths, rows in table_pages(output._grid, style, height))


def _frame(number: str, heading: Heading, style: PageStyle) -> Document:
    ruler = Ruler(style)
    stamp = f"Run: {heading.created:%Y-%m-%d %H:%M} UTC"
    sources = ", ".join(heading.sources) or "none"
    header = [f"Protocol: {heading.protocol}", *([f"Population: {heading.population}"] if heading.population else [])]
    header += [heading.notice] if heading.notice else []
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
