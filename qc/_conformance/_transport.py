"""What a transport file for a regulator may hold: names, labels, formats, lengths and characters."""

import re

import polars as pl

from qc._conformance._rules import Problem, Problems, in_records, in_variables, rule
from qc._conformance._sources import UNTYPED
from qc._conformance._study import CannotRun, Member, Study
from trialdata import MAX_LABEL, MAX_TEXT, XPT_NAME, temporal_type

_MAX_FILE = 5 * 10**9
_VERSION_8 = b"HEADER RECORD*******LIBV8"
_SAS_FORMAT = re.compile(
    r"\$?(|F|CHAR|BEST[DX]?|COMMAX?|DOLLARX?|EUROX?|PERCENTN?|PVALUE|D|E|Z|HEX|BINARY|OCTAL|NUMX|UPCASE|QUOTE|NEGPAREN"
    r"|FRACT|ROMAN|WORDS|ASCII|VARYING|YEAR|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY|WEEK[UVW]|QTRR?|JULIAN|JULDAY|HOUR|MMSS"
    r"|(MMYY|YYMM|YYQR?)[CDNPS]?|DT(MONYY|YEAR|WKDATX|YYQC)|[EB]8601[A-Z]{2}|IS8601[A-Z]{2}|N8601[A-Z]+|NL[A-Z]+)\d*\.?\d*"
)
# In UTF-8 or in a Windows code page, these take a byte from 160 to 191: the micro sign and the degree sign are two.
_LAB_CHARACTERS = "[\u00a0-\u00bf]"


def _is_xpt(member: Member) -> bool:
    return member.path is not None and member.path.suffix.lower() == ".xpt"


def _labels(member: Member) -> list[tuple[str, str]]:
    return [("(dataset)", member.dataset.label), *((name, v.label) for name, v in member.variables.items())]


@rule("dataset-empty", "warning")
def _empty(member: Member, study: Study) -> Problems:
    """That is usual while a study is under way. Leave an empty dataset out of a submission."""
    if not member.frame.height:
        yield Problem(f"{member.name} has no records")


@rule("xpt-version", "error")
def _version(member: Member, study: Study) -> Problems:
    """Agencies take version 5 only. Write it again, as `trialsmith convert` does."""
    if member.path and _is_xpt(member):
        with member.path.open("rb") as file:
            if file.read(len(_VERSION_8)) == _VERSION_8:
                yield Problem(f"{member.path.name} is a transport file of version 8")


@rule("xpt-file-name", "error")
def _file_name(member: Member, study: Study) -> Problems:
    """Name the file after its dataset, in lower case."""
    if member.path and _is_xpt(member) and member.path.name != f"{member.name.lower()}.xpt":
        yield Problem(f"{member.path.name} holds {member.name}, and so should be {member.name.lower()}.xpt")


@rule("xpt-file-size", "warning")
def _file_size(member: Member, study: Study) -> Problems:
    """Send it in parts of up to 5 GB as well, in a folder named split, and say so in the reviewer's guide."""
    if member.path and _is_xpt(member) and member.path.stat().st_size > _MAX_FILE:
        yield Problem(f"{member.path.name} is larger than 5 GB")


@rule("xpt-name", "error")
def _names(member: Member, study: Study) -> Problems:
    """Use up to 8 letters and digits, a letter first."""
    names = [member.dataset.name, *member.dataset.variables]
    unfit = [(name,) for name in names if not XPT_NAME.fullmatch(name)]
    yield from in_variables(f"{member.name} has names that XPT version 5 cannot hold", [], unfit)


@rule("xpt-name-style", "warning")
def _name_style(member: Member, study: Study) -> Problems:
    """Use capital letters and digits only."""
    names = filter(XPT_NAME.fullmatch, [member.name, *member.dataset.variables])
    unfit = [(name,) for name in names if "_" in name or name != name.upper()]
    yield from in_variables(f"{member.name} has names with lower case or an underscore", [], unfit)


@rule("xpt-label", "error")
def _label(member: Member, study: Study) -> Problems:
    """Keep a label to 40 characters of printable ASCII."""
    unfit = [(name, text) for name, text in _labels(member) if not re.fullmatch(f"[ -~]{{0,{MAX_LABEL}}}", text)]
    yield from in_variables(f"{member.name} has labels that are too long or not ASCII", ["label"], unfit)


