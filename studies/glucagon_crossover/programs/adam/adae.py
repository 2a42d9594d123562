from polars import DataFrame, col, min_horizontal, when

from trialsmith import adam, dataset

from ..design import DAY, DAYS

STARTS = [f"AP{day:02}SDTM" for day in DAYS]


@dataset
def adae(ae: DataFrame, suppae: DataFrame, dm: DataFrame, adsl: DataFrame, adex: DataFrame) -> DataFrame:
    """An event starts with the first period that begins within what is known of its onset, or else as early as it can.

    It then belongs to the most recent day begun.
    """
    onset = adam.interval("ONSET")
    low = onset.earliest.fill_null(adam.interval("RFICDTC").earliest)
    high = min_horizontal(onset.latest, adam.interval(col("AEENDTC").str.head(10)).latest)
    inside = (when((col(start) >= low) & (col(start) <= high).fill_null(True)).then(start) for start in STARTS)
    return (
        adam.add_qualifiers(ae, suppae, "AEWDFL")
        .pipe(adam.merge, adsl, "SAFFL", "TRTSDT", *STARTS, expect="one")
        .pipe(adam.merge, dm, "RFICDTC")
        .with_columns(ONSET=col("AESTDTC").str.replace(r"(T\d\d:\d\d):.*", "${1}"))
        .with_columns(FLOOR=min_horizontal(inside).fill_null(low))
        .pipe(adam.impute_date, "ASTDTM", "ONSET", up_to="year", not_before="FLOOR")
        .pipe(adam.assign_periods, adsl, on="ASTDTM")
        .pipe(adam.merge, adex, "TRTBL", on=DAY)
        .with_columns(
            ASTTMF=adam.group({"H": ~col("AESTDTC").str.contains("T").fill_null(False)}),
            ASTDY=adam.study_day("ASTDTM", reference="TRTSDT"),
            TRTEMFL=adam.flag(col("APERIOD").is_not_null()),
            RELGR1=adam.group(
                {"NOT RELATED": col("AEREL").is_in(["NOT RELATED", "UNLIKELY RELATED"])}, otherwise="RELATED"
            ),
        )
    )
