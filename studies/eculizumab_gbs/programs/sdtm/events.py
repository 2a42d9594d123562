"""Events and treatments other than the study drug."""

from polars import DataFrame, col, int_range, len, lit, when

from trialsmith import Spec, adam, domain, sdtm

# These forms number no lines, and two may be alike.
LINE = (int_range(len()).over("USUBJID") + 1).cast(str).str.zfill(2)


@domain("AE", "SUPPAE")
def ae(raw_ae: DataFrame, raw_ae_coding: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    """An event that is not coded yet has no row in the coding file."""
    criteria = {"AESDTH": "1", "AESLIFE": "2", "AESHOSP": "3"}
    events = (
        sdtm.merge(raw_ae, raw_ae_coding, "PT_EN", "SOC_EN", AEPTJ="PT_JA", AESOCJ="SOC_JA", on=["USUBJID", "AENO"])
        .pipe(sdtm.assign, spec["AE"])
        .with_columns(
            AEOUTDTC=sdtm.iso8601("OUTDAT"),
            **{name: adam.flag(col("SERCAT") == code) for name, code in criteria.items()},
        )
        .with_columns(AEENDTC=when(col("OUTCOME").is_in(["1", "4", "5"])).then("AEOUTDTC"))
        .pipe(sdtm.add_study_day, dm)
    )
    return events, sdtm.supplemental(events, "AE", spec.codelist("SUPPAE"), idvar="AESPID")


@domain
def ce(raw_improvement: DataFrame, raw_worsening: DataFrame, dm: DataFrame) -> DataFrame:
    diary = raw_improvement.with_columns(
        CETERM=lit("IMPROVEMENT BY ONE GRADE"), CEPRESP=lit("Y"), CEOCCUR="IMPROVED", CESTDTC=sdtm.iso8601("IMPDAT")
    )
    worse = raw_worsening.with_columns(
        CETERM=sdtm.recode("JUDGEMENT", {1: "RELAPSE", 2: "TREATMENT-RELATED FLUCTUATION"}),
        CESTDTC=sdtm.iso8601("EVENTDAT"),
    )
    return sdtm.stack(diary, worse).pipe(sdtm.add_study_day, dm)


@domain
def mh(raw_gbs_history: DataFrame, raw_medhist: DataFrame) -> DataFrame:
    onset = raw_gbs_history.with_columns(
        MHTERM=lit("Guillain-Barre syndrome"), MHCAT=lit("PRIMARY DIAGNOSIS"), MHSTDTC=sdtm.iso8601("ONSETDAT")
    )
    others = raw_medhist.with_columns(
        MHTERM="DISEASE",
        MHCAT=sdtm.recode("STATUS", {1: "HISTORY", 2: "COMPLICATION"}),
        MHSTDTC=sdtm.iso8601("ONSET_YEAR"),
    )
    return sdtm.stack(onset, others).with_columns(MHSPID=LINE)


@domain
def dv(raw_deviation: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.assign(raw_deviation, spec["DV"]).with_columns(DVSPID=LINE).pipe(sdtm.add_study_day, dm)


@domain
def cm(raw_ivig: DataFrame, raw_prophylaxis: DataFrame, raw_conmed: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return (
        sdtm.stack(
            raw_ivig.with_columns(CMCAT=lit("IMMUNOGLOBULIN"), DOSE="DAILY_DOSE"),
            raw_prophylaxis.with_columns(CMCAT=lit("PROPHYLAXIS"), DOSE="DAILY_MG", UNIT=lit("mg")),
            raw_conmed.with_columns(CMCAT=lit("CONCOMITANT")),
        )
        .pipe(sdtm.assign, spec["CM"])
        .with_columns(CMSPID=LINE)
        .pipe(sdtm.add_ongoing, "CM", where=col("ONGOING") == "Y", until="END OF STUDY")
        .pipe(sdtm.add_study_day, dm)
    )


@domain("PR", "SUPPPR")
def pr(raw_therapy: DataFrame, raw_ventilation: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    episodes = raw_ventilation.with_columns(
        PRCAT=lit("VENTILATION"),
        THERAPY=lit("Ventilatory support"),
        REASON=sdtm.recode("CAUSE", {1: "GBS", 2: "Other"}),
        ENDDAT="STOPDAT",
        ONGOING=adam.flag(col("STATUS") == "3"),
        PROUTCOM=sdtm.recode("STATUS", {1: "WEANED", 2: "DIED", 3: "STILL VENTILATED"}),
    )
    records = (
        sdtm.stack(raw_therapy.with_columns(PRCAT=lit("CONCOMITANT")), episodes)
        .pipe(sdtm.assign, spec["PR"])
        .with_columns(PRSPID=LINE)
        .pipe(sdtm.add_ongoing, "PR", where=col("ONGOING") == "Y", until="END OF STUDY")
        .pipe(sdtm.add_study_day, dm)
    )
    return records, sdtm.supplemental(records, "PR", spec.codelist("SUPPPR"), idvar="PRSPID")
