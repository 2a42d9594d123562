from polars import DataFrame, Expr, col, format, lit, when

from trialsmith import Spec, adam, domain, sdtm

from ..design import with_body_size, with_doses


@domain("DM", "SUPPDM")
def dm(
    milestones: DataFrame,
    raw_sites: DataFrame,
    raw_ivrs: DataFrame,
    raw_disposition: DataFrame,
    measurements: DataFrame,
    doses: DataFrame,
    offsets: sdtm.ClockOffsets,
    spec: Spec,
) -> tuple[DataFrame, DataFrame]:
    no_arm = {"SCREEN FAILURE": col("ARMCD").is_null(), "ASSIGNED, NOT TREATED": col("RFSTDTC").is_null()}
    subjects = (
        sdtm.merge(milestones, raw_sites, "COUNTRY", on="SITE", expect="one")
        .pipe(sdtm.merge, raw_ivrs, "ARM_CD", RANDNO="RAND_NO", STRATUM=sdtm.recode("STRATUM", spec.codelist("NMBA")))
        .pipe(sdtm.merge, raw_ivrs, RANDDTC=sdtm.iso8601("RAND_DT"))  # for a data cutoff
        .pipe(sdtm.merge, raw_disposition, RFPENDTC=sdtm.iso8601("END_DT"))
        .pipe(sdtm.merge, offsets.pairs, "REFWALL", "REFLAP", "CLKOFFS", expect="one")
        .with_columns(RACE_CD=when(col("RACE_CD").str.contains(";")).then(lit("MULTIPLE")).otherwise("RACE_CD"))
        .pipe(sdtm.assign, spec["DM"])
        .pipe(adam.impute_date, "BRTHDT", "BRTHDTC", fill="middle")
        .pipe(with_body_size, measurements)
        .pipe(with_doses, doses)
        .with_columns(
            AGE=adam.age("BRTHDT", adam.date("RFICDTC")),
            RFENDTC=when(col("RFSTDTC").is_not_null()).then("RFPENDTC"),
            ARMNRS=adam.group(no_arm),
            ACTARMCD=actual_group(),
        )
        .with_columns(ACTARM=sdtm.recode("ACTARMCD", spec.codelist("ARM")))
    )
    qualifiers = sdtm.supplemental(subjects, "DM", spec.codelist("SUPPDM"))
    return subjects, qualifiers.with_columns(QORIG=when(QNAM="CLKOFFS").then(lit("Derived")).otherwise("QORIG"))


def actual_group() -> Expr:
    """The drug given decides first. A dose of sugammadex far from the assigned one counts as the other weight's."""
    mode, percent = col("MODEP"), col("DOSEPCT")
    percent_of_2_mg_kg = adam.round(100 * col("DOSETOT") / (2 * col("WEIGHTBL")), 6)
    return (
        when(col("RFSTDTC").is_null() | col("ARMCD").is_null())
        .then(None)
        .when(col("GIVENNEO"))
        .then(lit("NEO"))
        .when(mode == "NEO")
        .then(adam.group({"SUG2IBW": percent_of_2_mg_kg < 70}, otherwise="SUG2ABW"))
        .when((mode == "ABW") & (percent < 70))
        .then(format("SUG{}IBW", "MGKG"))
        .when((mode == "IBW") & (percent > 143))
        .then(format("SUG{}ABW", "MGKG"))
        .otherwise("ARMCD")
    )
