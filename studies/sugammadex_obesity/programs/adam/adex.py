from polars import DataFrame, col, when

from trialsmith import adam, dataset


@dataset
def adex(ex: DataFrame, adsl: DataFrame) -> DataFrame:
    """Each injection of a reversal drug is judged alone, against the whole dose that was assigned."""
    drug, on_neostigmine = col("EXTRT"), col("MODEP") == "NEO"
    planned = (
        when((drug == "GLYCOPYRROLATE") & on_neostigmine)
        .then((0.01 * col("WEIGHTBL")).clip(upper_bound=1))
        .when(((drug == "NEOSTIGMINE") & on_neostigmine) | ((drug == "SUGAMMADEX") & ~on_neostigmine))
        .then("DOSEASG")
    )
    deviation = adam.round(100 * (col("EXDOSE") - planned) / planned, 6)
    return (
        ex.filter(EXCAT="REVERSAL")
        .pipe(
            adam.merge, adsl, "SAFFL", "MODEP", "WEIGHTBL", "IBW", "DOSEASG", TRTP="TRT01P", TRTA="TRT01A", expect="one"
        )
        .with_columns(
            DOSEKG=col("EXDOSE") / col("WEIGHTBL"),
            DOSEPLN=planned,
            PCTDEV=deviation,
            DEVFL=adam.yes_no(deviation.is_null() | (deviation.abs() > 10)),
        )
    )
