"""The sub-study of sensitisation."""

from polars import DataFrame, Float64, col, max_horizontal

from trialsmith import Spec, adam, dataset

from ..days import day
from .parameters import named, parameter

SCORES = {"POSITIVE": 1, "NEGATIVE": 0, "SENSITISED": 1, "NOT SENSITISED": 0}
CLINIC = {"SENS": "VERDICT", "DPT": "PROVOC", "PRICK": "SKINPRCK", "DERMAL": "INTRADRM"}
ASSAYS = {
    "MATSUG0": ("SUGAMMADEX", "Surgery"),
    "MATSUG": ("SUGAMMADEX", "Sub-study"),
    "MATROC0": ("ROCURONIUM", "Surgery"),
    "MATROC": ("ROCURONIUM", "Sub-study"),
}


@dataset
def adsub(adsl: DataFrame, fa: DataFrame, lb: DataFrame, spec: Spec) -> DataFrame:
    members = adsl.filter(SUBFL="Y").with_columns(TRTP="TRT01P")
    score = col("FASTRESC").replace_strict(SCORES, default=None, return_dtype=Float64)
    results = {name: score.filter(col("FATESTCD") == test).max() for name, test in CLINIC.items()}
    visits = adam.summarize(fa, by="USUBJID", where=col("VISIT") == "Sub-study", FADTC=col("FADTC").max(), **results)
    seen = adam.merge(members, visits, "FADTC", *CLINIC).with_columns(SKIN=max_horizontal("PRICK", "DERMAL"))

    def with_assay(subjects: DataFrame, code: str) -> DataFrame:
        """The highest run that is not invalid."""
        allergen, visit = ASSAYS[code]
        runs = lb.filter(col("LBSTRESC").is_in(list(SCORES)), LBSCAT=allergen, VISIT=visit)
        return adam.merge(subjects, runs, (col("LBSTRESC") == "POSITIVE").alias(code), last=col("LBSPID").cast(int))

    return named(
        "ADSUB",
        spec,
        *(parameter(seen, code) for code in ["SENS", "DPT", "SKIN"]),
        *(parameter(with_assay(members, code), code) for code in ASSAYS),
        parameter(with_assay(seen, "MATSUG"), "NPOS", col("SKIN") + col("MATSUG") + col("DPT").fill_null(0)),
        parameter(seen, "INWIN", day(adam.date("FADTC")).is_between(42, 183)),
    )
