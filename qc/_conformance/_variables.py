"""Variables against the implementation guides: which must be there, with what label and what type."""

import polars as pl

from metadata import StandardVariable, core_variables, domain_class
from qc._conformance._records import missing_values
from qc._conformance._rules import Problems, in_variables, rule
from qc._conformance._sources import UNTYPED
from qc._conformance._study import GENERAL_CLASSES, CannotRun, Member, Study
from trialdata import temporal_type

_TOPICS = {
    "Interventions": ["TRT"],
    "Events": ["TERM"],
    "Findings": ["TESTCD", "TEST"],
    "Findings About": ["TESTCD", "TEST", "OBJ"],
}
# The SDTM model allows these, though none of the dictionary's domains lists them.
_IN_THE_MODEL = ("POOLID", "NHOID", "APID", "MIDS", "RELMIDS", "MIDSDTC", "AGETXT", "SETCD", "RPHASE", "RPATHCD")
_TREATMENT = r"TRT(\d\d|SEQ)?[PA]|(TRT|TR\d\d|TSEQ)[PA]G\d+|(ACT)?ARM"


def _sdtm_required(member: Member) -> list[str]:
    if domain_class(member.domain):
        return core_variables(member.domain, "required")
    by_class = ["USUBJID", *(member.domain + name for name in ["SEQ", *_TOPICS[member.kind]])] if member.kind else []
    return ["STUDYID", "DOMAIN", *by_class]


def _absent(member: Member, names: list[str]) -> list[tuple[str]]:
    return [(name,) for name in names if not member.has(name)]


@rule("sdtm-required-variable", "error")
def _required(member: Member, study: Study) -> Problems:
    """Add each of them, with a value in every record."""
    yield from in_variables(f"{member.name} lacks required variables", [], _absent(member, _sdtm_required(member)))


@rule("sdtm-required-value", "error")
def _required_values(member: Member, study: Study) -> Problems:
    """A required variable has a value in every record. Query the data, or correct the mapping."""
    # A record may belong to a pool of subjects, in place of one subject.
    names = [name for name in _sdtm_required(member) if not (name == "USUBJID" and member.has("POOLID"))]
    yield from missing_values(member, names)


@rule("sdtm-expected-variable", "warning")
def _expected(member: Member, study: Study) -> Problems:
    """It is expected even if nothing was collected. Add it; with the origin Not Available it stays empty."""
    absent = _absent(member, core_variables(member.domain, "expected"))
    yield from in_variables(f"{member.name} lacks expected variables", [], absent)


@rule("sdtm-nonstandard-variable", "warning")
def _nonstandard(member: Member, study: Study) -> Problems:
    """A variable that SDTM does not have belongs in SUPP--."""
    if member.kind in GENERAL_CLASSES or member.name == "DM":
        # The model has more variables with a domain's prefix than the dictionary has, so those get the benefit.
        own = [name for name in member.variables if not (member.entry(name) or name.startswith(member.domain))]
        unknown = [(name,) for name in own if name not in _IN_THE_MODEL]
        yield from in_variables(f"{member.name} has variables that are not SDTM's", [], unknown)


@rule("adam-required-variable", "error")
def _adam_required(member: Member, study: Study) -> Problems:
    """Add each of them."""
    names = ["STUDYID", "USUBJID"]
    if member.kind in ("ADSL", "BDS", "TTE"):
        # Since ADaMIG 1.1, any treatment variable will do for the TRTP of the time-to-event guide.
        names = [name.replace("xx", "01") for name in core_variables(member.kind, "required") if name != "TRTP"]
    absent = _absent(member, names)
    if member.kind == "BDS" and not member.present("AVAL", "AVALC"):
        absent.append(("AVAL or AVALC",))
    if member.kind in ("BDS", "TTE") and not member.matching(_TREATMENT):
        absent.append(("TRTP or another treatment variable",))
    yield from in_variables(f"{member.name} lacks required variables", [], absent)


@rule("adam-required-value", "error")
def _adam_required_values(member: Member, study: Study) -> Problems:
    """Every record names its study, its subject and its parameter."""
    yield from missing_values(member, ["STUDYID", "USUBJID", "PARAMCD", "PARAM"])


def _entries(member: Member) -> dict[str, StandardVariable]:
    if member.path and member.path.suffix.lower() in UNTYPED:
        raise CannotRun("a table of text holds no labels or types")
    return {name: entry for name in member.variables if (entry := member.entry(name))}


@rule("adam-label", "warning")
@rule("sdtm-label", "warning")
def _labels(member: Member, study: Study) -> Problems:
    """Use the guide's label. The check follows SDTMIG 3.4 and ADaMIG 1.3; older guides word some labels otherwise."""
    unlike = [
        (name, label, entry.label)
        for name, entry in _entries(member).items()
        if (label := member.variables[name].label)
        and not entry.generic
        and label not in (entry.label, entry.older_label)
        and not (entry.indexed and label.startswith(entry.label))
    ]
    yield from in_variables(f"{member.name} has labels that are not the guide's", ["label", "guide"], unlike)


@rule("adam-type", "error")
@rule("sdtm-type", "error")
def _types(member: Member, study: Study) -> Problems:
    """Store each as the guide says."""
    unlike = []
    for name, entry in _entries(member).items():
        # In ADaM, a name that only looks like one of some unknown domain may well be the study's own.
        if (entry.generic and member.standard == "adam") or member.frame.schema[name] == pl.Null:
            continue
        if (wants_text := entry.type == "text" or name.endswith("DTC")) != member.is_text(name):
            unlike.append((name, *(("number", "text") if wants_text else ("text", "number"))))
    yield from in_variables(f"{member.name} has variables of the wrong type", ["type", "guide"], unlike)


@rule("adam-date-type", "error")
def _date_types(member: Member, study: Study) -> Problems:
    """A name that ends in DT, DTM or TM is for a number with a date, datetime or time format."""
    entries = _entries(member)
    unlike = []
    for name in member.matching(r".+(DT|TM)"):
        if name.endswith("ELTM") or (name in entries and entries[name].type not in ("date", "datetime", "time")):
            continue
        wanted = pl.Date if name.endswith("DT") else pl.Datetime if name.endswith("DTM") else pl.Time
        variable = member.variables[name]
        # A time of 24 hours or more is read as a plain number, but keeps its format.
        if wanted not in (member.frame.schema[name].base_type(), temporal_type(variable.format)):
            unlike.append((name, "text" if member.is_text(name) else "number", variable.format))
    yield from in_variables(f"{member.name} has dates or times that are not stored as such", ["type", "format"], unlike)
