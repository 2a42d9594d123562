"""ADaM records: subjects, baselines, changes, pairs of variables, flags and dates."""

import re

import polars as pl

from qc._conformance._records import beside, differs, missing_values, one_to_one, outside, repeats, strangers, unmatched
from qc._conformance._rules import Problems, in_records, rule
from qc._conformance._study import CannotRun, Member, Study

_POPULATIONS = ("FASFL", "SAFFL", "ITTFL", "PPROTFL", "COMPLFL", "RANDFL", "ENRLFL")
_PAIRS = [("PARAMCD", "PARAM"), ("APERIOD", "APERIODC")]
# Names too long to take an N as they are.
_SHORTENED = {r"(AVAL|BASE|PCHG|BCHG)CAT(\d+)": r"\1CA\2N", r"(MCRIT\d+)ML": r"\1MN", r"(.+)FL": r"\1FN"}
# The guide asks these to pair off only within a parameter.
_BY_PARAMETER = r"AVISIT|ATPT|(AVAL|BASE|P?B?CHG)CAT?\d+|SHIFT\d+|MCRIT\d+ML|[AB]TOXGR[LH]?"
_PERIODS = r"(AST|TRTS|TR\d\dS|AP\d\dS|APERS|PH\d?S|START)(DTM?)"


@rule("adam-one-per-subject", "error")
def _one_per_subject(member: Member, study: Study) -> Problems:
    """ADSL has one record for each subject."""
    if member.name == "ADSL":
        records = repeats(member, ["USUBJID"], member.text("USUBJID").is_not_null())
        yield from in_records("ADSL repeats a subject", records)


@rule("adam-subject-in-dm", "error")
def _in_dm(member: Member, study: Study) -> Problems:
    """Make ADSL from this DM."""
    if member.name == "ADSL":
        yield from strangers(member, study["DM"])


@rule("adam-subject-in-adsl", "error")
def _in_adsl(member: Member, study: Study) -> Problems:
    """Keep only the subjects of ADSL, or add these to it."""
    yield from strangers(member, study["ADSL"])


@rule("adam-dm-value", "error")
def _from_dm(member: Member, study: Study) -> Problems:
    """A variable with an SDTM name keeps its SDTM values. Give the changed one a name of its own."""
    if member.name == "ADSL":
        yield from _carried(member, study["DM"])


@rule("adam-adsl-value", "error")
def _from_adsl(member: Member, study: Study) -> Problems:
    """A variable with a name from ADSL keeps ADSL's values. Copy it again, or give it a name of its own."""
    if member.name != "ADSL":
        yield from _carried(member, study["ADSL"])


def _carried(member: Member, subjects: Member) -> Problems:
    names = [name for name in member.present(*subjects.variables) if name not in ("USUBJID", "DOMAIN")]
    records = beside(member, subjects, {name: pl.col(name) for name in names})
    for name in names:
        original = f"{subjects.name}.{name}"
        ours, theirs = records[name], records[original]
        if ours.dtype != theirs.dtype:
            common = pl.Float64 if ours.dtype.is_numeric() and theirs.dtype.is_numeric() else pl.String
            ours, theirs = ours.cast(common), theirs.cast(common)
        if (changed := ours.ne_missing(theirs)).any():
            shown = member.shown(records, name, original).filter(changed)
            yield from in_records(f"{member.name}.{name} differs from {subjects.name}", shown)


@rule("adam-sequence", "error")
def _sequence(member: Member, study: Study) -> Problems:
    """Number each subject's records without repeats."""
    if member.has("USUBJID", "ASEQ"):
        records = repeats(member, ["USUBJID", "ASEQ"], pl.col("ASEQ").is_not_null())
        yield from in_records(f"{member.name}.ASEQ is not unique within USUBJID", records)


def _baseline_keys(member: Member) -> list[str]:
    if not member.has("USUBJID"):
        raise CannotRun(f"{member.name} has no USUBJID")
    return member.present("USUBJID", "PARAMCD", "BASETYPE")


@rule("adam-one-baseline", "error")
def _one_baseline(member: Member, study: Study) -> Problems:
    """Flag one record for each subject and parameter. Where there are several baselines, BASETYPE tells them apart."""
    if member.has("ABLFL", "PARAMCD"):
        records = repeats(member, _baseline_keys(member), member.text("ABLFL") == "Y")
        yield from in_records(f"{member.name} has more than one baseline", records)


@rule("adam-base", "error")
def _base(member: Member, study: Study) -> Problems:
    """BASE is the AVAL, and BASEC the AVALC, of the record with ABLFL = Y for that subject, parameter and BASETYPE."""
    for base, value in [("BASE", "AVAL"), ("BASEC", "AVALC")]:
        if not member.has(base, value, "PARAMCD"):
            continue
        keys, typed = _baseline_keys(member), member.number if base == "BASE" else member.text
        flagged = member.text("ABLFL") == "Y"
        records = member.shown(member.frame, *keys, base).with_columns(
            member.frame.select(
                baseline=pl.when(flagged).then(typed(value)).max().over(keys), baselines=flagged.sum().over(keys)
            )
        )
        baseline = pl.col("baseline")
        unlike = differs(typed(base), baseline) if base == "BASE" else typed(base) != baseline
        wrong = records.filter(pl.col(base).is_not_null(), pl.col("baselines") <= 1, unlike.fill_null(True))
        yield from in_records(f"{member.name}.{base} is not the baseline record's {value}", wrong.drop("baselines"))


