"""Reading a document, with the format chosen by the file's extension."""

from pathlib import Path

from trialdata._files import read_bytes
from trialdata._findings import failure
from trialdata._limits import MAX_DOCUMENT
from trialdata.formats._document_text import DocumentPage
from trialdata.formats._docx_reader import read_docx
from trialdata.formats._rtf_reader import read_rtf

_READERS = {".rtf": read_rtf, ".docx": read_docx}
DOCUMENT_EXTENSIONS = tuple(_READERS)


def read_document(path: Path) -> list[DocumentPage]:
    """The text, table rows and pictures of an RTF or DOCX file, without hidden text, page numbers and date fields."""
    if path.suffix.lower() not in _READERS:
        raise failure("unreadable-file", f"cannot read {path.name} as a document", "Save it as .rtf or .docx.")
    if not (content := read_bytes(path, MAX_DOCUMENT)):
        raise failure("unreadable-file", f"{path.name} is empty", "Export or copy it again.")
    try:
        return _READERS[path.suffix.lower()](content, path.name)
    except ValueError as error:
        message = f"{path.name} is cut short, damaged or no {path.suffix[1:].upper()} file: {error}"
        raise failure("unreadable-file", message, "Export or copy it again.") from None
