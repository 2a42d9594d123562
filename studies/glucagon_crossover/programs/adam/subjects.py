"""The subjects, and their trial days."""

from polars import DataFrame, col, concat_str, lit, when

from trialsmith import Finding, Spec, TrialError, adam, dataset, step

from ..design import DAY, DAYS, PERIOD

SCREENING_VALUES = {
    "HEIGHTBL": "HEIGHT",
    "WEIGHTBL": "WEIGHT",
    "PULSEBL": "PULSE",
    "SYSBPBL": "SYSBP",
    "DIABPBL": "DIABP",
}
DOSED = col("DOSEDFL") == "Y"


@step
def days(
    dm: DataFrame, sv: DataFrame, suppsv: DataFrame, ec: DataFrame, ex: DataFrame, raw_unblinding_key: DataFrame
) -> DataFrame:
    """The five days of everyone randomised, dosed or not. ADSL and ADEX both rest on them."""
    first, second = col("EXCAT") == "ESMOLOL OR PLACEBO", col("EXCAT") == "GLUCAGON OR PLACEBO"
    drug, mode = col("EXTRT").replace("PLACEBO", "SALINE").str.to_titlecase(), col("EXROUTE")
    how = when(col("EXTRT") == "GLUCAGON").then(
        adam.recode(mode, {"INTRAVENOUS BOLUS": "bolus", "INTRAVENOUS DRIP": "infusion"})
    )
    visit, key = ["USUBJID", "VISITNUM"], raw_unblinding_key
    dosing = adam.summarize(
        ex.with_columns(GIVEN=concat_str(drug, how, separator=" ", ignore_nulls=True)),
        by=visit,
        LINE1=col("GIVEN").filter(first).first(),
        LINE2=col("GIVEN").filter(second).first(),
        START=col("EXSTDTC").min(),
        END=col("EXENDTC").max(),
        T0=col("EXSTDTC").filter(second).min(),
        ESMOLOL=col("EXDOSE").filter(col("EXTRT") == "ESMOLOL").max(),
        GLUCAGON=col("EXDOSE").filter(col("EXTRT") == "GLUCAGON").max(),
    )
    planned = adam.stack(*(dm.drop_nulls("ARMCD").with_columns(VISITNUM=day + 1.0) for day in DAYS))
    # A dose that belongs to no planned day would otherwise be lost unseen.
    adam.merge(dosing, planned, "ARMCD", on=visit, expect="one")
    return (
        planned.with_columns(APERIOD=PERIOD, PLANNED=col("ARMCD").str.slice(PERIOD - 1, 1))
        .pipe(
            adam.merge,
            adam.add_qualifiers(sv, suppsv, "SVCOMPFL"),
            DAYCMPFL="SVCOMPFL",
            ADT=adam.date("SVSTDTC"),
            on=visit,
        )
        .pipe(adam.merge, ec, TRTBL="ECTRT", on=visit)
        .pipe(
            adam.merge,
            dosing,
            "LINE1",
            "LINE2",
            "START",
            "END",
            "T0",
            "ESMOLOL",
            "GLUCAGON",
            DOSEDFL=lit("Y"),
            on=visit,
        )
        .pipe(adam.merge, key.with_columns(PLANNED="Code"), TRTP="Intervention", on="PLANNED", expect="one")
        .pipe(adam.merge, key.with_columns(TRTBL="Code"), KEYED="Intervention", on="TRTBL")
        .pipe(agreeing_with_the_key)
        .sort(DAY)
        .with_columns(
            TRTA=when(DOSED).then("KEYED"),
            ASTDTM=adam.datetime("START"),
            AENDTM=adam.datetime("END"),
            T0DTM=adam.datetime("T0"),
            DOSEDT=adam.date("START"),
        )
        .with_columns(
            WASHOUT=(col("DOSEDT") - col("DOSEDT").forward_fill().shift().over("USUBJID")).dt.total_days(),
            ORDDVFL=adam.flag(col("TRTA") != col("TRTP")),
        )
    )


def agreeing_with_the_key(days: DataFrame) -> DataFrame:
    """Stop if the doses are not those of the day's letter. On a day that ended before T0, the one line must fit."""
    keyed = col("KEYED").str.split_exact(" + ", 1).struct
    differs = col("KEYED").is_null() | (col("LINE1") != keyed[0]) | (col("LINE2") != keyed[1])
    if (wrong := days.filter(DOSED & differs)).height:
        message = "the doses of a trial day are not the key's treatment for the letter given"
        records = wrong.select(*DAY, "TRTBL", "KEYED", "LINE1", "LINE2")
        advice = "Correct dosing, trial_day or unblinding_key."
        raise TrialError(Finding("treatment-mismatch", "failure", message, advice, records))
    return days


