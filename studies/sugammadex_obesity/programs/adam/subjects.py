from polars import DataFrame, col

from trialsmith import adam


def as_treated(records: DataFrame, adsl: DataFrame, *more: str) -> DataFrame:
    """The records of the treated subjects, with what the safety datasets copy from ADSL."""
    treated = adsl.filter(col("SAFFL") == "Y")
    copied = ["SAFFL", "NMBA", "TRTSDT", "TRTSDTM", *more]
    return adam.merge(records.filter(adam.has(treated)), treated, *copied, TRTA="TRT01A", expect="one")
