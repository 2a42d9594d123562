"""Injections and neuromuscular readings are timed by a laptop, and all else by the wall clock.

Here the laptop's times move to the wall clock: once, and before anything is derived from them.
"""

from polars import DataFrame, col

from trialsmith import Spec, sdtm, step

from ..design import BLOCKER, STUDY_DRUG


@step
def offsets(raw_demog: DataFrame, raw_clock: DataFrame, raw_tof_trace: DataFrame) -> sdtm.ClockOffsets:
    """The reference moment is noted from the wall clock, and marked in the trace."""
    marked = sdtm.iso8601("PCDate", "PCTime", format="mm/dd/yyyy")
    pairs = sdtm.merge(raw_demog, raw_clock, REFWALL=sdtm.iso8601("WALL_DT", "WALL_TM")).pipe(
        sdtm.merge, raw_tof_trace, REFLAP=marked, where=col("Marker") == "REF"
    )
    return sdtm.clock_offsets(pairs, reference="REFWALL", device="REFLAP", missing_seconds=0)


@step
def doses(raw_dosing: DataFrame, offsets: sdtm.ClockOffsets, spec: Spec) -> DataFrame:
    return (
        sdtm.assign(raw_dosing, spec["EX"])
        .with_columns(EXDOSE=sdtm.number("DOSE") / sdtm.recode("DOSE_U", {"mg": 1, "mcg": 1000}))
        .pipe(sdtm.synchronize, offsets, "EXSTDTC", "EXENDTC")
    )


@step
def readings(raw_tof_trace: DataFrame, offsets: sdtm.ClockOffsets, spec: Spec) -> DataFrame:
    trace = raw_tof_trace.filter(col("Marker").ne_missing("REF"))
    return sdtm.assign(trace, spec["NV"]).pipe(sdtm.synchronize, offsets, "NVDTC")


@step
def milestones(raw_demog: DataFrame, doses: DataFrame) -> DataFrame:
    """The adjusted times of each subject's dosing. DM and the epochs rest on them."""
    start, end = col("EXSTDTC"), col("EXENDTC")
    dosing = sdtm.summarize(
        doses,
        RFSTDTC=start.filter(STUDY_DRUG).min(),
        BLOCKDTC=start.filter(BLOCKER).min(),
        RFXSTDTC=start.append(end).min(),
        RFXENDTC=start.append(end).max(),
    )
    return sdtm.merge(raw_demog, dosing, "RFSTDTC", "BLOCKDTC", "RFXSTDTC", "RFXENDTC")
