"""When a record happened: visit, study day, epoch, and whether it is the baseline."""

import re
from collections.abc import Mapping

import polars as pl

from trialdata import (
    PRECISION,
    Column,
    Frame,
    Names,
    as_frame,
    as_names,
    checked,
    date,
    earliest,
    failure,
    interval,
    is_extreme,
    latest,
    merge,
    name_of,
    parsed_number,
    precision,
    require,
    study_day,
    text,
)

_DATED = re.compile(r"(?!RF)[A-Z]{2}(ST|EN)?DTC")
_REFERENCE = "@..reference"


def add_visits(
    data: Frame, tv: Frame, visit: Column = "VISIT", *, unscheduled: str = r"^UNSCHEDULED\b"
) -> pl.DataFrame:
    """Add VISIT, VISITNUM and VISITDY from the trial's visits (TV), by name in any letter case.

    A name that matches the pattern `unscheduled` need not be in TV: its VISITNUM is the number in it, if it has one.
    Any other name that TV lacks is an error finding.
    """
    frame, visits = as_frame(data), as_frame(tv)
    require(frame, [visit])
    require(visits, ["VISIT", "VISITNUM"])
    name = text(visit).str.to_uppercase()

    def planned(variable: str, dtype: pl.DataType) -> pl.Expr:
        values = visits.select(pl.col("VISIT").str.to_uppercase().alias("name"), variable).unique()
        if values["name"].is_duplicated().any():
            raise failure(
                "duplicate-key",
                f"TV gives a visit more than one {variable}",
                "Narrow TV to one arm.",
                values.filter(pl.len().over("name") > 1).sort(pl.all()),
            )
        return name.replace_strict(values["name"], values[variable].cast(dtype), default=None, return_dtype=dtype)

    is_unscheduled = name.str.contains(unscheduled)
    own_number = pl.when(is_unscheduled).then(parsed_number(name.str.extract(r"(\d+(?:\.\d+)?)")))
    visitnum = pl.coalesce(planned("VISITNUM", pl.Float64()), own_number)
    return frame.with_columns(
        VISIT=pl.coalesce(planned("VISIT", pl.String()), name),
        VISITNUM=checked(
            visitnum,
            text(visit),
            pl.Float64,
            bad=visitnum.is_null() & ~is_unscheduled,
            kind="unknown-visit",
            problem="with no such visit in TV",
            advice="Correct the extract, or add the visit to TV.",
        ),
        VISITDY=planned("VISITDY", pl.Float64()) if "VISITDY" in visits.columns else None,
    )


def add_study_day(data: Frame, dm: Frame | None = None, *, reference: str = "RFSTDTC") -> pl.DataFrame:
    """Add --DY, --STDY and --ENDY for each of --DTC, --STDTC and --ENDTC. For DM itself, give no `dm`.

    The reference date is day 1, and there is no day 0. A day is missing if either date is partial or missing.
    """
    frame = _with_reference(data, dm, reference)
    dated = [name for name in frame.columns if _DATED.fullmatch(name)]
    if not dated:
        message = f"{name_of(frame)} has no --DTC, --STDTC or --ENDTC to count study days from"
        raise failure("missing-column", message, "Derive the dates first.")
    days = (study_day(date(name), reference=date(_REFERENCE)).alias(name[:-3] + "DY") for name in dated)
    return frame.with_columns(days).drop(_REFERENCE)


def add_epoch(
    data: Frame, dm: Frame, when: Column, *, epochs: Mapping[str, Column | None] | None = None
) -> pl.DataFrame:
    """Add the EPOCH in which `when` falls: ISO 8601 text, or a datetime.

    `epochs` lists them in order, each with its start: None for the first, then a variable of `dm` or an
    expression on it. By default SCREENING, TREATMENT from RFXSTDTC, and FOLLOW-UP after RFXENDTC.
    A date without a time, on the day that an epoch starts, is in that epoch. A partial date must lie wholly in one.
    """
    if epochs is None:
        epochs = {"SCREENING": None, "TREATMENT": "RFXSTDTC", "FOLLOW-UP": latest("RFXENDTC") + pl.duration(seconds=1)}
    starts = {
        f"@..{name}": pl.datetime(1, 1, 1) if start is None else earliest(start) for name, start in epochs.items()
    }
    frame = merge(data, as_frame(dm).with_columns(**starts), *starts, expect="one")
    require(frame, [when])

    def epoch_at(moment: pl.Expr) -> pl.Expr:
        return pl.coalesce(
            pl.when(moment >= pl.col(f"@..{name}")).then(pl.lit(name)) for name in reversed(list(epochs))
        )

    certain = _has_day(when) | (epoch_at(earliest(when)) == epoch_at(latest(when)))
    return frame.with_columns(EPOCH=pl.when(certain).then(epoch_at(latest(when)))).drop(starts)


def add_baseline_flag(
    data: Frame, dm: Frame, name: str, *, by: Names = (), reference: str = "RFXSTDTC", where: pl.Expr | None = None
) -> pl.DataFrame:
    """Add a flag such as VSLOBXFL or VSBLFL: Y on each test's last result at or before `reference` in DM.

    On the reference day, a record counts as before unless both times say otherwise. A partial date must lie wholly
    before. Records are ordered by --DTC, VISITNUM and --TPTNUM. `by` splits a test further, by position for instance.
    """
    domain = name[:2]
    when, frame = f"{domain}DTC", _with_reference(data, dm, reference)
    taken = interval(when)
    before = pl.when(_has_day(when)).then(~taken.is_after(_REFERENCE)).otherwise(taken.is_before(_REFERENCE))
    usable = before & pl.col(f"{domain}ORRES").is_not_null() & (True if where is None else where)
    order = [when, *(key for key in ("VISITNUM", f"{domain}TPTNUM") if key in frame.columns)]
    last = is_extreme(frame, by=["USUBJID", f"{domain}TESTCD", *as_names(by)], order=order, last=True, where=usable)
    return frame.with_columns(pl.when(last).then(pl.lit("Y")).alias(name)).drop(_REFERENCE)


def _has_day(when: Column) -> pl.Expr:
    return precision(text(when)) >= PRECISION["day"]


def _with_reference(data: Frame, dm: Frame | None, reference: str) -> pl.DataFrame:
    subjects = as_frame(data if dm is None else dm)
    require(subjects, [reference])
    if dm is None:
        return subjects.with_columns(pl.col(reference).alias(_REFERENCE))
    own = as_frame(data)
    merged = merge(own.drop(reference, strict=False), subjects, reference, expect="one").rename({reference: _REFERENCE})
    return merged.with_columns(own[reference]) if reference in own.columns else merged
