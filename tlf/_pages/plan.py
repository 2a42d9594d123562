"""An output and its titles as a paginated document."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tlf._body import Figure, Output, Table
from tlf._figures.canvas import render
from tlf._pages.breaks import require_room, table_pages
from tlf._pages.measure import Ruler, printable
from tlf._pages.model import GAP, Document, Heading, Page, PageStyle, fields_in

_PAGE_NUMBER = "    Page 9999 of 9999"
_LEAST_PICTURE = 144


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
    values = {"protocol": heading.protocol, "population": heading.population, "program": heading.program}
    values["sources"] = sources
    header = [*_filled(style.header, values), *filter(None, [heading.notice])]
    footer = "\n".join(_filled(style.footer, values))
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


def _filled(lines: Sequence[str], values: Mapping[str, str]) -> list[str]:
    kept = (line for line in lines if not fields_in(line) or any(values[name] for name in fields_in(line)))
    return [line.format_map(values) for line in kept]
