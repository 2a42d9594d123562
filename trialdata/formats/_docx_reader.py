"""Reading the paragraphs, table rows and pictures of a DOCX file."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from trialdata._limits import MAX_DOCUMENT, too_much
from trialdata.formats._document_text import CHANGING_FIELD, DocumentCell, DocumentPage, DocumentRow, symbol
from trialdata.formats._xml import open_package, parse_xml

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_R = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
_PICTURE = "{http://schemas.openxmlformats.org/drawingml/2006/main}blip"
_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_NOT_SHOWN = {_FALLBACK, *(_W + name for name in ("pPr", "rPr", "del", "moveFrom"))}
_CHARACTERS = {_W + "tab": "\t", _W + "ptab": "\t", _W + "br": "\n", _W + "cr": "\n", _W + "noBreakHyphen": "-"}


def read_docx(content: bytes, file: str) -> list[DocumentPage]:
    """Raises ValueError if the file is not whole."""
    try:
        with open_package(content, file) as archive:
            return _Package(archive, file).pages()
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, OverflowError) as error:
        raise ValueError(str(error).strip('"')) from None


class _Package:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self._archive, self._file = archive, file
        main = dict(self._relations("").values())["officeDocument"]
        self._document, self._related = self._xml(main), self._relations(main)

    def pages(self) -> list[DocumentPage]:
        pages, section_start = [DocumentPage()], 0
        margins: dict[tuple[str, str], list[str]] = {}
        for block in _within(self._document, "p", "tr", "sectPr"):
            first = block if block.tag != _W + "tr" else block.find(f"{_W}tc/{_W}p")
            if first is not None and _is_on(first.find(f"{_W}pPr/{_W}pageBreakBefore")):
                pages.append(DocumentPage())
            pages[-1].pictures += [
                self._bytes(self._related[name][1])
                for picture in block.iter(_PICTURE)
                if (name := picture.get(_R + "embed"))
            ]
            if block.tag == _W + "tr":
                pages[-1].body.append(_row(block))
                continue
            before, *after = _text(block).split("\f")
            pages[-1].body.append(before)
            pages += [DocumentPage(body=[text]) for text in after]
            if (section := next(block.iter(_W + "sectPr"), None)) is not None:
                for reference in section.iter(_W + "headerReference", _W + "footerReference"):
                    kind, part = self._related[reference.get(_R + "id")]
                    margins[kind, reference.get(_W + "type")] = self._lines(part)
                for page in pages[section_start:]:
                    for (kind, _), lines in margins.items():
                        getattr(page, kind).extend(lines)
                section_start = len(pages)
                pages.append(DocumentPage())
        notes = (part for kind, part in self._related.values() if kind in ("footnotes", "endnotes"))
        pages[-1].footer += [line for part in notes for line in self._lines(part)]
        return pages

    def _lines(self, part: str) -> list[str]:
        return [_text(paragraph) for paragraph in _within(self._xml(part), "p")]

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            found.get("Id"): (
                posixpath.basename(found.get("Type", "")),
                posixpath.normpath(posixpath.join(folder, found.get("Target", ""))).lstrip("/"),
            )
            for found in (self._xml(listing) if listing in self._archive.namelist() else [])
        }

    def _bytes(self, part: str) -> bytes:
        if self._archive.getinfo(part).file_size > MAX_DOCUMENT:
            raise too_much(f"{self._file}: {part}", "unpacks to", MAX_DOCUMENT, "bytes")
        return self._archive.read(part)

    def _xml(self, part: str) -> Any:
        return parse_xml(self._bytes(part), f"{self._file}: {part}")


def _within(element: Any, *names: str) -> Iterator[Any]:
    """The outermost elements of these names, through whatever wraps them."""
    for child in element:
        if str(child.tag).removeprefix(_W) in names:
            if child.find(f"{_W}trPr/{_W}del") is None:
                yield child
        elif child.tag not in _NOT_SHOWN:
            yield from _within(child, *names)


def _is_on(switch: Any) -> bool:
    return switch is not None and switch.get(_W + "val") not in ("0", "false", "off")


def _number(element: Any, path: str, *attributes: str) -> int:
    found = element.find("/".join(_W + name for name in path.split("/")))
    values = [] if found is None else [found.get(_W + name) for name in attributes]
    return int(float(next(filter(None, values), 0)))


def _row(row: Any) -> DocumentRow:
    right = _number(row, "trPr/gridBefore", "val")
    cells = [DocumentCell("", right)] if right else []
    for cell in _within(row, "tc"):
        right += _number(cell, "tcPr/gridSpan", "val") or 1
        text = "\n".join(map(_text, _within(cell, "p")))
        cells.append(DocumentCell(text, right, _number(cell, "p/pPr/ind", "left", "start")))
    return DocumentRow(cells, _is_on(row.find(f"{_W}trPr/{_W}tblHeader")))


def _text(paragraph: Any) -> str:
    """A page break is a form feed."""
    parts, field = [], ""
    for element in _shown(paragraph):
        if element.tag == _W + "instrText":
            field += element.text or ""
        elif element.tag == _W + "fldChar":
            field = field if element.get(_W + "fldCharType") == "separate" else ""
        elif CHANGING_FIELD.match(field):
            continue
        elif element.tag == _W + "t":
            parts.append(element.text or "")
        elif element.tag == _W + "sym":
            parts.append(symbol(int(element.get(_W + "char", "20"), 16)))
        else:
            parts.append("\f" if element.get(_W + "type") == "page" else _CHARACTERS.get(element.tag, ""))
    return "".join(parts)


def _shown(element: Any) -> Iterator[Any]:
    for child in element:
        if child.tag in _NOT_SHOWN or CHANGING_FIELD.match(child.get(_W + "instr", "")):
            continue
        if not len(child):
            yield child
        elif not _is_on(child.find(f"{_W}rPr/{_W}vanish")):
            yield from _shown(child)
