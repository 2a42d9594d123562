"""Vital signs and laboratory values, which share their baseline and their predefined limits of change."""

from collections.abc import Sequence

from polars import DataFrame, col, format

from trialsmith import adam, dataset
from trialsmith.adam import Criterion

from .subjects import as_treated

VALUE, CHANGE, PERCENT = col("AVAL"), col("CHG"), col("PCHG")
TIMES_UPPER = adam.round(VALUE / col("ANRHI"), 6)
VITALS_LIMITS = {
    "CRIT1": [
        Criterion("SYSBP", "Systolic <=90 mmHg, and down by >=20", (VALUE <= 90) & (CHANGE <= -20)),
        Criterion("DIABP", "Diastolic <=50 mmHg, and down by >=15", (VALUE <= 50) & (CHANGE <= -15)),
        Criterion("PULSE", "Pulse <=50 beats/min, and down by >=15", (VALUE <= 50) & (CHANGE <= -15)),
    ],
    "CRIT2": [
        Criterion("SYSBP", "Systolic >=160 mmHg, and up by >=20", (VALUE >= 160) & (CHANGE >= 20)),
        Criterion("DIABP", "Diastolic >=105 mmHg, and up by >=15", (VALUE >= 105) & (CHANGE >= 15)),
        Criterion("PULSE", "Pulse >=120 beats/min, and up by >=15", (VALUE >= 120) & (CHANGE >= 15)),
    ],
}
LAB_LIMITS = {
    "CRIT1": [
        Criterion("HGB", "Haemoglobin <LLN, and down by >=20 g/L", (col("ANRLO") > VALUE) & (CHANGE <= -20)),
        Criterion("PLAT", "Platelets <LLN, and down by >=25%", (col("ANRLO") > VALUE) & (PERCENT <= -25)),
        Criterion("K", "Potassium <=3.0 mmol/L", VALUE <= 3.0),
    ],
    "CRIT2": [
        Criterion("K", "Potassium >=5.5 mmol/L", VALUE >= 5.5),
        Criterion("ALT", "ALT >=3 x ULN", TIMES_UPPER >= 3),
        Criterion("BILI", "Bilirubin >=2 x ULN", TIMES_UPPER >= 2),
        Criterion("CREAT", "Creatinine >ULN, and up by >=30%", (col("ANRHI") < VALUE) & (PERCENT >= 30)),
    ],
}


@dataset
def advs(vs: DataFrame, adsl: DataFrame) -> DataFrame:
    signs = vs.filter(~col("VSTESTCD").is_in(["HEIGHT", "WEIGHT"])).with_columns(
        AVAL="VSSTRESN", AVISIT="VSTPT", AVISITN="VSTPTNUM"
    )
    return around_the_dose(signs, "VS", adsl, ["2 MIN", "5 MIN", "10 MIN", "30 MIN", "POST-ANESTHETIC"], VITALS_LIMITS)


@dataset
def adlb(lb: DataFrame, adsl: DataFrame) -> DataFrame:
    results = lb.with_columns(
        AVAL=adam.numeric_result("LBSTRESC", below="limit"),
        ANRLO="LBSTNRLO",
        ANRHI="LBSTNRHI",
        AVISIT="VISIT",
        AVISITN="VISITNUM",
    )
    return around_the_dose(results, "LB", adsl, ["POST-ANESTHETIC", "FOLLOW-UP"], LAB_LIMITS)


def around_the_dose(
    results: DataFrame, domain: str, adsl: DataFrame, visits: Sequence[str], limits: dict[str, list[Criterion]]
) -> DataFrame:
    """Baseline is the last value up to T0, whatever its visit. At a scheduled visit, the first after T0 counts."""
    post_dose, in_time_order = col("ADTM") > col("TRTSDTM"), ["ADTM", f"{domain}SEQ"]
    scheduled = post_dose & col("AVISIT").is_in(visits)
    return (
        as_treated(results.drop_nulls("AVAL"), adsl)
        .with_columns(
            PARAMCD=f"{domain}TESTCD",
            PARAM=format("{} ({})", f"{domain}TEST", f"{domain}STRESU"),
            ADTM=adam.interval(f"{domain}DTC").earliest,
        )
        .pipe(adam.add_baseline, where=~post_dose, last=in_time_order)
        .pipe(adam.add_change, where=post_dose, decimals=6)
        .pipe(adam.flag_first, "ANL01FL", by=["USUBJID", "PARAMCD", "AVISIT"], order=in_time_order, where=scheduled)
        .pipe(adam.add_criteria, "CRIT1", limits["CRIT1"], where=post_dose)
        .pipe(adam.add_criteria, "CRIT2", limits["CRIT2"], where=post_dose)
    )
