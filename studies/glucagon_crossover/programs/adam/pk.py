from polars import DataFrame, col, duration, when

from trialsmith import Spec, adam, dataset

from ..design import BASELINE, DAY, PERIOD, time_point
from .measurements import on_their_day, with_parameters


@dataset
def adpc(pc: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """A sample with no time counts as drawn on schedule. A BLQ after a measured post-dose value leaves the profile."""
    before_dose, measured = col("ATPTN") == BASELINE, col("PCSTRESN").is_not_null()
    drawn = adam.datetime("PCDTC").fill_null(col("T0DTM") + duration(minutes=col("ATPTN").cast(int)))
    first_measured = col("ATPTN").filter(measured & ~before_dose).min().over(DAY)
    return (
        pc.filter(col("PCSTAT").is_null())
        .with_columns(APERIOD=PERIOD, ATPTN="PCTPTNUM", PARAMCD="PCTESTCD")
        .pipe(on_their_day, adsl, adex)
        .pipe(with_parameters, spec)
        .pipe(adam.merge, adex, "T0DTM", "PARADTM", on=DAY)
        .with_columns(
            ATPT=time_point("ATPTN"),
            AVAL=col("PCSTRESN").fill_null(adam.numeric_result("PCSTRESC", below="zero")),
            BLQFL=adam.flag(col("PCSTRESC").str.starts_with("<")),
            ARRLT=when(before_dose).then(0.0).otherwise(adam.duration("PARADTM", drawn, unit="minutes")),
            NCAFL=adam.flag(measured | (col("ATPTN") < first_measured).fill_null(True)),
        )
    )


@dataset
def adpp(pp: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    results = pp.with_columns(APERIOD=PERIOD, PARAMCD="PPTESTCD", AVAL="PPSTRESN")
    return on_their_day(results, adsl, adex).pipe(with_parameters, spec)
