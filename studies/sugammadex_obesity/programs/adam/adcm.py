from polars import DataFrame, col, duration

from trialsmith import adam, dataset

from .subjects import as_treated


@dataset
def adcm(cm: DataFrame, adsl: DataFrame) -> DataFrame:
    """A medication is prior, or concomitant, if its dates leave that possible. It can be both."""
    start, stop = adam.interval("CMSTDTC"), adam.interval("CMENDTC")
    day_14 = col("TRTSDT") + duration(days=14)
    return as_treated(cm, adsl).with_columns(
        PREFL=adam.flag(start.could_be_before("TRTSDT")),
        ONTRTFL=adam.flag(stop.could_be_on_or_after("TRTSDT") & start.could_be_on_or_before(day_14)),
    )
