"""The monitor has a clock of its own, which is set anew for each recording. Here its times move to the wall clock."""

from polars import DataFrame, col, lit

from trialsmith import Spec, domain, sdtm, step

MONITORED = {"HR": "HR", "ART_S": "SYSBP", "ART_D": "DIABP", "ART_M": "MAP"}
SCREENED = {"HeightCm": "HEIGHT", "WeightKg": "WEIGHT", "Pulse": "PULSE", "BPSys": "SYSBP", "BPDia": "DIABP"}


@step
def offsets(raw_monitor_log: DataFrame, spec: Spec) -> sdtm.ClockOffsets:
    pairs = raw_monitor_log.with_columns(
        VISITNUM=sdtm.recode("Visit", spec.codelist("VISITNUM")).cast(int),
        REFWALL=sdtm.iso8601("WallDate", "WallTime"),
        REFMON=sdtm.iso8601("MonDate", "MonTime"),
    )
    return sdtm.clock_offsets(pairs, reference="REFWALL", device="REFMON", by="RecID", missing_seconds=0)


@step
def recordings(offsets: sdtm.ClockOffsets) -> DataFrame:
    return offsets.pairs


@step
def readings(raw_monitor_export: DataFrame, raw_monitor_log: DataFrame, offsets: sdtm.ClockOffsets) -> DataFrame:
    """A row that repeats another goes. One whose recording is not in the log is an error, and has no subject."""
    return (
        raw_monitor_export.unique(["RecID", "Date", "Time", *MONITORED, "Event"], keep="first", maintain_order=True)
        .pipe(sdtm.merge, raw_monitor_log, "USUBJID", "Visit", on="RecID", expect="one")
        .drop_nulls("USUBJID")
        .with_columns(col(*MONITORED).replace("---", None), VSDTC=sdtm.iso8601("Date", "Time", format="dd/mm/yyyy"))
        .pipe(sdtm.synchronize, offsets, "VSDTC")
    )


@domain("VS", "SUPPVS")
def vs(
    readings: DataFrame, raw_screening: DataFrame, raw_trial_day: DataFrame, dm: DataFrame, spec: Spec
) -> tuple[DataFrame, DataFrame]:
    screening = raw_screening.with_columns(Visit=lit("Screening"), VSDTC=sdtm.iso8601("ConsentDate"))
    weighed = raw_trial_day.with_columns(VSDTC=sdtm.iso8601("VisitDate"))
    units = {test: spec.codelist("VSRESU")[test] for test in spec.codelist("VSTESTCD").terms}
    records = (
        sdtm.stack(
            sdtm.to_long(readings, "VS", MONITORED),
            sdtm.to_long(screening, "VS", SCREENED),
            sdtm.to_long(weighed, "VS", {"WeightKg": "WEIGHT"}),
        )
        .pipe(sdtm.assign, spec["VS"])
        .with_columns(VSEVENT=sdtm.recode("Event", spec.codelist("ARTEFACT")))
        .pipe(sdtm.standardize, "VS", units)
        .pipe(sdtm.add_study_day, dm)
        .pipe(sdtm.add_baseline_flag, dm, "VSLOBXFL", where=col("Event").is_null())
        .pipe(sdtm.add_sequence, "VSSEQ", order=["VSTESTCD", "VISITNUM", "VSDTC"])
    )
    return records, sdtm.supplemental(records, "VS", spec.codelist("SUPPVS"))
