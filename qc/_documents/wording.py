"""The text of a document without what depends on its layout, or on when and by which program it was made."""

import re
from collections.abc import Iterable

CONTINUED = re.compile(r"\s*[(\[]cont(inued|'d|d?\.?)[)\]]$", re.IGNORECASE)
_PADDING = re.compile(r"(?<=[(\[]) | (?=[)\]])")
_INVISIBLE = re.compile("[\u00ad\u200b\ufeff]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    rf"(?:[a-z]+day,? )?(?:\d{{4}}-\d\d-\d\d|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
    r"|\d\d?[/.]\d\d?[/.]\d{2,4})"
)
_TIME = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: UTC| GMT|Z)?"
_MOMENT = rf"{_DATE}(?:T|:|,? | at ){_TIME}|{_TIME},? {_DATE}"
_MADE = r"\b(?:run|generated|created|produced|printed|executed)(?: on| at| date| time|/time)*:? ?"
_PASSING = re.compile(
    rf"{_MADE}(?:{_MOMENT}|{_DATE})|^\(?(?:date(?:/time)?: ?)?(?:{_MOMENT})\)?$"
    r"|\(?\bpage ?\d* ?(?:of|/)(?: ?\d+|(?= ?\)?$))\)?|^page ?\d*$",
    re.IGNORECASE,
)
_PROGRAM = re.compile(r"(?:source )?program(?: name| path)?:|(?:source: ?)?\S+\.(?:sas|r|py)\b", re.IGNORECASE)
# What is left of that line when it wraps.
_SOURCES = re.compile(r"(?:Source: ?)?(?:[\w.]+, )*[\w.]*,?")


def plain(text: str) -> str:
    """
    >>> plain(" 12\\u00a0( 5.0%)\\n[3]")
    '12 (5.0%) [3]'
    """
    return _PADDING.sub("", " ".join(_INVISIBLE.sub("", text).split()))


def lines_of(paragraphs: Iterable[str]) -> list[str]:
    """Titles and notes line by line, without page numbers, run times and the line that names the program.

    >>> lines_of(["Protocol: X\\tPage 2 of 9", "Generated on 01MAR2024:10:15", "Data cut-off: 2024-02-01 23:59"])
    ['Protocol: X', 'Data cut-off: 2024-02-01 23:59']
    """
    lines, in_stamp = [], False
    for part in (plain(part) for paragraph in paragraphs for part in re.split(r"[\t\n]", paragraph)):
        in_stamp = bool(_PROGRAM.match(part) or (in_stamp and _SOURCES.fullmatch(part)))
        if not in_stamp and (line := plain(CONTINUED.sub("", _PASSING.sub("", part)))):
            lines.append(line)
    return lines
