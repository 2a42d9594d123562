from polars import DataFrame, coalesce, col, lit, when

from trialsmith import Spec, domain, sdtm, step


@step
def dispositions(raw_ds: DataFrame, tv: DataFrame, spec: Spec) -> DataFrame:
    """DM takes the end of participation from these records, and DS its study days from DM."""
    return (
        sdtm.assign(raw_ds, spec["DS"])
        .pipe(sdtm.add_visits, tv, "INSTANCE")
        .with_columns(
            DSTERM=coalesce("OTHERSP", "IT.DSTERM").str.to_uppercase(),
            DSDECOD=coalesce("OTHERSP", "IT.DSDECOD").str.to_uppercase(),
        )
        .with_columns(
            DSCAT=when(col("OTHERSP").is_not_null())
            .then(lit("OTHER EVENT"))
            .when(col("DSDECOD") == "RANDOMIZED")
            .then(lit("PROTOCOL MILESTONE"))
            .otherwise(lit("DISPOSITION EVENT"))
        )
    )


@domain
def ds(dispositions: DataFrame, dm: DataFrame) -> DataFrame:
    """SUPPDS arrives pointing at DSSEQ 1 for the disposition event, so that record is numbered first."""
    order = [col("DSCAT") != "DISPOSITION EVENT", col("DSSTDTC"), col("DSDECOD")]
    return sdtm.add_study_day(dispositions, dm).pipe(sdtm.add_sequence, "DSSEQ", order=order)