@rule("adam-change", "error")
def _change(member: Member, study: Study) -> Problems:
    """CHG is AVAL - BASE, PCHG is 100 * (AVAL - BASE) / BASE, and R2BASE is AVAL / BASE, all unrounded."""
    for name in member.present("CHG", "PCHG", "R2BASE", "BCHG", "PBCHG"):
        value, base = member.number("AVAL"), member.number("BASE")
        expected = {
            "CHG": value - base,
            "PCHG": 100 * (value - base) / base,
            "R2BASE": value / base,
            "BCHG": base - value,
            "PBCHG": 100 * (base - value) / value,
        }[name]
        records = member.shown(member.frame, "AVAL", "BASE", name).with_columns(
            expected=pl.when(expected.is_finite()).then(expected)
        )
        unlike = differs(member.number(name), pl.col("expected")).fill_null(True)
        wrong = records.filter(pl.col(name).is_not_null() & unlike)
        yield from in_records(f"{member.name}.{name} does not follow from AVAL and BASE", wrong)


def _twin(name: str) -> str:
    shortened = (match.expand(twin) for pattern, twin in _SHORTENED.items() if (match := re.fullmatch(pattern, name)))
    return next(shortened, name + "N")


@rule("adam-one-to-one", "error")
def _pairs(member: Member, study: Study) -> Problems:
    """Give each code or number one text, and each text one code or number."""
    twins = [
        (name, twin)
        for name in filter(member.is_text, member.variables)
        if member.has(twin := _twin(name)) and not member.is_text(twin) and member.entry(name)
    ]
    for left, right in [*_PAIRS, *twins]:
        within = member.present("PARAMCD") if re.fullmatch(_BY_PARAMETER, left) else []
        yield from one_to_one(member, left, right, within)
    yield from one_to_one(member, "AVAL", "AVALC", member.present("PARAMCD"))


@rule("adam-parameter-code", "error")
def _parameter_code(member: Member, study: Study) -> Problems:
    """Use up to 8 capital letters, digits and underscores, a letter first."""
    if member.has("PARAMCD"):
        records = unmatched(member, "PARAMCD", r"^[A-Z][A-Z0-9_]{0,7}$")
        yield from in_records(f"{member.name}.PARAMCD is not a short name", records)


def _flags(member: Member) -> dict[str, tuple[str, str]]:
    """Each flag with its yes and its no. A name like LBXFN, from SDTM, is no flag."""
    numeric = [name for name in member.matching(".+FN") if not member.is_text(name)]
    return dict.fromkeys(member.matching(".+FL"), ("Y", "N")) | dict.fromkeys(numeric, ("1", "0"))


@rule("adam-flag-value", "error")
def _flag_values(member: Member, study: Study) -> Problems:
    """A name that ends in FL is for Y, N or missing, and one that ends in FN for 1, 0 or missing."""
    for name, (yes, no) in _flags(member).items():
        records = member.where(outside(member, name, [yes, no]), name)
        yield from in_records(f"{member.name}.{name} is neither {yes} nor {no}", records)


@rule("adam-flag-yes-only", "warning")
def _yes_only(member: Member, study: Study) -> Problems:
    """The guide leaves this flag missing where it does not hold."""
    for name, (yes, no) in _flags(member).items():
        if (entry := member.entry(name)) and entry.values == (yes,):
            yield from in_records(f"{member.name}.{name} is {no}", member.where(~outside(member, name, [no]), name))


@rule("adam-population-flag", "error")
def _populations(member: Member, study: Study) -> Problems:
    """A subject is in a population or is not: use Y or N."""
    if member.name == "ADSL":
        yield from missing_values(member, _POPULATIONS)


@rule("adam-study-day", "error")
def _no_day_zero(member: Member, study: Study) -> Problems:
    """There is no day 0: the day before day 1 is day -1."""
    for name in member.matching("A(ST|EN)?DY|.+[ASE]DY"):
        if member.frame.schema[name].is_numeric():
            yield from in_records(f"{member.name}.{name} is 0", member.where(pl.col(name) == 0, name))


@rule("adam-start-end", "error")
def _start_before_end(member: Member, study: Study) -> Problems:
    """Query the dates, or bound the imputation so that the start cannot pass the end."""
    for start in member.matching(_PERIODS):
        stem, ending = start.split("DT")[0], "DT" + start.split("DT")[1]
        end = {"AST": "AEN", "START": "A"}.get(stem, stem[:-1] + "E") + ending
        # A period that is carried from ADSL is reported there.
        is_carried = member.name != "ADSL" and "ADSL" in study.members and study["ADSL"].has(start, end)
        if is_carried or not member.has(end) or (stem == "START" and member.kind != "TTE"):
            continue
        if member.is_text(start) or member.frame.schema[start].base_type() != member.frame.schema[end].base_type():
            raise CannotRun(f"{member.name}.{start} and {end} are not dates of one type")
        records = member.where(pl.col(start) > pl.col(end), start, end)
        yield from in_records(f"{member.name}.{start} is after {end}", records)


@rule("adam-censor", "error")
def _censor(member: Member, study: Study) -> Problems:
    """CNSR is 0 for an event, and a whole number above 0 for a censored time."""
    if member.has("CNSR"):
        censor = member.number("CNSR")
        unsaid = censor.is_null() & pl.col("AVAL").is_not_null() if member.has("AVAL") else pl.lit(False)
        records = member.where((censor < 0) | (censor % 1 != 0) | unsaid, "AVAL", "CNSR")
        yield from in_records(f"{member.name}.CNSR says neither event nor censored", records)
