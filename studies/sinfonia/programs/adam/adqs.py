"""QoR-15 scores and EQ-5D utilities."""

from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, dataset

from ..days import day
from ..sdtm.findings import EQ_DIMENSIONS, QOR_ITEMS
from ..value_sets import where_to_get
from .parameters import in_itt, named

FORM = ["USUBJID", "QSGRPID", "VISIT", "QSDTC"]


@dataset
def adqs(
    qs: DataFrame,
    adsl: DataFrame,
    spec: Spec,
    raw_dsu_uk: DataFrame | None = None,
    raw_crosswalk_uk: DataFrame | None = None,
) -> DataFrame:
    recovery = adam.score(
        qs, dict.fromkeys(QOR_ITEMS.values(), 10), by=FORM, max_missing=2, ANSWERS=col("QSSTRESN").count()
    )
    recovery = in_itt(recovery.drop_nulls("AVAL"), adsl, "SURGDT").with_columns(PARAMCD=lit("QOR15"))
    state = adam.health_state(list(EQ_DIMENSIONS.values()))
    states = adam.summarize(qs, by=FORM, where=col("QSCAT") == "EQ-5D-5L", EQSTATE=state).drop_nulls("EQSTATE")
    states = in_itt(states, adsl, "SURGDT", "AGE", "SEX")
    utilities = [
        adam.add_utility(states, value_set, absent=where_to_get(code)).with_columns(PARAMCD=lit(code))
        for code, value_set in {"EQDSU": raw_dsu_uk, "EQCW": raw_crosswalk_uk}.items()
    ]
    out_of_window = (
        when(AVISIT="Baseline").then(day("ADT") > 0).when(AVISIT="Day 180").then(~day("ADT").is_between(152, 208))
    )
    return (
        named("ADQS", spec, recovery, *utilities)
        .with_columns(AVISIT="VISIT", AVISITN=adam.recode("VISIT", spec.codelist("AVISITN")).cast(float))
        .with_columns(ADT=adam.date("QSDTC"))
        .pipe(
            adam.flag_first,
            "ANL01FL",
            by=["USUBJID", "PARAMCD", "AVISIT"],
            order=[(day("ADT") - col("AVISITN")).abs(), "ADT"],
            where=~out_of_window.fill_null(False),
        )
        .pipe(adam.add_baseline, (col("AVISIT") == "Baseline") & (col("ANL01FL") == "Y"))
    )
