"""SDTM records, one dataset at a time: keys, codes, flags and results."""

import polars as pl

from qc._conformance._records import SHORT_NAME, differs, one_to_one, repeats, unmatched
from qc._conformance._rules import Problems, in_records, rule
from qc._conformance._study import Member, Study

_MAX_TEST_NAME = 40
_CODE_LIMITS = {"ARMCD": 20, "ACTARMCD": 20, "ETCD": 8, "TSPARMCD": 8, "TSPARM": 40, "QLABEL": 40}
_PAIRS = [("ARMCD", "ARM"), ("ACTARMCD", "ACTARM"), ("ETCD", "ELEMENT"), ("TSPARMCD", "TSPARM")]


@rule("sdtm-domain-value", "error")
def _domain(member: Member, study: Study) -> Problems:
    """DOMAIN holds the domain's two letters, and RDOMAIN in SUPP-- those of its parent."""
    name, code = ("RDOMAIN", member.name[4:6]) if member.domain == "SUPP" else ("DOMAIN", member.domain)
    if member.has(name) and member.name != "SUPPQUAL":
        yield from in_records(f"{member.name}.{name} is not {code}", member.where(member.text(name) != code, name))


@rule("sdtm-one-per-subject", "error")
def _one_per_subject(member: Member, study: Study) -> Problems:
    """DM has one record for each subject."""
    if member.name == "DM":
        yield from in_records(
            "DM repeats a subject", repeats(member, ["USUBJID"], member.text("USUBJID").is_not_null())
        )


@rule("sdtm-sequence", "error")
def _sequence(member: Member, study: Study) -> Problems:
    """Number each subject's records in the domain without repeats; in TS, each parameter's."""
    sequence = f"{member.domain}SEQ"
    owners = member.present("USUBJID", "POOLID", "SPDEVID", "TSPARMCD")
    keys = [*(["USUBJID"] if member.has("USUBJID") and not member.has("POOLID") else owners), sequence]
    if not (member.has(sequence) and owners):
        return
    own = repeats(member, keys, pl.col(sequence).is_not_null())
    yield from in_records(f"{member.name}.{sequence} is not unique within {keys[0]}", own)
    for other in study.parts(member.domain):
        if other.name < member.name and member.has("USUBJID") and other.has("USUBJID", sequence):
            taken = other.frame.select(other.text("USUBJID"), other.number(sequence))
            mine = member.frame.with_columns(member.text("USUBJID"), member.number(sequence))
            shared = mine.join(taken, on=["USUBJID", sequence], how="semi", maintain_order="left")
            yield from in_records(f"{member.name}.{sequence} repeats a number of {other.name}", member.shown(shared))


@rule("sdtm-test-code", "error")
def _test_code(member: Member, study: Study) -> Problems:
    """It must serve as a variable's name: up to 8 letters, digits and underscores, and no digit first."""
    for name in member.matching("..TESTCD|QNAM"):
        yield from in_records(f"{member.name}.{name} is not a short name", unmatched(member, name, SHORT_NAME))


@rule("sdtm-value-length", "error")
def _value_length(member: Member, study: Study) -> Problems:
    """Shorten it."""
    limits = _CODE_LIMITS | ({} if member.domain == "IE" else {f"{member.domain}TEST": _MAX_TEST_NAME})
    for name in member.present(*limits):
        records = member.where(member.text(name).str.len_chars() > limits[name], name)
        yield from in_records(f"{member.name}.{name} is longer than {limits[name]} characters", records)


@rule("sdtm-one-to-one", "error")
def _pairs(member: Member, study: Study) -> Problems:
    """Give each code one name, and each name one code."""
    for code, name in [*_PAIRS, (f"{member.domain}TESTCD", f"{member.domain}TEST")]:
        yield from one_to_one(member, code, name)
    if member.has("QNAM", "QLABEL"):
        # The parts of a long text, AETERM1 and AETERM2, share their variable's label.
        is_part = member.text("QNAM").str.contains(r"\d$")
        yield from one_to_one(member, "QNAM", "QLABEL", among=~is_part)
        yield from one_to_one(member, "QNAM", "QLABEL", ["QNAM"], among=is_part)


@rule("sdtm-visit-name", "warning")
def _visits(member: Member, study: Study) -> Problems:
    """Give each visit number one name, and each name one number."""
    if member.has("VISITNUM", "VISIT"):
        # Unscheduled visits share a name, and are numbered for each subject.
        planned = ~member.text("VISIT").str.contains("(?i)unsch|unplan")
        yield from one_to_one(member, "VISITNUM", "VISIT", among=planned)


@rule("sdtm-flag-value", "error")
def _flags(member: Member, study: Study) -> Problems:
    """This flag is Y or missing."""
    for name in member.matching(f"DTHFL|{member.domain}(BLFL|LOBXFL|DRVFL|PRESP)"):
        yield from in_records(f"{member.name}.{name} is not Y", member.where(member.text(name) != "Y", name))


@rule("sdtm-numeric-result", "error")
def _numeric_result(member: Member, study: Study) -> Problems:
    """Where --STRESC is a number, --STRESN is that number."""
    text, number = f"{member.domain}STRESC", f"{member.domain}STRESN"
    if member.has(text, number):
        parsed = member.text(text).str.strip_chars().cast(pl.Float64, strict=False)
        # Text may show fewer decimals than the number holds, rounded or cut.
        decimals = member.text(text).str.extract(r"\.(\d+)").str.len_bytes().fill_null(0).cast(pl.Float64)
        gap = (parsed - member.number(number)).abs()
        beyond_rounding = pl.when(decimals > 0).then(gap >= 0.999999 * pl.lit(0.1).pow(decimals)).otherwise(gap > 0.5)
        wrong = (differs(parsed, member.number(number)) & beyond_rounding).fill_null(True)
        records = member.where(parsed.is_finite() & wrong, text, number)
        yield from in_records(f"{member.name}.{number} is not the number in {text}", records)


@rule("sdtm-not-done", "warning")
def _not_done(member: Member, study: Study) -> Problems:
    """A test that was not done has no result."""
    status, result = f"{member.domain}STAT", f"{member.domain}ORRES"
    if member.has(status, result):
        records = member.where(pl.col(status).is_not_null() & pl.col(result).is_not_null(), status, result)
        yield from in_records(f"{member.name} has both {status} and {result}", records)
