from polars import DataFrame, col, format

from trialsmith import adam, dataset

from ..schedule import END_OF_TREATMENT, FIRST_DOSE, scheduled_visits
from .subjects import with_subject

SERIES = ["USUBJID", "PARAMCD", "ATPTN"]


@dataset
def advs(vs: DataFrame, adsl: DataFrame) -> DataFrame:
    return (
        with_subject(vs, adsl)
        .with_columns(
            PARAMCD="VSTESTCD",
            PARAM=format("{} ({})", "VSTEST", "VSSTRESU"),
            ATPT="VSTPT",
            ATPTN="VSTPTNUM",
            BASETYPE="VSTPT",
            AVAL="VSSTRESN",
            ADT=adam.date("VSDTC"),
            ADY="VSDY",
        )
        .pipe(adam.add_windows, scheduled_visits(baseline=FIRST_DOSE), on="VISITNUM")
        .with_columns(ANL01FL=adam.flag(col("AVISITN").is_not_null()))
        .pipe(adam.add_baseline, where=col("VSBLFL") == "Y", by=SERIES)
        .pipe(adam.add_change)
        .pipe(adam.add_copies, END_OF_TREATMENT, where=col("AVISITN").is_between(4, 26), last="AVISITN", by=SERIES)
    )
