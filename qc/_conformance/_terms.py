"""Values against a release of the controlled terminology, by the codelists that the guides bind to variables."""

import polars as pl

from qc._conformance._records import outside
from qc._conformance._rules import Problems, in_records, rule
from qc._conformance._study import CannotRun, Member, Study

# Values that the guide prescribes, though the codelist lacks them.
_ALSO = {"RACE": ["MULTIPLE", "OTHER"]}


@rule("terminology-closed", "error")
def _closed(member: Member, study: Study) -> Problems:
    """This codelist cannot be extended. Map the value to one of its terms."""
    yield from _stray_terms(member, study, extensible=False)


@rule("terminology-extensible", "warning")
def _extensible(member: Member, study: Study) -> Problems:
    """Use the codelist's term if it has one with this meaning. If not, mark the value as an extension in define.xml."""
    yield from _stray_terms(member, study, extensible=True)


def _stray_terms(member: Member, study: Study, *, extensible: bool) -> Problems:
    if study.release is None:
        raise CannotRun("no terminology release was given")
    unknown: set[str] = set()
    for name in filter(member.is_text, member.variables):
        entry = member.entry(name)
        if entry is None or entry.generic or not entry.codelists:
            continue
        if absent := set(entry.codelists) - set(study.release):
            unknown |= absent
            continue
        lists = [study.release[codelist] for codelist in entry.codelists]
        if any(terms.extensible for terms in lists) != extensible:
            continue
        stray = outside(member, name, [*_ALSO.get(name, []), *(term for terms in lists for term in terms.values)])
        if name.endswith("STRESC"):
            # The codelist is for results in words, and not for numbers or limits such as <0.1.
            stray &= ~pl.col(name).str.contains(r"^[<>=\s]*[-+]?\.?\d")
        message = f"{member.name}.{name} is outside codelist {' or '.join(entry.codelists)}"
        yield from in_records(message, member.where(stray, name))
    if unknown:
        raise CannotRun(f"the terminology release has no codelist {', '.join(sorted(unknown))}")
