"""Zip files, such as DOCX, without the time and the system at which they were packed."""

import io
import zipfile
from collections.abc import Mapping


def unzipped(content: bytes) -> dict[str, bytes]:
    """The parts of a zip file that we made ourselves."""
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        return {name: source.read(name) for name in source.namelist()}


def zipped(parts: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as target:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            target.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
