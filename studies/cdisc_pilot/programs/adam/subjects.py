from polars import DataFrame, col

from trialsmith import adam


def with_subject(records: DataFrame, adsl: DataFrame, *more: str) -> DataFrame:
    """The records of the randomised subjects, with what every analysis dataset copies from ADSL."""
    copied = ["TRTSDT", "ITTFL", "SAFFL", *more]
    treatments = [col("TRT01P").alias("TRTP"), col("TRT01PN").alias("TRTPN"), col("TRT01A").alias("TRTA")]
    return adam.merge(records.filter(adam.has(adsl)), adsl, *copied, *treatments, expect="one")
