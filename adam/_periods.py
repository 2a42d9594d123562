"""The periods of a crossover: their variables in ADSL, and the period of each record."""

import re

import polars as pl

from adam._columns import group
from trialdata import Column, Frame, as_expr, as_frame, earliest, excerpt, failure, latest, merge, name_of, require

_OWN = "@..{}"


def add_periods(
    adsl: Frame, periods: Frame, *, count: int, start: Column = "ASTDTM", end: Column | None = None
) -> pl.DataFrame:
    """Add TRTxxP, TRTxxA, TRxxSDTM, TRxxEDTM, APxxSDTM and APxxEDTM of `count` periods, and TRTSEQP and TRTSEQA.

    `periods` has a record per subject and APERIOD, with TRTP, TRTA, and the first and last exposure as ASTDTM and
    AENDTM. A period runs from its `start` to a second before the next one starts, and so includes its washout. The
    last that a subject began runs to the `end`, a date or datetime of `adsl`.
    """
    frame, records, numbers = as_frame(adsl), as_frame(periods), range(1, count + 1)
    require(records, ["USUBJID", "APERIOD", "TRTP", "TRTA", "ASTDTM", "AENDTM", start])
    if (beyond := records.filter(~pl.col("APERIOD").is_in(numbers).fill_null(False))).height:
        message = f"{name_of(records)} has an APERIOD that is not one of 1 to {count}"
        raise failure("bad-value", message, "Correct it, or count=.", excerpt(beyond, "APERIOD"))
    begun = records.with_columns(earliest(start).alias(_OWN.format("start"))).drop_nulls(_OWN.format("start"))
    early = begun.sort("APERIOD").filter(pl.col(_OWN.format("start")).diff().over("USUBJID").dt.total_seconds() <= 0)
    if early.height:
        message = "a period does not start after the one before it"
        raise failure("bad-value", message, "Correct its date or its number.", excerpt(early, "APERIOD", "ASTDTM"))
    sources = {"TRT{}P": "TRTP", "TRT{}A": "TRTA", "TR{}SDTM": "ASTDTM", "TR{}EDTM": "AENDTM"}
    for number in numbers:
        columns = [pl.col(source).alias(name.format(f"{number:02}")) for name, source in sources.items()]
        opening = earliest(start).alias(f"AP{number:02}SDTM")
        frame = merge(frame, records, *columns, opening, where=pl.col("APERIOD") == number)

    def ending(number: int) -> pl.Expr:
        following = (pl.col(f"AP{later:02}SDTM") - pl.duration(seconds=1) for later in numbers[number:])
        last = pl.lit(None, pl.Datetime("us")) if end is None else latest(end)
        return pl.when(pl.col(f"AP{number:02}SDTM").is_not_null()).then(pl.coalesce(*following, last))

    def sequence(kind: str) -> pl.Expr:
        treatments = (f"TRT{number:02}{kind}" for number in numbers)
        return pl.concat_str(treatments, separator=" / ", ignore_nulls=True).replace("", None)

    ends = (ending(number).alias(f"AP{number:02}EDTM") for number in numbers)
    return frame.with_columns(*ends, TRTSEQP=sequence("P"), TRTSEQA=sequence("A"))


def assign_periods(data: Frame, adsl: Frame, *, on: Column | None = None) -> pl.DataFrame:
    """Add TRTP and TRTA of each record's APERIOD, and PREVTRT, the actual treatment of the period before.

    With `on`, a datetime, APERIOD is first found as the last period that had started by then (APxxSDTM), and is
    missing before the first. APHASE is then TREATMENT up to that period's last exposure, and after it WASHOUT or, in
    the last period that the subject began, FOLLOW-UP.
    """
    frame, subjects = as_frame(data), as_frame(adsl)
    require(subjects, ["TRT01A"])
    require(frame, ["APERIOD" if on is None else on])
    numbers = sorted(int(name[3:5]) for name in subjects.columns if re.fullmatch(r"TRT\d\dA", name))
    patterns = ["TRT{:02}P", "TRT{:02}A", *([] if on is None else ["AP{:02}SDTM", "TR{:02}EDTM"])]
    taken = {_OWN.format(name): name for pattern in patterns for name in map(pattern.format, numbers)}
    frame = merge(frame, subjects, *(pl.col(name).alias(own) for own, name in taken.items()), expect="one")

    def of(pattern: str, number: int) -> pl.Expr:
        return pl.col(_OWN.format(pattern.format(number)))

    def in_period(pattern: str, back: int = 0) -> pl.Expr:
        return pl.coalesce(pl.when(pl.col("APERIOD") == number + back).then(of(pattern, number)) for number in numbers)

    if on is not None:
        moment, starts = as_expr(on), {number: of("AP{:02}SDTM", number) for number in numbers}
        reached = (pl.when(moment >= start).then(number) for number, start in starts.items())
        frame = frame.with_columns(APERIOD=pl.max_horizontal(reached).cast(pl.Int64))
        after = moment > in_period("TR{:02}EDTM")
        phases = {
            "WASHOUT": after & (moment < pl.max_horizontal(starts.values())),
            "FOLLOW-UP": after,
            "TREATMENT": pl.col("APERIOD").is_not_null(),
        }
        frame = frame.with_columns(APHASE=group(phases))
    return frame.with_columns(
        TRTP=in_period("TRT{:02}P"), TRTA=in_period("TRT{:02}A"), PREVTRT=in_period("TRT{:02}A", back=1)
    ).drop(taken)
