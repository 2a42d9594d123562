"""What one SDTM dataset says of another: subjects, parent records and arms."""

import polars as pl

from metadata import SUPP_KEYS
from qc._conformance._records import beside, repeats, strangers
from qc._conformance._rules import Problem, Problems, in_records, rule, study_rule
from qc._conformance._study import CannotRun, Member, Study

_POINTER = ("RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL")
# What guides before SDTMIG 3.3 put in ARMCD for a subject who has no arm.
_NO_ARM = ["SCRNFAIL", "NOTASSGN", "NOTTRT", "UNPLAN"]


@study_rule("sdtm-dataset-missing", "warning")
def _datasets(study: Study) -> Problems:
    """A submission needs DM, and the FDA rejects one that has no TS."""
    if study.is_whole and any(member.standard == "sdtm" for member in study.members.values()):
        for name in ("DM", "TS"):
            if name not in study.members and name not in study.unread:
                yield Problem(f"there is no {name}", dataset=name)


@rule("sdtm-subject-in-dm", "error")
def _subjects(member: Member, study: Study) -> Problems:
    """Add the subject to DM, or correct USUBJID."""
    if member.has("USUBJID"):
        yield from strangers(member, study["DM"])


@rule("sdtm-study-id", "error")
def _study_id(member: Member, study: Study) -> Problems:
    """A subject's records all carry the STUDYID that DM has."""
    if member.has("USUBJID", "STUDYID") and member.name != "DM":
        records = beside(member, study["DM"], {"STUDYID": study["DM"].text("STUDYID")})
        unlike = records.filter(member.text("STUDYID") != pl.col("DM.STUDYID"))
        yield from in_records(f"{member.name}.STUDYID is not DM's", member.shown(unlike, "STUDYID", "DM.STUDYID"))


@rule("sdtm-arm-in-ta", "error")
def _arms(member: Member, study: Study) -> Problems:
    """Use an arm that TA has. For a subject with no arm, leave it missing and give the reason in ARMNRS."""
    for name in member.present("ARMCD", "ACTARMCD") if member.name in ("DM", "TV") else []:
        arms = study["TA"].frame.select(study["TA"].text("ARMCD")).to_series().implode()
        code = member.text(name)
        records = member.where(~code.is_in(arms) & ~code.str.to_uppercase().is_in(_NO_ARM), name)
        yield from in_records(f"{member.name}.{name} is not an arm of TA", records)


@rule("sdtm-supp-duplicate", "error")
def _one_qualifier(member: Member, study: Study) -> Problems:
    """A parent record has one value for each QNAM."""
    if member.domain == "SUPP" and member.has("QNAM"):
        keys = member.present("RDOMAIN", "POOLID", *SUPP_KEYS)
        yield from in_records(f"{member.name} repeats a qualifier", repeats(member, keys))


@rule("sdtm-supp-parent", "error")
def _supp_parents(member: Member, study: Study) -> Problems:
    """RDOMAIN, USUBJID, IDVAR and IDVARVAL must lead to a record. Make SUPP-- after the parent's --SEQ is final."""
    if member.domain == "SUPP":
        yield from _orphans(member, study)


@rule("sdtm-related-record", "error")
def _related(member: Member, study: Study) -> Problems:
    """RDOMAIN, USUBJID, IDVAR and IDVARVAL must lead to a record."""
    if member.name in ("RELREC", "CO") and member.has("RDOMAIN"):
        yield from _orphans(member, study)


def _orphans(member: Member, study: Study) -> Problems:
    columns = [member.text(name) if member.has(name) else pl.lit(None, pl.String).alias(name) for name in _POINTER]
    pointers = member.shown(member.frame.with_columns(columns), *_POINTER, "QNAM").drop_nulls("RDOMAIN")
    lacking = []
    for (domain, variable), group in pointers.group_by("RDOMAIN", "IDVAR", maintain_order=True):
        parents = study.parts(domain) or [study.members[name] for name in [domain] if name in study.members]
        if any(name.startswith(domain) for name in study.unread) or not (parents or study.is_whole):
            lacking.append(domain)
            continue
        for parent in parents:
            group = _not_in(group, parent, variable)
        yield from in_records(f"{member.name} points to no record of {domain}", group)
    if lacking:
        raise CannotRun(f"there is no {lacking[0]} to look in")


def _not_in(pointers: pl.DataFrame, parent: Member, variable: str | None) -> pl.DataFrame:
    if not parent.has("USUBJID", variable or "USUBJID"):
        return pointers
    # With no subject, a record relates whole datasets, or belongs to a pool.
    pointers = pointers.drop_nulls("USUBJID")
    ours, theirs = [pl.col("USUBJID")], [parent.text("USUBJID")]
    if variable and variable != "USUBJID":
        dtype = pl.Float64 if parent.frame.schema[variable].is_numeric() else pl.String
        ours.append(pl.col("IDVARVAL").str.strip_chars().cast(dtype, strict=False))
        theirs.append(pl.col(variable).cast(dtype))
    return pointers.join(parent.frame, left_on=ours, right_on=theirs, how="anti", maintain_order="left")
