"""What the efficacy outputs share: ABW is compared with IBW, in all subjects and in four subsets."""

from collections.abc import Callable
from typing import TypeVar

from polars import DataFrame, col

from trialsmith import tlf

MODES = ["ABW", "IBW"]
ALL_STRATA = ["DEPTH", "NMBA"]
# Each is stratified by the factor that does not define it.
SUBSETS = {
    "Moderate block": (col("DEPTH") == "MODERATE", ["NMBA"]),
    "Deep block": (col("DEPTH") == "DEEP", ["NMBA"]),
    "Rocuronium": (col("NMBA") == "ROCURONIUM", ["DEPTH"]),
    "Vecuronium": (col("NMBA") == "VECURONIUM", ["DEPTH"]),
}
WITH_LIMITS = "{estimate} ({lower}, {upper})"
IMPUTATIONS = {
    "E": (
        "Explicit imputation: a missing time rests on the 95th percentile of the subject's mode, "
        "or the 5th for neostigmine."
    ),
    "C": (
        "Conservative imputation: a missing time rests on the 95th percentile for ABW, "
        "and on the 5th for IBW and neostigmine."
    ),
}
Page = TypeVar("Page", tlf.Table, tlf.Figure)


def on_sugammadex(records: DataFrame) -> DataFrame:
    return records.filter(col("MODEP").is_in(MODES))


def by_subset(records: DataFrame, page: Callable[[DataFrame, list[str]], Page], *, pooled: bool = True) -> Page:
    """A page from the records of each subset and its strata."""
    records = on_sugammadex(records)
    everyone = {"Pooled over depth of block and blocking agent": page(records, ALL_STRATA)} if pooled else {}
    return tlf.pages(everyone | {name: page(records.filter(rule), strata) for name, (rule, strata) in SUBSETS.items()})
