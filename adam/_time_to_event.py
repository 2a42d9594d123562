"""ADTTE: the first event, or else the last moment known to be free of it."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import polars as pl

from adam._columns import Unit, duration
from trialdata import (
    Finding,
    Frame,
    as_frame,
    excerpt,
    failure,
    is_extreme,
    links,
    merge,
    plural,
    report,
    require,
    source_of,
    stack,
    subset,
)

_WHEN, _RANK = "ADT or ADTM", "source order"


@dataclass(frozen=True, eq=False)
class Source:
    """Where events, or censoring dates, are found: the `date` of the records of `data` that meet `where`.

    `description` becomes EVNTDESC. `domain` (SRCDOM) is by default the dataset's own name, and `sequence` (SRCSEQ) its
    ASEQ or --SEQ. `cnsr` is the CNSR of a censoring source, if not 1.
    """

    data: Frame
    date: str
    description: str
    _: KW_ONLY
    where: pl.Expr | None = None
    domain: str | None = None
    sequence: str | None = None
    cnsr: int = 1


def time_to_event(
    adsl: Frame,
    paramcd: str,
    param: str,
    *,
    events: Sequence[Source],
    censors: Sequence[Source],
    start: str = "TRTSDT",
    unit: Unit = "days",
) -> pl.DataFrame:
    """`adsl` with PARAMCD, PARAM, STARTDT, ADT, AVAL, CNSR, EVNTDESC, SRCDOM, SRCVAR and SRCSEQ.

    ADT is the subject's earliest event, or else the latest censoring date. A tie goes to the source listed first,
    and then to the lowest sequence number; if that does not settle it, it is a warning. AVAL counts the start as day 1.
    If `start` is a datetime, so are the sources: then STARTDTM and ADTM are added, and AVAL is the time elapsed.

    A subject with no date at all, or with one before the start, is an error finding and has no AVAL.
    """
    subjects = as_frame(adsl)
    require(subjects, ["USUBJID", start])
    if not events:
        raise failure("bad-argument", f"{paramcd} has no source of events", "Give events=[adam.Source(...)].")
    timed = subjects.schema[start] == pl.Datetime
    sources = [*events, *censors]
    candidates = stack(
        *(_candidates(source, rank, rank < len(events), subjects, start) for rank, source in enumerate(sources))
    )
    moment = pl.col(_WHEN).to_physical()
    is_censored = pl.col("CNSR") > 0
    order = [is_censored, pl.when(is_censored).then(-moment).otherwise(moment), pl.col(_RANK), pl.col("SRCSEQ")]
    chosen = candidates.filter(is_extreme(candidates, by=["USUBJID"], order=order, last=False))

    frame = merge(subjects, chosen, _WHEN, "CNSR", "EVNTDESC", "SRCDOM", "SRCVAR", "SRCSEQ")
    usable = pl.col(_WHEN) >= pl.col(start)
    if (unusable := frame.filter(~usable.fill_null(False))).height:
        message = (
            f"{paramcd} has no time for {plural(unusable.height, 'subject')}: a date is missing, or before {start}"
        )
        advice = "Correct the dates, add a censoring source, or leave these subjects out."
        report(Finding("no-event-time", "error", message, advice, excerpt(unusable, start, _WHEN, "EVNTDESC")))
    frame = frame.with_columns(
        PARAMCD=pl.lit(paramcd),
        PARAM=pl.lit(param),
        STARTDT=pl.col(start).dt.date(),
        ADT=pl.col(_WHEN).dt.date(),
        AVAL=pl.when(usable).then(duration(start, _WHEN, unit=unit)),
        **({"STARTDTM": pl.col(start), "ADTM": pl.col(_WHEN)} if timed else {}),
    )
    # The record that gave the date becomes the main link, ahead of the subject's.
    own = [name for name in links(frame) if name in subjects.columns]
    return frame.select(*(name for name in frame.columns if name not in [*own, _WHEN]), *own)


def _candidates(source: Source, rank: int, is_event: bool, subjects: pl.DataFrame, start: str) -> pl.DataFrame:
    records = subset(source.data, source.where)
    numbered = [
        name for name in ("ASEQ", *records.columns) if name in records.columns and re.fullmatch("[A-Z]{1,2}SEQ", name)
    ]
    sequence = source.sequence or next(iter(numbered), None)
    require(records, ["USUBJID", source.date, *filter(None, [sequence])])
    records = records.join(subjects, on="USUBJID", how="semi", maintain_order="left")
    dtype = subjects.schema[start]
    if records.schema[source.date] not in (dtype.base_type(), pl.Null) or not dtype.is_temporal():
        message = f"{source.date} is {records.schema[source.date]} and {start} is {dtype}"
        raise failure("bad-type", message, "Make both dates (adam.date), or both datetimes.")
    if is_event and (undated := records.filter(pl.col(source.date).is_null())).height:
        message = f"{plural(undated.height, 'event')} ({source.description}) without {source.date} could not be counted"
        report(
            Finding(
                "undated-event",
                "warning",
                message,
                "Impute the date, or exclude them with where=.",
                excerpt(undated, source.date),
            )
        )
    return records.drop_nulls(source.date).select(
        "USUBJID",
        pl.col(source.date).cast(dtype).alias(_WHEN),
        pl.lit(rank).alias(_RANK),
        *links(records),
        CNSR=pl.lit(0 if is_event else source.cnsr, pl.Int64),
        EVNTDESC=pl.lit(source.description),
        SRCDOM=pl.lit(source.domain or next(map(source_of, links(records)), None), pl.String),
        SRCVAR=pl.lit(source.date),
        SRCSEQ=pl.col(sequence).cast(pl.Int64) if sequence else pl.lit(None, pl.Int64),
    )
