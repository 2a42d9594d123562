"""A document as RTF, in plain ASCII."""

import re
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate

from tlf._pages.model import GAP, PADDING, RULE, Box, Document, Page, PageStyle, Picture, Text, twips

_Cell = Callable[[Box, float, float], str]
_RULE = rf"\brdrs\brdrw{twips(RULE)}"
_FAMILIES = {"Times New Roman": r"\froman", "Arial": r"\fswiss", "Courier New": r"\fmodern"}
_SPECIAL = re.compile(r"[^ -~]|[\\{}]")


def rtf_bytes(document: Document) -> bytes:
    style = document.style
    width, height = map(twips, style.size)
    margins = {"l": style.side, "r": style.side, "t": document.top, "b": document.bottom}
    landscape = style.orientation == "landscape"
    cell = cache(partial(_cell, style))
    parts = [
        # Without \stshfdbch, LibreOffice takes the file for one from Word 97 and widens runs of spaces.
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0\stshfdbch0",
        rf"{{\fonttbl{{\f0{_FAMILIES[style.font]}\fcharset0 {style.font};}}}}",
        *_properties(document),
        rf"\paperw{width}\paperh{height}" + "".join(rf"\marg{side}{twips(size)}" for side, size in margins.items()),
        (r"\landscape" if landscape else "") + r"\sectd" + (r"\lndscpsxn" if landscape else ""),
        rf"\pgwsxn{width}\pghsxn{height}" + "".join(rf"\marg{side}sxn{twips(size)}" for side, size in margins.items()),
        rf"\headery{twips(style.edge)}\footery{twips(style.edge)}",
        *_header_and_footer(document),
        *(part for index, page in enumerate(document.pages) for part in _page(page, style, cell, new_page=index > 0)),
        "}\n",
    ]
    return "\n".join(parts).encode("ascii")


def _escaped(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        char = match[0]
        if char in "\\{}":
            return "\\" + char
        if char == "\n":
            return r"\line "
        return "".join(rf"\u{unit}?" for (unit,) in struct.iter_unpack(">h", char.encode("utf-16-be")))

    return _SPECIAL.sub(escape, text)


def _properties(document: Document) -> Iterator[str]:
    time = f"{document.created:\\yr%Y\\mo%m\\dy%d\\hr%H\\min%M}"
    comment = "; ".join(f"{name}: {value}" for name, value in document.properties.items())
    yield rf"{{\info{{\title {_escaped(document.title)}}}{{\author trialsmith}}{{\doccomm {_escaped(comment)}}}"
    yield rf"{{\creatim{time}}}{{\revtim{time}}}}}{{\*\userprops"
    for name, value in document.properties.items():
        yield rf"{{\propname {_escaped(name)}}}\proptype30{{\staticval {_escaped(value)}}}"
    yield "}"


def _start(style: PageStyle, *, exact: bool = True) -> str:
    """Lines are spaced exactly, so that no font that stands in for a missing character can make them taller."""
    spacing = rf"\sl-{twips(style.leading)}\slmult0" if exact else ""
    return rf"\pard\plain{spacing}\f0\fs{round(2 * style.font_size)}"


def _header_and_footer(document: Document) -> Iterator[str]:
    def field(code: str, value: int) -> str:
        return rf"{{\field{{\*\fldinst {code}}}{{\fldrslt {value}}}}}"

    def lines(kind: str, texts: Sequence[str], right: str, at: int) -> Iterator[str]:
        yield "{\\" + kind
        for index, text in enumerate(texts):
            start = rf"{_start(document.style)}\tqr\tx{twips(document.style.width)}"
            yield f"{start} {_escaped(text)}" + (rf"\tab {right}" if index == at else "") + r"\par"
        yield "}"

    yield from lines(
        "header", document.header, f"Page {field('PAGE', 1)} of {field('NUMPAGES', len(document.pages))}", 0
    )
    yield from lines("footer", document.footer, _escaped(document.stamp), len(document.footer) - 1)


def _paragraph(text: Text, style: PageStyle, controls: str = "") -> str:
    look = (r"\qc" if text.centred else r"\ql") + (rf"\li{twips(text.indent)}" if text.indent else "")
    return f"{_start(style)}{controls}{look}" + (r"\b " if text.bold else " ") + _escaped(text.text)


def _page(page: Page, style: PageStyle, cell: _Cell, *, new_page: bool) -> Iterator[str]:
    for index, title in enumerate(page.titles):
        controls = r"\pagebb" if new_page and not index else ""
        controls += rf"\sa{twips(GAP)}" if index == len(page.titles) - 1 else ""
        yield _paragraph(title, style, controls) + r"\par"
    if page.picture:
        yield rf"{_start(style, exact=False)}\qc {_picture(page.picture)}\par"
    edges = tuple(accumulate(page.widths))
    for row in page.rows:
        yield _row_start(edges, tuple([box.span for box in row.boxes]), row.is_head, row.rule_above, row.rule_below)
        yield from [cell(box, row.space_above, row.space_below) for box in row.boxes]
        yield r"\row"
    for index, note in enumerate(page.footnotes or [Text("", [""])]):
        yield _paragraph(note, style, "" if index else rf"\sb{twips(GAP)}") + r"\par"


@lru_cache
def _row_start(edges: Sequence[float], spans: Sequence[int], is_head: bool, rule_above: bool, rule_below: bool) -> str:
    look = r"\clvertalb" if is_head else r"\clvertalt"
    look += (rf"\clbrdrt{_RULE}" if rule_above else "") + (rf"\clbrdrb{_RULE}" if rule_below else "")
    padding = rf"\trgaph{twips(PADDING)}\trpaddl{twips(PADDING)}\trpaddr{twips(PADDING)}\trpaddfl3\trpaddfr3"
    start = rf"\trowd{padding}\trleft0\trkeep" + (r"\trhdr" if is_head else "")
    return start + "".join(rf"{look}\cellx{twips(edges[end - 1])}" for end in accumulate(spans))


def _cell(style: PageStyle, box: Box, above: float, below: float) -> str:
    controls = r"\intbl" + (rf"\sb{twips(above)}" if above else "") + (rf"\sa{twips(below)}" if below else "")
    return _paragraph(box.content, style, controls + (rf"\brdrb{_RULE}" if box.underlined else "")) + r"\cell"


def _picture(picture: Picture) -> str:
    across, down = struct.unpack(">II", picture.png[16:24])
    size = rf"\picw{across}\pich{down}\picwgoal{twips(picture.width)}\pichgoal{twips(picture.height)}"
    return rf"{{\pict\pngblip{size}" + "\n" + picture.png.hex("\n", -64) + "}"
