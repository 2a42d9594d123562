from polars import DataFrame, col, lit, when

from trialsmith import Spec, domain, sdtm


@domain
def cm(raw_conmed: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    ongoing = when(col("ONGOING") == "Y")
    return (
        sdtm.assign(raw_conmed, spec["CM"])
        .with_columns(CMENRTPT=ongoing.then(lit("ONGOING")), CMENTPT=ongoing.then(lit("END OF STUDY")))
        .pipe(sdtm.add_study_day, dm)
    )
