from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, dataset, step

NOMINAL_HOURS = {"PRE": 0.0, "2MIN": 2 / 60, "5MIN": 5 / 60, "15MIN": 0.25, "1H": 1.0, "2H": 2.0, "4H": 4.0, "6H": 6.0}
FROM_ADSL = ["PKFL", "PKIAFL", "MODEA", "MGKGA", "DOSETOT", "WEIGHTBL", "IBW"]


@step
def samples(pc: DataFrame, dm: DataFrame) -> DataFrame:
    """The samples that were drawn. ADSL needs their times to say who is in the PK population, and ADPC needs ADSL."""
    drawn_at = when(col("PCDTC").str.contains("T")).then(adam.interval("PCDTC").earliest)
    return (
        pc.filter(col("PCREASND").ne_missing("NOT DRAWN"))
        .pipe(adam.merge, dm, TRTSDTM=adam.datetime("RFSTDTC"), expect="one")
        .with_columns(
            ATPT="PCTPT",
            ATPTN="PCTPTNUM",
            ADTM=drawn_at,
            NFRLT=adam.recode("PCTPT", NOMINAL_HOURS),
            AFRLT=adam.duration("TRTSDTM", drawn_at, unit="hours"),
            AVAL=adam.numeric_result("PCSTRESC", below="zero"),
        )
        .with_columns(ANL01FL=adam.flag((col("AVAL") > 0) & (col("AFRLT") > 0)))
    )


@dataset
def adpc(samples: DataFrame, adsl: DataFrame) -> DataFrame:
    return adam.merge(samples, adsl, *FROM_ADSL, TRTA="TRT01A", expect="one").with_columns(
        PARAMCD="PCTESTCD", PARAM=lit("Sugammadex (ug/mL)"), AVALC="PCSTRESC"
    )


@dataset
def adpp(pp: DataFrame, adsl: DataFrame, spec: Spec) -> DataFrame:
    """A parameter that is not reported has no record; PP says why."""
    order = {code: number for number, code in enumerate(spec.codelist("PPTESTCD").terms, start=1)}
    return adam.merge(pp.drop_nulls("PPSTRESN"), adsl, *FROM_ADSL, TRTA="TRT01A", expect="one").with_columns(
        PARAMCD="PPTESTCD",
        PARAM=adam.recode("PPTESTCD", spec.codelist("PPTESTCD").decodes),
        PARAMN=adam.recode("PPTESTCD", order),
        AVAL="PPSTRESN",
    )
