"""The doses of the allocated drug, against the protocol's limits."""

from polars import DataFrame, col, len, when

from trialsmith import Spec, adam, dataset, step

from .parameters import in_itt, named, parameter


@step
def dosing(ex: DataFrame, dm: DataFrame, vs: DataFrame) -> DataFrame:
    """One record per participant given the allocated drug. Per kg, sugammadex is in mg and neostigmine in mcg."""
    sugammadex, dose = col("EXTRT") == "SUGAMMADEX", col("EXDOSE")
    low, high = when(sugammadex).then(2).otherwise(30), when(sugammadex).then(4).otherwise(70)
    unit, first = when(sugammadex).then(1).otherwise(1000), col("DOSE1KG")
    broken = when(first < low).then(low).when(first > high).then(high)
    too_much = when(sugammadex).then(col("TOTKG") > 8).otherwise((col("TOTKG") > 70) | (col("TOTMG") > 5))
    return (
        adam.merge(ex, dm, "ARM", expect="one")
        .filter(col("EXTRT") == col("ARM").str.to_uppercase())
        .pipe(
            adam.summarize,
            by=["USUBJID", "EXTRT"],
            NDOSE=len(),
            FIRST=dose.sort_by("EXSTDTC", "EXSPID", nulls_last=True).first(),
            TOTAL=when(dose.null_count() == 0).then(dose.sum()),
        )
        .pipe(adam.merge, vs, WEIGHT="VSSTRESN", where=col("VSTESTCD") == "WEIGHT")
        .with_columns(
            DOSE1KG=adam.round(unit * col("FIRST") / col("WEIGHT"), 6),
            TOTKG=adam.round(unit * col("TOTAL") / col("WEIGHT"), 6),
            TOTMG=adam.round(col("TOTAL"), 6),
        )
        .with_columns(DEVPCT=100 * (first - broken) / broken, LOW=first < low, HIGH=first > high, EXCESS=too_much)
    )


@dataset
def adex(dosing: DataFrame, adsl: DataFrame, spec: Spec) -> DataFrame:
    treated = in_itt(dosing, adsl)
    return named("ADEX", spec, *(parameter(treated, code) for code in spec.codelist("ADEXCD").terms)).drop_nulls("AVAL")
