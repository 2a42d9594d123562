from collections.abc import Mapping

from polars import DataFrame, col, lit, max_horizontal

from trialsmith import adam, dataset, step

from ..sdtm.subjects import MG_PER_ML

PLANNED_MG = 4 * 900
EXCLUDING = ["Inclusion criterion", "Exclusion criterion", "Prohibited drug", "Prohibited therapy", "Treatment regimen"]
BASELINE_ANTIBODIES = {"BLABSING": "ABSINGLE", "BLABCOMP": "ABCOMPLX", "BLABANY": "ABANY"}


@step
def episodes(pr: DataFrame, supppr: DataFrame) -> DataFrame:
    """Ventilation for GBS. That for another cause counts nowhere."""
    return (
        adam.add_qualifiers(pr, supppr, "PROUTCOM")
        .filter(PRCAT="VENTILATION", PRINDC="GBS")
        .with_columns(FROM=adam.date("PRSTDTC"), TO=adam.date("PRENDTC"))
    )


@dataset
def adsl(
    dm: DataFrame,
    suppdm: DataFrame,
    ds: DataFrame,
    sv: DataFrame,
    ec: DataFrame,
    dv: DataFrame,
    mh: DataFrame,
    fa: DataFrame,
    cm: DataFrame,
    vs: DataFrame,
    episodes: DataFrame,
    grades: DataFrame,
    serum: DataFrame,
    treatments: Mapping[str, float],
) -> DataFrame:
    """Every randomised patient."""
    readministered = (col("CMCAT") == "IMMUNOGLOBULIN") & (col("CMGRPID") != "1")
    still_ventilated = adam.merge(episodes, dm, DAY1=adam.date("RFXSTDTC")).filter(
        col("TO").is_null() | (col("TO") >= col("DAY1"))
    )
    return (
        adam.add_qualifiers(dm, suppdm, "SITENAME", "CONTRST", "CONTREN")
        .drop_nulls("ARMCD")
        .pipe(adam.add_treatments, numbers=treatments)
        .pipe(adam.merge, ds, RANDDT=adam.date("DSSTDTC"), where=col("DSDECOD") == "RANDOMIZED", expect="one")
        .pipe(adam.add_disposition, ds)
        .pipe(adam.merge, sv, LASTVISIT=adam.date("SVSTDTC"), last=["SVSTDTC", "VISITNUM"])
        .with_columns(
            RFICDT=adam.date("RFICDTC"),
            TRTSDT=adam.date("RFXSTDTC"),
            TRTEDT=adam.date("RFXENDTC"),
            DTHDT=adam.date("DTHDTC"),
            LSTFUDT=max_horizontal("EOSDT", "LASTVISIT"),
            IVIGREFL=adam.yes_no(adam.has(cm, readministered)),
            VENTFL=adam.yes_no(adam.has(still_ventilated)),
        )
        .pipe(at_baseline, mh, fa, vs, grades, serum)
        .pipe(populations, ec, dv)
    )


def at_baseline(
    adsl: DataFrame, mh: DataFrame, fa: DataFrame, vs: DataFrame, grades: DataFrame, serum: DataFrame
) -> DataFrame:
    baseline, screening = col("ABLFL") == "Y", vs.filter(VISIT="Screening")
    for name, paramcd in BASELINE_ANTIBODIES.items():
        status = adam.group({"POSITIVE": col("AVAL") == 1, "NEGATIVE": col("AVAL") == 0})
        adsl = adam.merge(adsl, serum, status.alias(name), where=baseline & (col("PARAMCD") == paramcd))
    return (
        adam.merge(adsl, grades, BLFG="AVAL", where=baseline)
        .pipe(adam.merge, mh, ONSETDT=adam.date("MHSTDTC"), where=col("MHCAT") == "PRIMARY DIAGNOSIS")
        .pipe(adam.merge, fa, NCSTYPE="FASTRESC", where=col("FATESTCD") == "NCSTYPE")
        .pipe(adam.merge, screening, HEIGHTBL="VSSTRESN", where=col("VSTESTCD") == "HEIGHT", last="VSDTC")
        .pipe(adam.merge, screening, WEIGHTBL="VSSTRESN", where=col("VSTESTCD") == "WEIGHT", last="VSDTC")
        .with_columns(ONSETDY=adam.study_day("TRTSDT", reference="ONSETDT"))
        .with_columns(
            AGEGR1=adam.group({"<60": col("AGE") < 60, ">=60": col("AGE") >= 60}),
            FGGR1=adam.group({"3": col("BLFG") <= 3, ">=4": col("BLFG") >= 4}),
            ONSETGR1=adam.group({"<=7": col("ONSETDY") <= 7, ">=8": col("ONSETDY") >= 8}),
        )
    )


def populations(adsl: DataFrame, ec: DataFrame, dv: DataFrame) -> DataFrame:
    doses = adam.summarize(
        ec, NDOSE=col("ECSEQ").count(), TOTDOSE=MG_PER_ML * adam.total("ECDOSE"), where=col("ECOCCUR") == "Y"
    )
    dosed = col("NDOSE").is_not_null()
    in_contract = col("RANDDT").is_between(adam.date("CONTRST"), adam.date("CONTREN"))
    full = dosed & col("RFICDT").is_not_null() & in_contract
    violated = adam.has(dv, (col("DVCAT") == "MAJOR") & col("DVDECOD").is_in(EXCLUDING))
    return (
        adam.merge(adsl, doses, "NDOSE", "TOTDOSE")
        .with_columns(ADHERE=100 * col("TOTDOSE") / PLANNED_MG)
        .with_columns(
            RANDFL=lit("Y"),
            CONTRFL=adam.yes_no(in_contract),
            SAFFL=adam.yes_no(dosed),
            FASFL=adam.yes_no(full),
            PPROTFL=adam.yes_no(full & ~adam.below("ADHERE", 75) & ~violated),
        )
    )
