"""XML and the zip files that hold it, within the limits. No DTD or entity is ever loaded."""

import io
import zipfile
from typing import Any

from trialdata._findings import failure
from trialdata._limits import most_unpacked, too_deep, too_much

_NO_OUTSIDE = {"resolve_entities": False, "load_dtd": False, "no_network": True}


class _Screen:
    """A parser's target that builds nothing, and stops at a DOCTYPE before any entity in it is read."""

    def __init__(self, where: str) -> None:
        self._where = where

    def doctype(self, *_: object) -> None:
        advice = "It needs none, and DTDs and entities are never loaded. Delete it, or save the file again."
        raise failure("unreadable-file", f"{self._where} has a DOCTYPE", advice)

    def close(self) -> None:
        pass


def parse_xml(content: bytes, where: str) -> Any:
    """The root element. Raises ValueError if the XML is not well-formed."""
    from lxml import etree

    _screen(io.BytesIO(content), where)
    try:
        return etree.fromstring(content, etree.XMLParser(remove_comments=True, remove_pis=True, **_NO_OUTSIDE))
    except etree.XMLSyntaxError as error:
        raise ValueError(error.msg) from None


def open_package(content: bytes, file: str) -> zipfile.ZipFile:
    """A workbook or a DOCX file, once all its parts are known to be safe to unpack and to parse."""
    archive, most = zipfile.ZipFile(io.BytesIO(content)), most_unpacked(len(content))
    if sum(part.file_size for part in archive.infolist()) > most:
        raise too_much(file, "unpacks to", most, "bytes")
    for part in archive.infolist():
        # The other methods are unpacked without regard to the stated size.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{part.filename} is packed by a method that Office does not use")
        with archive.open(part) as stream:
            _screen(stream, f"{file}: {part.filename}")
    return archive


def _screen(stream: Any, where: str) -> None:
    """What is not XML at all, such as a picture, passes."""
    from lxml import etree

    try:
        etree.parse(stream, etree.XMLParser(target=_Screen(where), **_NO_OUTSIDE))
    except (etree.XMLSyntaxError, OSError) as error:
        if "Excessive depth" in str(error):
            raise too_deep(where) from None