@dataset
def adsl(
    dm: DataFrame,
    suppdm: DataFrame,
    ds: DataFrame,
    ie: DataFrame,
    vs: DataFrame,
    eg: DataFrame,
    su: DataFrame,
    days: DataFrame,
    spec: Spec,
) -> DataFrame:
    """Everyone screened. Events are timed to the minute, and so the analysis periods start on the minute."""
    course = adam.summarize(
        days,
        NPERDOS=DOSED.sum(),
        NPERCMP=(col("DAYCMPFL") == "Y").sum(),
        BLSEQA=col("TRTBL").filter(DOSED).str.join(""),
        MINWASH=col("WASHOUT").min(),
        TRTDVFL=col("ORDDVFL").max(),
    )
    return (
        adam.add_qualifiers(dm, suppdm, "RANDNO", "REPLACES")
        .pipe(screening, vs, eg, su)
        .pipe(disposition, ds, ie, spec)
        .pipe(adam.merge, course, "NPERDOS", "NPERCMP", "BLSEQA", "MINWASH", "TRTDVFL")
        .pipe(adam.add_periods, days, count=len(DAYS), start=col("ASTDTM").dt.truncate("1m"), end="EOSDT")
        .with_columns(
            col("NPERDOS", "NPERCMP").fill_null(0),
            RANDNO=col("RANDNO").cast(int),
            REPLFL=adam.flag(col("REPLACES").is_not_null()),
            BLSEQP="ARMCD",
            TRTSDT=adam.date("RFXSTDTC"),
            TRTSDTM=adam.datetime("RFXSTDTC"),
            TRTEDTM=adam.datetime("RFXENDTC"),
            WASHDVFL=adam.flag(col("MINWASH") < 7),
        )
        .pipe(populations)
    )


def screening(adsl: DataFrame, vs: DataFrame, eg: DataFrame, su: DataFrame) -> DataFrame:
    measured = vs.filter(VISITNUM=1)
    for name, test in SCREENING_VALUES.items():
        adsl = adam.merge(adsl, measured, col("VSSTRESN").alias(name), where=col("VSTESTCD") == test)
    limits = (
        col("AGE").is_between(18, 40)
        & col("BMIBL").is_between(18.5, 29.9)
        & col("WEIGHTBL").is_between(50, 100)
        & (col("PULSEBL") >= 45)
        & (col("SYSBPBL") >= 100)
    )
    smoking = adam.group(
        {"FORMER": col("SUENRTPT") == "BEFORE", "CURRENT": col("SUENRTPT") == "ONGOING", "NEVER": col("SUOCCUR") == "N"}
    )
    verdict = adam.group(
        {"ABNORMAL, CS": col("EGCLSIG") == "Y", "ABNORMAL, NCS": col("EGCLSIG") == "N"}, otherwise=col("EGSTRESC")
    )
    return (
        adam.merge(adsl, su, SMOKER=smoking)
        .pipe(adam.merge, eg, ECGBL=verdict, where=col("EGTESTCD") == "INTP")
        .with_columns(BMIBL=adam.round(col("WEIGHTBL") / (col("HEIGHTBL") / 100) ** 2, 1))
        .with_columns(LIMITFL=adam.yes_no(limits))
    )


def disposition(adsl: DataFrame, ds: DataFrame, ie: DataFrame, spec: Spec) -> DataFrame:
    """Only the randomised have a status, and only the others a reason for not taking part."""
    randomised = col("RANDNO").is_not_null()
    codes = adam.recode("IETESTCD", spec.codelist("SCRNREAS")).sort_by(col("IESPID").cast(int))
    failed = adam.summarize(ie, CRITFAIL=codes.str.join("; "), FIRST=codes.first())
    return (
        adam.add_disposition(adsl, ds.with_columns(DSDECOD="DSTERM"))
        .pipe(adam.merge, ds, RANDDT=adam.date("DSSTDTC"), where=col("DSDECOD") == "RANDOMIZED")
        .pipe(adam.merge, failed, "CRITFAIL", "FIRST")
        .with_columns(
            when(randomised).then(col("EOSSTT", "DCSREAS")),
            RANDFL=adam.yes_no(randomised),
            SCRNREAS=when(~randomised).then(col("FIRST").fill_null("DECLINED")),
        )
    )


def populations(adsl: DataFrame) -> DataFrame:
    completed = col("NPERCMP") == len(DAYS)
    interim = adsl.filter(completed).sort("RANDDT", "RANDNO", "USUBJID", nulls_last=True).head(2)
    return adsl.with_columns(
        SCRNFL=lit("Y"),
        SAFFL=adam.yes_no(col("NPERDOS") > 0),
        COMPLFL=adam.yes_no(completed),
        INTFL=adam.yes_no(adam.has(interim)),
    )


@dataset
def adex(days: DataFrame, adsl: DataFrame, vs: DataFrame, ag: DataFrame) -> DataFrame:
    visit = ["USUBJID", "VISITNUM"]
    return (
        adam.merge(days, adsl, "SAFFL", "COMPLFL", expect="one")
        .pipe(adam.merge, vs, WEIGHT="VSSTRESN", on=visit, where=col("VSTESTCD") == "WEIGHT")
        .pipe(adam.merge, ag, PARADTM=adam.datetime("AGSTDTC"), on=visit)
        .with_columns(GLUCKG=1000 * col("GLUCAGON") / col("WEIGHT"), SHORTFL=adam.flag(col("WASHOUT") < 7))
    )
