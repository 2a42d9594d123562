"""What was given: by its letter (EC), by its name (EX), and the paracetamol (AG)."""

from polars import DataFrame, col, lit, when

from trialsmith import Spec, domain, sdtm, step


@step
def doses(raw_dosing: DataFrame, spec: Spec) -> DataFrame:
    dose = when(col("EXTRT") == "PLACEBO").then(lit(0.0)).otherwise(sdtm.number("TotalMg"))
    return sdtm.assign(raw_dosing, spec["EX"]).with_columns(EXDOSE=dose)


@domain
def ex(doses: DataFrame, dm: DataFrame) -> DataFrame:
    return sdtm.add_study_day(doses, dm)


@domain
def ec(raw_trial_day: DataFrame, doses: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    day = ["USUBJID", "VISITNUM"]
    dosed = sdtm.summarize(doses, by=day, ECSTDTC=col("EXSTDTC").min(), ECENDTC=col("EXENDTC").max())
    return (
        sdtm.assign(raw_trial_day.drop_nulls("CodeGiven"), spec["EC"])
        .pipe(sdtm.merge, dosed, "ECSTDTC", "ECENDTC", ECOCCUR=lit("Y"), on=day)
        .with_columns(col("ECOCCUR").fill_null("N"))
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def ag(raw_trial_day: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    swallowed = col("ParacetamolTime").is_not_null() | col("ParacetamolG").is_not_null()
    return sdtm.assign(raw_trial_day.filter(swallowed), spec["AG"]).pipe(sdtm.add_study_day, dm)
