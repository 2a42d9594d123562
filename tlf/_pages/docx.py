"""A document as DOCX. python-docx keeps the package; the body is written as XML, far faster than cell by cell."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from tlf._pages.model import GAP, PADDING, RULE, Box, Document, Page, PageStyle, Row, Text, twips
from trialdata import unzipped, zipped

_Cell = Callable[[Box, int, str, float, float], str]
_W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_RULE = f'w:val="single" w:sz="{round(8 * RULE)}" w:space="0" w:color="000000"'
_USER_PROPERTIES = "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}"
_LONGEST_PROPERTY = 255


def docx_bytes(document: Document) -> bytes:
    import docx
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    package, style = docx.Document(), document.style
    _replace(package.styles.element, _styles(style))
    section = package.sections[0]
    section.orientation = WD_ORIENT.LANDSCAPE if style.orientation == "landscape" else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = map(Pt, style.size)
    section.left_margin = section.right_margin = Pt(style.side)
    section.top_margin, section.bottom_margin = Pt(document.top), Pt(document.bottom)
    section.header_distance = section.footer_distance = Pt(style.edge)
    numbering = f"{_run('Page ')}{_field('PAGE', 1)}{_run(' of ')}{_field('NUMPAGES', len(document.pages))}"
    _replace(section.header._element, _margin_lines(document.header, numbering, 0, style))
    _replace(
        section.footer._element, _margin_lines(document.footer, _run(document.stamp), len(document.footer) - 1, style)
    )
    _describe(package, document)

    cell = cache(_cell)
    body = "".join(
        part for index, page in enumerate(document.pages) for part in _page(page, index, package, document.title, cell)
    )
    saved = io.BytesIO()
    package.save(saved)
    parts = unzipped(saved.getvalue())
    parts["word/document.xml"] = parts["word/document.xml"].replace(b"<w:body>", b"<w:body>" + body.encode(), 1)
    return zipped(parts)


def _replace(element: Any, children: str) -> None:
    from docx.oxml import parse_xml

    element[:] = list(parse_xml(f"<w:body {_W}>{children}</w:body>"))


def _styles(style: PageStyle) -> str:
    """Lines are spaced exactly, so that no font that stands in for a missing character can make them taller."""
    font, size = quoteattr(style.font), round(2 * style.font_size)
    return (
        "<w:docDefaults><w:rPrDefault><w:rPr>"
        f'<w:rFonts w:ascii={font} w:hAnsi={font} w:cs={font} w:eastAsia="MS Mincho"/>'
        f'<w:sz w:val="{size}"/><w:szCs w:val="{size}"/></w:rPr></w:rPrDefault></w:docDefaults>'
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
        f'<w:pPr><w:spacing w:before="0" w:after="0" w:line="{twips(style.leading)}" w:lineRule="exact"/></w:pPr>'
        "</w:style>"
    )


def _describe(package: Any, document: Document) -> None:
    from docx.opc.packuri import PackURI
    from docx.opc.part import Part

    core = package.core_properties
    core.title, core.comments = document.title[:_LONGEST_PROPERTY], ""
    core.author = core.last_modified_by = "trialsmith"
    core.created = core.modified = document.created
    properties = "".join(
        f'<property fmtid="{_USER_PROPERTIES}" pid="{pid}" name={quoteattr(name)}>'
        f"<vt:lpwstr>{escape(value)}</vt:lpwstr></property>"
        for pid, (name, value) in enumerate(document.properties.items(), start=2)
    )
    xml = (
        f'<Properties xmlns="{_OFFICE}/custom-properties" xmlns:vt="{_OFFICE}/docPropsVTypes">{properties}</Properties>'
    )
    content_type, container = (
        "application/vnd.openxmlformats-officedocument.custom-properties+xml",
        package.part.package,
    )
    part = Part(PackURI("/docProps/custom.xml"), content_type, xml.encode(), container)
    container.relate_to(part, f"{_OFFICE}/relationships/custom-properties")
    # The template's preview, spare styles and lists describe another document.
    for owner in (container, package.part):
        for key, relation in list(owner.rels.items()):
            if relation.reltype.endswith(("/thumbnail", "/stylesWithEffects", "/numbering", "/customXml")):
                del owner.rels[key]


def _run(text: str, *, bold: bool = False) -> str:
    lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    return f"<w:r>{'<w:rPr><w:b/></w:rPr>' if bold else ''}{'<w:br/>'.join(lines)}</w:r>" if text else ""


def _field(code: str, value: int) -> str:
    return f'<w:fldSimple w:instr="{code}">{_run(str(value))}</w:fldSimple>'


def _margin_lines(texts: Sequence[str], right: str, at: int, style: PageStyle) -> str:
    tab = f'<w:pPr><w:tabs><w:tab w:val="right" w:pos="{twips(style.width)}"/></w:tabs></w:pPr>'
    return "".join(
        f"<w:p>{tab}{_run(text)}{f'<w:r><w:tab/></w:r>{right}' if index == at else ''}</w:p>"
        for index, text in enumerate(texts)
    )


def _paragraph(text: Text, *, above: float = 0, below: float = 0, first: str = "") -> str:
    look = first + (f'<w:spacing w:before="{twips(above)}" w:after="{twips(below)}"/>' if above or below else "")
    look += f'<w:ind w:left="{twips(text.indent)}"/>' if text.indent else ""
    look += '<w:jc w:val="center"/>' if text.centred else ""
    return f"<w:p><w:pPr>{look}</w:pPr>{_run(text.text, bold=text.bold)}</w:p>"


def _page(page: Page, number: int, package: Any, description: str, cell: _Cell) -> Iterator[str]:
    for index, title in enumerate(page.titles):
        below = GAP if index == len(page.titles) - 1 else 0
        yield _paragraph(title, below=below, first="<w:pageBreakBefore/>" if number and not index else "")
    if page.picture:
        from docx.shared import Pt
        from lxml import etree

        inline = package.part.new_pic_inline(
            io.BytesIO(page.picture.png), Pt(page.picture.width), Pt(page.picture.height)
        )
        inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))
        inline.docPr.attrib.update({"id": str(number + 1), "descr": description})
        look = '<w:pPr><w:spacing w:line="240" w:lineRule="auto"/><w:jc w:val="center"/></w:pPr>'
        yield f"<w:p>{look}<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r></w:p>"
    if page.rows:
        yield from _table(page, cell)
    for index, note in enumerate(page.footnotes or [Text("", [""])]):
        yield _paragraph(note, above=0 if index else GAP)


def _table(page: Page, cell: _Cell) -> Iterator[str]:
    edges = [0, *map(twips, accumulate(page.widths))]
    margins = "".join(f'<w:{side} w:w="{twips(PADDING)}" w:type="dxa"/>' for side in ("left", "right"))
    yield f'<w:tbl><w:tblPr><w:tblW w:w="{edges[-1]}" w:type="dxa"/><w:jc w:val="center"/><w:tblLayout w:type="fixed"/>'
    yield f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>"
    yield from (f'<w:gridCol w:w="{right - left}"/>' for left, right in pairwise(edges))
    yield "</w:tblGrid>"
    for row in page.rows:
        repeats = "<w:tblHeader/>" if row.is_head else ""
        yield f"<w:tr><w:trPr><w:cantSplit/>{repeats}</w:trPr>{_cells(row, edges, cell)}</w:tr>"
    yield "</w:tbl>"


def _cells(row: Row, edges: Sequence[int], cell: _Cell) -> str:
    rules = (f"<w:top {_RULE}/>" if row.rule_above else "") + (f"<w:bottom {_RULE}/>" if row.rule_below else "")
    look = (f"<w:tcBorders>{rules}</w:tcBorders>" if rules else "") + (
        '<w:vAlign w:val="bottom"/>' if row.is_head else ""
    )
    cells, at = [], 0
    for box in row.boxes:
        cells.append(cell(box, edges[at + box.span] - edges[at], look, row.space_above, row.space_below))
        at += box.span
    return "".join(cells)


def _cell(box: Box, width: int, look: str, above: float, below: float) -> str:
    size = f'<w:tcW w:w="{width}" w:type="dxa"/>' + (f'<w:gridSpan w:val="{box.span}"/>' if box.span > 1 else "")
    underline = f"<w:pBdr><w:bottom {_RULE}/></w:pBdr>" if box.underlined else ""
    content = _paragraph(box.content, above=above, below=below, first=underline)
    return f"<w:tc><w:tcPr>{size}{look}</w:tcPr>{content}</w:tc>"
