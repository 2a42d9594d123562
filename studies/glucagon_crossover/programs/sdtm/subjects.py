"""Who was screened, the sequence that each was given, and how each left."""

from polars import DataFrame, col, concat_str, format, lit, when

from trialsmith import Spec, adam, domain, sdtm, step

from ..design import DAYS


@step
def sequences(raw_randomisation_list: DataFrame) -> DataFrame:
    letters = [f"Day{day}" for day in DAYS]
    return raw_randomisation_list.with_columns(
        LISTNO=sdtm.number("ListNo"), ARMCD=concat_str(letters), ARM=concat_str(letters, separator="-")
    )


@domain
def ta(sequences: DataFrame) -> DataFrame:
    screening = sequences.with_columns(
        TAETORD=1,
        ETCD=lit("SCRN"),
        ELEMENT=lit("Screening"),
        TABRANCH=format("Randomised to {}", "ARMCD"),
        EPOCH=lit("SCREENING"),
    )
    days = (
        sequences.with_columns(
            TAETORD=day + 1,
            ETCD=f"Day{day}",
            ELEMENT=format("Intervention {}", f"Day{day}"),
            EPOCH=lit(f"TREATMENT {day}"),
        )
        for day in DAYS
    )
    return sdtm.stack(screening, *days).with_columns(TATRANS=None)


@domain("DM", "SUPPDM")
def dm(
    raw_screening: DataFrame,
    raw_randomisation: DataFrame,
    raw_end_of_study: DataFrame,
    raw_trial_day: DataFrame,
    sequences: DataFrame,
    doses: DataFrame,
    spec: Spec,
) -> tuple[DataFrame, DataFrame]:
    """A replacement has the sequence of the man he replaces. Letters given in another order make no arm of TA."""
    allocated = raw_randomisation.with_columns(LISTNO=sdtm.number("RandNo") % 100).pipe(
        sdtm.merge, sequences, "ARMCD", "ARM", on="LISTNO", expect="one"
    )
    dosing = sdtm.summarize(doses, RFXSTDTC=col("EXSTDTC").min(), RFXENDTC=col("EXENDTC").max())
    given = sdtm.summarize(
        raw_trial_day.join(doses, on=["USUBJID", "Visit"], how="semi"),
        GIVEN=col("CodeGiven").sort_by("Visit").str.join(""),
    )
    treated, as_planned = col("RFXSTDTC").is_not_null(), col("ARMCD").str.starts_with(col("GIVEN"))
    no_arm = {
        "SCREEN FAILURE": col("Status") == "5",
        "NOT ASSIGNED": col("Status") == "6",
        "ASSIGNED, NOT TREATED": col("ARMCD").is_not_null() & ~treated,
    }
    subjects = (
        sdtm.assign(raw_screening, spec["DM"])
        .pipe(sdtm.merge, allocated, "ARMCD", "ARM", RANDNO="RandNo", REPLACES="Replaces")
        .pipe(sdtm.merge, raw_end_of_study, "Status", RFPENDTC=sdtm.iso8601("EndDate"))
        .pipe(sdtm.merge, dosing, "RFXSTDTC", "RFXENDTC")
        .pipe(sdtm.merge, given, "GIVEN")
        .with_columns(
            RFSTDTC="RFXSTDTC",
            RFENDTC=when(treated).then("RFPENDTC"),
            AGE=adam.age(adam.date("BRTHDTC"), adam.date("RFICDTC")),
            ARMNRS=adam.group(no_arm),
            ACTARMCD=when(as_planned).then("ARMCD"),
            ACTARM=when(as_planned).then("ARM"),
            ACTARMUD=when(~as_planned).then(format("Given in the order {}", "GIVEN")),
        )
    )
    return subjects, sdtm.supplemental(subjects, "DM", spec.codelist("SUPPDM"))


@domain
def ds(
    raw_screening: DataFrame, raw_randomisation: DataFrame, raw_end_of_study: DataFrame, dm: DataFrame, spec: Spec
) -> DataFrame:
    ending, reported = (sdtm.recode("Status", spec.codelist(name)) for name in ["NCOMPLT", "STATUS"])
    return sdtm.stack(
        sdtm.disposition(raw_screening, "INFORMED CONSENT OBTAINED", sdtm.iso8601("ConsentDate")),
        sdtm.disposition(raw_randomisation, "RANDOMIZED", sdtm.iso8601("RandDate")),
        sdtm.disposition(raw_end_of_study, ending, sdtm.iso8601("EndDate"), reported=reported),
    ).pipe(sdtm.add_study_day, dm)


@domain
def ie(raw_screening: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """IESPID is a criterion's place in the collected list."""
    failed = raw_screening.drop_nulls("CriteriaFailed").with_columns(col("CriteriaFailed").str.split(";"))
    return (
        failed.explode("CriteriaFailed")
        .with_columns(IESPID=col("USUBJID").cum_count().over("USUBJID").cast(str))
        .pipe(sdtm.assign, spec["IE"])
        .with_columns(IEORRES=adam.yes_no(col("IECAT") == "EXCLUSION"))
        .with_columns(IESTRESC="IEORRES")
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def su(raw_screening: DataFrame, spec: Spec) -> DataFrame:
    ended = sdtm.recode("Smoker", {0: None, 1: "BEFORE", 2: "ONGOING"})
    return (
        sdtm.assign(raw_screening.drop_nulls("Smoker"), spec["SU"])
        .with_columns(SUOCCUR=sdtm.recode("Smoker", {0: "N", 1: "Y", 2: "Y"}), SUENRTPT=ended)
        .with_columns(SUENTPT=when(col("SUOCCUR") == "Y").then(lit("SCREENING")))
    )


@domain("SV", "SUPPSV")
def sv(raw_screening: DataFrame, raw_trial_day: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    screening = raw_screening.with_columns(Visit=lit("Screening"), VisitDate="ConsentDate")
    visits = (
        sdtm.assign(sdtm.stack(screening, raw_trial_day), spec["SV"])
        .with_columns(SVCOMPFL=sdtm.recode("DayCompleted", spec.codelist("NY")))
        .pipe(sdtm.add_study_day, dm)
    )
    return visits, sdtm.supplemental(visits, "SV", spec.codelist("SUPPSV"), idvar="VISITNUM")


@domain("AE", "SUPPAE")
def ae(raw_adverse_events: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    events = (
        sdtm.assign(raw_adverse_events, spec["AE"])
        .with_columns(AEWDFL=sdtm.recode("Withdrawn", spec.codelist("NY")))
        .pipe(sdtm.add_study_day, dm)
    )
    return events, sdtm.supplemental(events, "AE", spec.codelist("SUPPAE"), idvar="AESPID")
