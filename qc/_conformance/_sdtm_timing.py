"""SDTM's dates, durations and study days."""

import polars as pl

from qc._conformance._records import beside
from qc._conformance._rules import Problems, in_records, rule
from qc._conformance._study import Member, Study
from trialdata import earliest, is_iso8601, latest, study_day

_AMOUNT = r"\d+(?:[.,]\d+)?"
_DURATION = (
    rf"^-?P(?:{_AMOUNT}W|(?:{_AMOUNT}Y)?(?:{_AMOUNT}M)?(?:{_AMOUNT}D)?"
    rf"(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?)$"
)
_ZONE = r"(T[\d:.]+)(?:Z|[+-](?:[01]\d|2[0-3])(?::[0-5]\d)?)$"
_DM_PERIODS = [("RFSTDTC", "RFENDTC"), ("RFXSTDTC", "RFXENDTC"), ("RFCSTDTC", "RFCENDTC"), ("BRTHDTC", "DTHDTC")]


def _is_moment(text: pl.Expr) -> pl.Expr:
    return is_iso8601(text.str.replace(_ZONE, "${1}"))


def _is_duration(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_DURATION) & ~text.str.contains("[PT]$")


def _is_interval(text: pl.Expr) -> pl.Expr:
    start, end = (text.str.extract(r"^([^/]+)/([^/]+)$", part) for part in (1, 2))
    has_moment = _is_moment(start) | _is_moment(end)
    both = (_is_moment(start) | _is_duration(start)) & (_is_moment(end) | _is_duration(end))
    return (has_moment & both).fill_null(False)


def _invalid(member: Member, name: str, *, durations: bool) -> pl.DataFrame:
    """Each distinct value is judged once, and few get as far as being tried as an interval."""
    value = pl.col(name)
    distinct = member.frame.select(member.text(name).drop_nulls().unique())
    doubtful = distinct.filter(~(_is_duration(value) if durations else _is_moment(value)))
    if doubtful.is_empty():
        return doubtful
    return member.where(value.is_in(doubtful.filter(~_is_interval(value))[name].implode()), name)


@rule("sdtm-iso8601", "error")
def _dates(member: Member, study: Study) -> Problems:
    """Write a date that the calendar has, like 2024-03-15T08:30, and leave off the parts that are unknown."""
    for name in filter(member.is_text, member.matching(".+DTC")):
        yield from in_records(f"{member.name}.{name} is not an ISO 8601 date", _invalid(member, name, durations=False))


@rule("sdtm-duration", "error")
def _durations(member: Member, study: Study) -> Problems:
    """Write it like P2W, P1DT12H or -PT30M."""
    names = member.matching(f"{member.domain}(P?DUR|ELTM|EVLINT|STINT|ENINT)|TD(STOFF|(TGT|MIN|MAX)PAI)")
    for name in filter(member.is_text, names):
        records = _invalid(member, name, durations=True)
        yield from in_records(f"{member.name}.{name} is not an ISO 8601 duration", records)


@rule("sdtm-start-end", "error")
def _start_before_end(member: Member, study: Study) -> Problems:
    """Query the dates. Partial ones count only where no reading of them puts the start first."""
    prefix = member.domain
    start_of_record = f"{prefix}STDTC" if member.has(f"{prefix}STDTC") else f"{prefix}DTC"
    # Outside Findings, --DTC is when the data were collected, and not a start.
    is_start = start_of_record.endswith("STDTC") or (member.kind or "").startswith("Findings")
    for start, end in _DM_PERIODS + [(start_of_record, f"{prefix}ENDTC")] * is_start:
        if member.has(start, end):
            # Times with a zone cannot be compared by their digits, nor an interval by its first date.
            plain = ~pl.any_horizontal(member.text(name).str.contains(f"/|{_ZONE}") for name in (start, end))
            records = member.where(plain & (earliest(member.text(start)) > latest(member.text(end))), start, end)
            yield from in_records(f"{member.name}.{start} is after {end}", records)


def _day_of(name: str) -> pl.Expr:
    return pl.col(name).str.extract(r"^(\d{4}-\d\d-\d\d)(?:T[^/]*)?$").str.to_date("%Y-%m-%d", strict=False)


@rule("sdtm-study-day", "error")
def _study_days(member: Member, study: Study) -> Problems:
    """The day of RFSTDTC is day 1, and the day before it is day -1. Without both whole dates there is no study day."""
    for day, date in _days_and_dates(member):
        records = _with_expected_day(member, study["DM"], day, date)
        wrong = records.filter(pl.col(day).is_not_null() & member.number(day).ne_missing(pl.col("expected")))
        yield from in_records(f"{member.name}.{day} does not follow from {date}", wrong)


@rule("sdtm-study-day-missing", "warning")
def _missing_study_days(member: Member, study: Study) -> Problems:
    """Derive the study day wherever both dates are whole."""
    for day, date in _days_and_dates(member):
        if member.frame[day].null_count():
            records = _with_expected_day(member, study["DM"], day, date)
            absent = records.filter(pl.col(day).is_null() & pl.col("expected").is_not_null())
            yield from in_records(f"{member.name}.{day} is missing though {date} is whole", absent)


def _days_and_dates(member: Member) -> list[tuple[str, str]]:
    pairs = [(f"{member.domain}{part}DY", f"{member.domain}{part}DTC") for part in ("", "ST", "EN")]
    return [pair for pair in pairs if member.has("USUBJID", *pair)]


def _with_expected_day(member: Member, dm: Member, day: str, date: str) -> pl.DataFrame:
    records = beside(member, dm, {"RFSTDTC": dm.text("RFSTDTC")}).with_columns(member.text(date))
    expected = study_day(_day_of(date), reference=_day_of("DM.RFSTDTC"))
    return member.shown(records.with_columns(expected=expected), date, "DM.RFSTDTC", day, "expected")
