from polars import DataFrame, col

from trialsmith import adam, dataset


@dataset
def adae(ae: DataFrame, adsl: DataFrame) -> DataFrame:
    """An event with no causality counts as related."""
    return (
        adam.merge(ae, adsl, "SAFFL", "TRTSDT", TRTP="TRT01P", TRTA="TRT01A", expect="one")
        .pipe(adam.impute_date, "ASTDT", "AESTDTC", not_before="TRTSDT")
        .with_columns(
            TRTEMFL=adam.flag(col("ASTDT") >= col("TRTSDT")),
            RELGR1=adam.group({"NOT RELATED": col("AEREL").is_in(["UNRELATED", "UNLIKELY"])}, otherwise="RELATED"),
        )
    )
