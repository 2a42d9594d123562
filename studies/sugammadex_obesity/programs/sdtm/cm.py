from polars import DataFrame, col

from trialsmith import Spec, domain, sdtm


@domain
def cm(raw_conmed: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return (
        sdtm.assign(raw_conmed, spec["CM"])
        .pipe(sdtm.add_ongoing, "CM", where=col("ONGOING") == "Y", until="END OF STUDY")
        .pipe(sdtm.add_study_day, dm)
    )
