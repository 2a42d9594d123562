from polars import DataFrame, col, format, max_horizontal

from trialsmith import adam, dataset

from ..schedule import END_OF_TREATMENT, SCREENING, scheduled_visits
from .subjects import with_subject

ECG_REMOVAL, RETRIEVAL = 6.0, 201.0
SERIES = ["USUBJID", "PARAMCD"]


@dataset
def adlbc(lb: DataFrame, adsl: DataFrame) -> DataFrame:
    """ANRIND and the most extreme value go by limits that are wider than the laboratory's."""
    low, high, on_treatment = 0.5 * col("A1LO"), 1.5 * col("A1HI"), col("AVISITN").is_between(2, 24)
    extremity = adam.round(max_horizontal((high - col("AVAL")).abs(), (col("AVAL") - low).abs()), 8)
    return (
        with_subject(lb.filter(~col("VISITNUM").is_in([ECG_REMOVAL, RETRIEVAL])), adsl)
        .with_columns(
            PARAMCD="LBTESTCD",
            PARAM=format("{} ({})", "LBTEST", "LBSTRESU"),
            AVAL="LBSTRESN",
            A1LO="LBSTNRLO",
            A1HI="LBSTNRHI",
            ADT=adam.date("LBDTC"),
        )
        .with_columns(
            ADY=adam.study_day("ADT", reference="TRTSDT"),
            ANRIND=adam.range_indicator(low=low, high=high, labels=("L", "N", "H")),
        )
        .pipe(adam.add_windows, scheduled_visits(baseline=SCREENING), on="VISITNUM")
        .pipe(adam.add_baseline, where=col("AVISITN") == 0)
        .pipe(adam.add_change, where=col("ABLFL").is_null())
        .pipe(adam.flag_last, "AENTMTFL", by=SERIES, order="AVISITN", where=on_treatment)
        .pipe(
            adam.flag_first,
            "ANL01FL",
            by=SERIES,
            order=[-extremity, "AVISITN"],
            where=on_treatment & col("AVAL").is_not_null(),
        )
        .pipe(adam.add_copies, END_OF_TREATMENT, where=col("AENTMTFL") == "Y")
    )
