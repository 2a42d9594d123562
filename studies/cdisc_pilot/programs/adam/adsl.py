from collections.abc import Mapping

from polars import DataFrame, Expr, col, lit, min_horizontal, when

from trialsmith import Spec, adam, dataset

from ..schedule import FIRST_DOSE, SCREENING, VISIT_OF_WEEK


@dataset
def adsl(
    dm: DataFrame,
    ex: DataFrame,
    ds: DataFrame,
    suppds: DataFrame,
    sv: DataFrame,
    vs: DataFrame,
    qs: DataFrame,
    mh: DataFrame,
    sc: DataFrame,
    treatments: Mapping[str, float],
    spec: Spec,
) -> DataFrame:
    """The randomised subjects. Everyone is analysed as planned, whatever ACTARM says."""
    return (
        dm.filter(col("ARMCD") != "Scrnfail")
        .with_columns(RFENDT=adam.date("RFENDTC"), SITEGR1=adam.pooled_site(minimum=3, per="ARM", into="900"))
        .pipe(adam.add_treatments, planned="ARM", actual="ARM", numbers=treatments)
        .pipe(adam.add_treatment_dates, ex, open_end="RFENDT")
        .pipe(visit_dates, sv)
        .pipe(dose)
        .pipe(populations, qs)
        .pipe(disposition, ds, suppds, spec)
        .pipe(demographics)
        .pipe(body_size, vs)
        .pipe(disease, mh, qs, sc)
    )


def visit_dates(adsl: DataFrame, sv: DataFrame) -> DataFrame:
    visits = {"VISIT1DT": SCREENING, **{f"WEEK{week}DT": VISIT_OF_WEEK[week] for week in (2, 8, 16, 24)}}
    for name, visit in visits.items():
        adsl = adam.merge(adsl, sv, adam.date("SVSTDTC").alias(name), where=col("VISITNUM") == visit)
    return adsl


def dose(adsl: DataFrame) -> DataFrame:
    """The high-dose arm takes 27 mg more than the low dose, from the Week 2 visit to the Week 24 visit."""
    days_at_81 = (min_horizontal("TRTEDT", "WEEK24DT") - min_horizontal("TRTEDT", "WEEK2DT")).dt.total_days()
    high = 54 * col("TRTDURD") + 27 * days_at_81
    cumulative = when(col("TRT01PN") == 81).then(high).otherwise(col("TRT01PN") * col("TRTDURD"))
    return adsl.with_columns(CUMDOSE=cumulative, AVGDD=adam.round(cumulative / col("TRTDURD"), 1))


def populations(adsl: DataFrame, qs: DataFrame) -> DataFrame:
    def assessed(tests: Expr) -> Expr:
        return adam.has(qs, where=tests & (col("VISITNUM") > FIRST_DOSE))

    treated = col("TRTSDT").is_not_null()
    return adsl.with_columns(
        ITTFL=lit("Y"),
        SAFFL=adam.yes_no(treated),
        EFFFL=adam.yes_no(treated & assessed(col("QSCAT") == "ADAS-COG") & assessed(col("QSTESTCD") == "CIBIC")),
        COMP8FL=adam.yes_no(col("WEEK8DT") <= col("RFENDT")),
        COMP16FL=adam.yes_no(col("WEEK16DT") <= col("RFENDT")),
        COMP24FL=adam.yes_no(col("WEEK24DT") <= col("RFENDT")),
    )


def disposition(adsl: DataFrame, ds: DataFrame, suppds: DataFrame, spec: Spec) -> DataFrame:
    ended = col("DSCAT") == "DISPOSITION EVENT"
    discontinued = col("EOSSTT") == "DISCONTINUED"
    ineligible = discontinued & adam.has(suppds, where=col("QNAM") == "ENTCRIT")
    reason = adam.recode("DCSREAS", spec.codelist("DCSREAS"))
    return (
        adam.add_disposition(adsl, ds, where=ended)
        .pipe(adam.merge, ds, "DSTERM", "VISITNUM", DCDECOD="DSDECOD", EOSVISIT="VISIT", where=ended, expect="one")
        .with_columns(
            VISNUMEN=col("VISITNUM").replace(VISIT_OF_WEEK[26], VISIT_OF_WEEK[24]),
            DISCONFL=adam.flag(discontinued),
            DSRAEFL=adam.flag(col("DCDECOD") == "ADVERSE EVENT"),
            DCSREAS=adam.group({"I/E Not Met": ineligible}, otherwise=reason),
            DCSREASP=when(discontinued).then("DSTERM"),
        )
    )


def demographics(adsl: DataFrame) -> DataFrame:
    age, race = col("AGE"), col("RACE")
    origins = {
        "Hispanic": col("ETHNIC") == "HISPANIC OR LATINO",
        "Caucasian": race == "WHITE",
        "African Descent": race == "BLACK OR AFRICAN AMERICAN",
    }
    return adsl.with_columns(
        AGEGR1=adam.group({"<65": age < 65, "65-80": age <= 80, ">80": age > 80}),
        ORIGIN=adam.group(origins, otherwise="Other"),
    ).with_columns(AGEGR1N=adam.recode("AGEGR1", {"<65": 1, "65-80": 2, ">80": 3}))


def body_size(adsl: DataFrame, vs: DataFrame) -> DataFrame:
    """Height at screening and weight at the first dose; BMI comes from the rounded values."""
    test, visit, result, bmi = col("VSTESTCD"), col("VISITNUM"), adam.round("VSSTRESN", 1), col("BMIBL")
    return (
        adam.merge(adsl, vs, HEIGHTBL=result, where=(test == "HEIGHT") & (visit == SCREENING))
        .pipe(adam.merge, vs, WEIGHTBL=result, where=(test == "WEIGHT") & (visit == FIRST_DOSE))
        .with_columns(BMIBL=adam.round(col("WEIGHTBL") / (col("HEIGHTBL") / 100) ** 2, 1))
        .with_columns(BMIBLGR1=adam.group({"<25": bmi < 25, "25-<30": bmi < 30, ">=30": bmi >= 30}))
    )


def disease(adsl: DataFrame, mh: DataFrame, qs: DataFrame, sc: DataFrame) -> DataFrame:
    mmse = adam.summarize(qs, MMSETOT=adam.total("QSSTRESN"), where=col("QSCAT") == "MMSE")
    months = col("DURDIS")
    return (
        adam.merge(adsl, mmse, "MMSETOT", expect="one")
        .pipe(adam.merge, sc, EDUCLVL="SCSTRESN", where=col("SCTESTCD") == "EDLEVEL", expect="one")
        .pipe(adam.merge, mh, DISONSDT=adam.date("MHSTDTC"), where=col("MHCAT") == "PRIMARY DIAGNOSIS", expect="one")
        .with_columns(DURDIS=adam.round(adam.duration("DISONSDT", "VISIT1DT", unit="months"), 1))
        .with_columns(DURDSGR1=adam.group({"<12": months < 12, ">=12": months >= 12}))
    )
