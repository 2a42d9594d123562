from collections.abc import Mapping

from polars import DataFrame, col

from trialsmith import adam, dataset


@dataset
def adsl(dm: DataFrame, ex: DataFrame, treatments: Mapping[str, float]) -> DataFrame:
    return (
        adam.add_treatments(dm, planned="ARM", actual="ARM", numbers=treatments)
        .pipe(adam.add_treatment_dates, ex)
        .with_columns(
            AGEGR1=adam.group({"<65": col("AGE") < 65, ">=65": col("AGE") >= 65}),
            SAFFL=adam.yes_no(col("TRTSDT").is_not_null()),
        )
    )
