"""The two questionnaires, which share their windows and the carrying forward."""

from polars import DataFrame, col, lit

from trialsmith import adam, dataset

from ..schedule import EFFICACY_WINDOWS
from .subjects import with_subject

ADAS_MAXIMA = {f"ACITM{item:02}": 5 for item in (2, 4, 5, 6, 11, 12, 13, 14)} | {
    "ACITM01": 10,
    "ACITM07": 8,
    "ACITM08": 12,
}


@dataset
def adadas(qs: DataFrame, adsl: DataFrame) -> DataFrame:
    return (
        adam.score(qs, ADAS_MAXIMA, max_missing=3, QSDTC=col("QSDTC").min())
        .with_columns(PARAMCD=lit("ACTOT"), PARAM=lit("ADAS-Cog(11) Total"))
        .pipe(windowed, adsl)
        .pipe(adam.add_baseline, where=(col("AVISITN") == 0) & (col("ANL01FL") == "Y"))
        .pipe(adam.add_change, where=col("ABLFL").is_null())
    )


@dataset
def adcibc(qs: DataFrame, adsl: DataFrame) -> DataFrame:
    scores = qs.filter(col("QSTESTCD") == "CIBIC")
    return windowed(scores.with_columns(PARAMCD=lit("CIBICVAL"), PARAM=lit("CIBIC+ Score"), AVAL="QSSTRESN"), adsl)


def windowed(assessments: DataFrame, adsl: DataFrame) -> DataFrame:
    """In each window the assessment nearest the target counts, the later of two; an empty window takes the last."""
    nearest = [col("AWTDIFF"), -col("ADY"), -col("VISITNUM")]
    return (
        with_subject(assessments, adsl, "EFFFL", "SITEGR1")
        .with_columns(ADT=adam.date("QSDTC"))
        .with_columns(ADY=adam.study_day("ADT", reference="TRTSDT"))
        .pipe(adam.add_windows, EFFICACY_WINDOWS)
        .pipe(
            adam.flag_first,
            "ANL01FL",
            by=["USUBJID", "AVISITN"],
            order=nearest,
            where=col("AVAL").is_not_null() & col("AVISITN").is_not_null(),
        )
        .pipe(adam.carry_forward, EFFICACY_WINDOWS, where=col("ANL01FL") == "Y")
    )
