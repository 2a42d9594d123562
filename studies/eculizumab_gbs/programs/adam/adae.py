from polars import DataFrame, col

from trialsmith import adam, dataset


@dataset
def adae(ae: DataFrame, suppae: DataFrame, adsl: DataFrame) -> DataFrame:
    """Nothing is imputed. An event is emergent unless it is known to precede the first infusion."""
    dosed = adsl.filter(SAFFL="Y")
    earlier = adam.interval("AESTDTC").is_before("RFXSTDTC") | (col("OUTDY") < 1)
    return (
        adam.add_qualifiers(ae, suppae, "AESOCJ", "AEPTJ", "AEOUTDTC")
        .filter(adam.has(dosed))
        .pipe(adam.merge, dosed, "SAFFL", "TRTSDT", "RFXSTDTC", TRTA="TRT01A", expect="one")
        .with_columns(
            ASTDT=adam.date("AESTDTC"),
            ASTDY="AESTDY",
            OUTDY=adam.study_day(adam.date("AEOUTDTC"), reference="TRTSDT"),
            RELFL=adam.yes_no(col("AEREL").ne_missing("NOT RELATED")),
        )
        .with_columns(TRTEMFL=adam.flag(~earlier.fill_null(False)))
    )
