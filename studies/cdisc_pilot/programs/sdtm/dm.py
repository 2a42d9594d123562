from polars import DataFrame, col, lit, when

from trialsmith import Spec, domain, sdtm


@domain
def dm(raw_dm: DataFrame, doses: DataFrame, dispositions: DataFrame, spec: Spec) -> DataFrame:
    dosing = sdtm.summarize(doses, RFXSTDTC=col("EXSTDTC").min(), RFXENDTC=col("EXENDTC").max())
    # The date of death is repeated on each of a subject's disposition rows.
    deaths = sdtm.summarize(dispositions, by=["USUBJID", "DEATHDT"], where=col("DEATHDT").is_not_null())
    return (
        sdtm.assign(raw_dm, spec["DM"])
        .pipe(sdtm.merge, dosing, "RFXSTDTC", "RFXENDTC", RFSTDTC="RFXSTDTC")
        .pipe(sdtm.merge, dispositions, "DSDTC", where=col("DSCAT") == "DISPOSITION EVENT")
        .pipe(sdtm.merge, deaths, DTHDTC=sdtm.iso8601("DEATHDT", format="mm/dd/yyyy"))
        .with_columns(
            SITEID=col("PATNUM").str.split("-").list.first(),
            SUBJID=col("PATNUM").str.split("-").list.last(),
            RFENDTC=when(col("ARMCD") != "Scrnfail").then(col("DSDTC").str.head(10)),
            DTHFL=when(col("DTHDTC").is_not_null()).then(lit("Y")),
        )
        .pipe(sdtm.add_study_day)
    )
