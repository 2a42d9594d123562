"""Who took part, when they were seen, and how they left."""

from polars import DataFrame, Expr, col, lit, when

from trialsmith import Spec, adam, domain, sdtm, step


@step
def follow_up(raw_day1: DataFrame, raw_day7: DataFrame, raw_day30: DataFrame, raw_day180: DataFrame) -> DataFrame:
    forms = {"D1": raw_day1, "D7": raw_day7, "D30": raw_day30, "D180": raw_day180}
    return sdtm.stack(*(form.with_columns(Timepoint=lit(name)) for name, form in forms.items()))


@step
def death_dates(
    raw_death: DataFrame, follow_up: DataFrame, raw_survival_check: DataFrame, raw_discharge: DataFrame
) -> DataFrame:
    """Every reported date of death, ranked by how far its form is trusted."""
    forms = [
        raw_death,
        *(follow_up.filter(Timepoint=name) for name in ["D7", "D30", "D180"]),
        raw_survival_check,
        raw_discharge.filter(Destination="5").with_columns(DeathDate="DischDate"),
    ]
    ranked = sdtm.stack(*(form.with_columns(RANK=rank) for rank, form in enumerate(forms)))
    return ranked.with_columns(DTHDTC=sdtm.iso8601("DeathDate")).drop_nulls("DTHDTC")


@domain("DM", "SUPPDM")
def dm(
    raw_enrolment: DataFrame,
    raw_randomisation: DataFrame,
    raw_surgery: DataFrame,
    doses: DataFrame,
    death_dates: DataFrame,
    spec: Spec,
) -> tuple[DataFrame, DataFrame]:
    no_arm = {"SCREEN FAILURE": col("ARMCD").is_null(), "ASSIGNED, NOT TREATED": col("ACTARMCD").is_null()}
    dosing = sdtm.summarize(doses, RFXSTDTC=col("EXSTDTC").min(), RFXENDTC=col("EXSTDTC").max())
    subjects = (
        sdtm.merge(
            raw_enrolment,
            raw_randomisation,
            "Allocation",
            RANDDTC=sdtm.iso8601("RandDate", "RandTime"),
            STRTYPE=sdtm.recode("MinType", spec.codelist("SURGTYPE")),
            STRLOC=sdtm.recode("MinLocation", spec.codelist("SURGLOC")),
        )
        .pipe(sdtm.merge, raw_surgery, RFSTDTC=sdtm.iso8601("StartDate", "StartTime"))
        .pipe(sdtm.merge, dosing, "RFXSTDTC", "RFXENDTC")
        .pipe(sdtm.merge, doses, ACTARMCD=sdtm.recode("EXTRT", spec.codelist("ARMCD")), first=["EXSTDTC", "EXSPID"])
        .pipe(sdtm.merge, death_dates, "DTHDTC", first=[adam.date("DTHDTC").is_null(), "RANK", "DTHDTC"])
        .pipe(sdtm.assign, spec["DM"])
        .pipe(adam.impute_date, "BRTHDT", "BRTHDTC", fill="middle")
        .with_columns(
            AGE=adam.age("BRTHDT", adam.date(col("RANDDTC").fill_null(col("RFICDTC")))),
            ACTARM=sdtm.recode("ACTARMCD", spec.codelist("ARM")),
            ARMNRS=adam.group(no_arm),
            DTHFL=adam.flag(col("DTHDTC").is_not_null()),
        )
    )
    return subjects, sdtm.supplemental(subjects, "DM", spec.codelist("SUPPDM"))


@domain
def ds(
    raw_enrolment: DataFrame,
    raw_randomisation: DataFrame,
    raw_surgery: DataFrame,
    raw_substudy: DataFrame,
    raw_withdrawal: DataFrame,
    dm: DataFrame,
    spec: Spec,
) -> DataFrame:
    def why(column: str, codelist: str) -> Expr:
        return sdtm.recode(column, spec.codelist(codelist))

    consent = sdtm.iso8601("ConsentDate")
    failures = raw_enrolment.filter(~adam.has(raw_randomisation))
    no_surgery = raw_surgery.filter((col("Performed") == "N") | col("NotPerfReason").is_not_null())
    withdrawals = raw_withdrawal.with_columns(DSSCAT=sdtm.recode("Level", spec.codelist("DSSCAT")))
    decided_by = when(Reason="3").then(lit("PHYSICIAN DECISION")).otherwise(lit("WITHDRAWAL BY SUBJECT"))
    return sdtm.stack(
        sdtm.disposition(raw_enrolment, "INFORMED CONSENT OBTAINED", consent),
        sdtm.disposition(raw_randomisation, "RANDOMIZED", sdtm.iso8601("RandDate", "RandTime")),
        sdtm.disposition(raw_substudy, "INFORMED CONSENT OBTAINED FOR PROTOCOL-SPECIFIED ACTIVITY", consent),
        sdtm.disposition(failures, "SCREEN FAILURE", None, reported=why("NotRandReason", "NOTRAND")),
        sdtm.disposition(
            no_surgery, "SURGERY NOT PERFORMED", None, reported=why("NotPerfReason", "NOTPERF"), category="OTHER EVENT"
        ),
        sdtm.disposition(withdrawals, decided_by, sdtm.iso8601("WdDate", "WdTime"), reported=why("Reason", "WDREAS")),
        sdtm.disposition(dm.filter(DTHFL="Y").drop("STUDYID", "DOMAIN"), "DEATH", "DTHDTC"),
    ).pipe(sdtm.add_study_day, dm)


@domain
def sv(follow_up: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.assign(follow_up, spec["SV"]).pipe(sdtm.add_study_day, dm)


@domain
def ss(follow_up: DataFrame, raw_survival_check: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    forms = sdtm.stack(
        follow_up.filter(col("Timepoint") != "D1"), raw_survival_check.with_columns(Timepoint=lit("CHECK"))
    )
    return (
        sdtm.to_long(forms, "SS", {"Status": "SURVSTAT", "Readmit": "READMIT"})
        .pipe(sdtm.assign, spec["SS"])
        .with_columns(SSSTRESC="SSORRES")
        .pipe(sdtm.add_study_day, dm)
    )