@rule("xpt-label-missing", "warning")
def _unlabelled(member: Member, study: Study) -> Problems:
    """Give the dataset and each of its variables a label."""
    if member.path and member.path.suffix.lower() in UNTYPED:
        raise CannotRun("a table of text holds no labels or types")
    yield from in_variables(f"{member.name} lacks labels", [], [(name,) for name, text in _labels(member) if not text])


@rule("xpt-label-punctuation", "warning")
def _punctuation(member: Member, study: Study) -> Problems:
    """Leave out < and >, and any quotation mark, apostrophe or bracket that has no partner."""
    unfit = [
        (name, text)
        for name, text in _labels(member)
        if any(sign in text for sign in "<>")
        or any(text.count(mark) % 2 for mark in "'\"")
        or any(text.count(pair[0]) != text.count(pair[1]) for pair in ("()", "[]", "{}"))
    ]
    yield from in_variables(f"{member.name} has labels with punctuation that agencies ask to avoid", ["label"], unfit)


@rule("xpt-format", "error")
def _formats(member: Member, study: Study) -> Problems:
    """A reviewer's SAS will not have that format. Remove it, and put the decoded text in a variable."""
    formats = [(name, variable.format) for name, variable in member.variables.items()]
    unfit = [(name, text) for name, text in formats if not (temporal_type(text) or _SAS_FORMAT.fullmatch(text.upper()))]
    yield from in_variables(f"{member.name} has formats that are not SAS's own", ["format"], unfit)


@rule("xpt-text-limit", "error")
def _text_limit(member: Member, study: Study) -> Problems:
    """Shorten the text. In SDTM, the rest of it goes on in SUPP--."""
    for name, longest in study.longest[member.name].items():
        if longest > MAX_TEXT:
            records = member.where(pl.col(name).str.len_bytes() > MAX_TEXT, name)
            yield from in_records(f"{member.name}.{name} is longer than {MAX_TEXT} bytes", records)


@rule("xpt-length", "warning")
def _lengths(member: Member, study: Study) -> Problems:
    """Fit each length to the variable's longest value in the study; a qualifier's, to its longest in that dataset."""
    if not study.is_whole:
        raise CannotRun("one dataset was checked, and not its study")
    own = set(member.variables) - {"STUDYID", "USUBJID"} if member.domain == "SUPP" else set()
    anywhere = {name: max(longest.get(name, 0) for longest in study.longest.values()) for name in member.variables}
    sizes = [
        (name, variable.length, (study.longest[member.name] if name in own else anywhere).get(name, 0))
        for name, variable in member.variables.items()
        if member.is_text(name) and member.frame.height
    ]
    loose = [(name, length, needed) for name, length, needed in sizes if length and length > max(needed, 1)]
    yield from in_variables(f"{member.name} has text variables longer than they need be", ["length", "needed"], loose)


@rule("xpt-ascii", "warning")
def _ascii(member: Member, study: Study) -> Problems:
    """XPT does not record its encoding, so a reviewer may see other characters. Spell the text in ASCII."""
    for name, has_any in _contain(member, "[^ -~]").items():
        if has_any:
            records = member.where(pl.col(name).str.contains("[^ -~]"), name)
            yield from in_records(f"{member.name}.{name} has text outside printable ASCII", records)


def _contain(member: Member, pattern: str) -> dict[str, bool]:
    rows = member.frame.select(pl.col(pl.String).str.contains(pattern).any()).to_dicts()
    return {name: found for row in rows for name, found in row.items() if member.has(name)}


@rule("xpt-lab-characters", "error")
def _lab_characters(member: Member, study: Study) -> Problems:
    """These signs upset the FDA's loading of laboratory data. Spell them out, as in ug or +/-."""
    for name in filter(member.is_text, member.present("LBTEST", "LBSTRESC")):
        records = member.where(pl.col(name).str.contains(_LAB_CHARACTERS), name)
        yield from in_records(f"{member.name}.{name} has a character with a code from 160 to 191", records)
