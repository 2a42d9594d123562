from polars import DataFrame, Expr, col, lit, when

from trialsmith import Spec, domain, sdtm

from ..schedule import FIRST_DOSE

TESTS = {
    "IT.HEIGHT_VSORRES": "HEIGHT",
    "IT.WEIGHT": "WEIGHT",
    "IT.TEMP": "TEMP",
    "SYS_BP": "SYSBP",
    "DIA_BP": "DIABP",
    "PULSE": "PULSE",
}
UNITS = {"HEIGHT": "cm", "WEIGHT": "kg", "TEMP": "C", "SYSBP": "mmHg", "DIABP": "mmHg", "PULSE": "beats/min"}


@domain
def vs(raw_vs: DataFrame, dm: DataFrame, tv: DataFrame, spec: Spec) -> DataFrame:
    timed = col("VSTESTCD").is_in(["SYSBP", "DIABP", "PULSE"])
    return (
        sdtm.to_long(raw_vs, "VS", TESTS)
        .pipe(sdtm.assign, spec["VS"])
        .pipe(sdtm.add_visits, tv, "INSTANCE")
        .with_columns(
            when(timed).then(col("VSPOS", "VSTPT", "VSTPTNUM")),
            when(col("VSTESTCD") == "TEMP").then("VSLOC"),
            VSORRESU=collected_unit(),
            VSBLFL=when(col("VISITNUM") == FIRST_DOSE).then(lit("Y")),
        )
        .pipe(sdtm.standardize, "VS", UNITS, conversions={("LB", "kg"): 0.4536}, decimals=2)
        .pipe(sdtm.add_study_day, dm)
    )


def collected_unit() -> Expr:
    """The form records no units, so a value's size tells whether it is metric."""
    test, size = col("VSTESTCD"), col("VSORRES").cast(float, strict=False)
    return (
        when((test == "HEIGHT") & (size < 100))
        .then(lit("in"))
        .when((test == "WEIGHT") & (size >= 65))
        .then(lit("LB"))
        .when((test == "TEMP") & (size >= 50))
        .then(lit("F"))
        .otherwise(sdtm.recode(test, UNITS))
    )
