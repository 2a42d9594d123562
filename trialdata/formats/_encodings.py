"""From the bytes of a text file to UTF-8, whichever way it was saved."""

import codecs
import re

from trialdata._findings import Finding, TrialError, failure, report

ENCODING_ADVICE = (
    'Name the encoding: encoding="cp1252" suits most Western files from Windows, and "cp932" Japanese ones. '
    "In a study, set it under [raw] in study.toml."
)
WESTERN = ("cp1252", "iso8859-1", "iso8859-15")
# The marks of UTF-32 come first, for one of them begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western text has its accents one or two at a time, where other scripts have whole words outside ASCII.
_OTHER_SCRIPT = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x84\x86-\x90\x98-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]"
)
_JAPANESE_LEAD = re.compile(rb"[\x82\x83\x88-\x8c\x8e\x98\x9a-\x9c\x9e\x9f]|[\x91-\x97][\x80-\x9f\xa1-\xff]")


def codec(encoding: str | None) -> str:
    """Python's name for an encoding; UTF-8 if none is given."""
    name = {"wlatin1": "cp1252"}.get((encoding or "").lower(), encoding or "utf-8")
    try:
        b"x".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise failure("bad-argument", f"there is no encoding {encoding!r}", ENCODING_ADVICE) from None
    return codecs.lookup(name).name


def undecodable(where: str, error: UnicodeDecodeError, encoding: str, advice: str = ENCODING_ADVICE) -> TrialError:
    """The error for bytes that are not text in `encoding`."""
    return failure("bad-encoding", f"{where}: byte 0x{error.object[error.start]:02X} is not {encoding} text", advice)


def as_utf8(content: bytes, file: str, encoding: str | None = None, advice: str = ENCODING_ADVICE) -> bytes:
    """What the file shows of itself comes before `encoding`, so that one setting serves files that differ."""
    stated = codec(encoding)
    name = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None) or _utf16(content)
    is_open = name is None and encoding is None
    name = name or ("utf-8" if stated in WESTERN and _decodes(content, "utf-8") else stated)
    if name != "utf-8" or not content.isascii():
        try:
            content = content.decode(name).encode(errors="replace")
        except UnicodeDecodeError as error:
            line = error.object[: error.start].count(b"\n") + 1
            if not (is_open and looks_western(content)):
                raise undecodable(f"{file}, line {line}", error, name, advice) from None
            report_as_western(f"{file}, line {line}", advice)
            content = content.decode("cp1252").encode()
    if b"\0" in content:
        raise failure("unreadable-file", f"{file} is not text: it holds zero bytes", "Save it again as UTF-8 text.")
    # The last is the end-of-file mark of older Windows tools.
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def looks_western(content: bytes) -> bool:
    """Whether bytes that are not UTF-8 read as Windows-1252, and show no sign of another script or of some UTF-8.

    >>> looks_western("Sjögren, 37 °C".encode("cp1252")), looks_western("咳".encode("cp932"))
    (True, False)
    """
    return not _OTHER_SCRIPT.search(content) and not (_JAPANESE_LEAD.search(content) and _decodes(content, "cp932"))


def report_as_western(where: str, advice: str = ENCODING_ADVICE) -> None:
    message = f"{where}: the text is not UTF-8, and was read as Windows-1252"
    report(Finding("assumed-encoding", "warning", message, advice))


def _utf16(content: bytes) -> str | None:
    """Without a mark, it shows in the zero bytes of the letters, digits and separators."""
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if 8 * abs(odd - even) <= len(content[:2000]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
