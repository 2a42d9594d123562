from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, domain, sdtm

UNITS = {"HGB": "g/L", "PLAT": "10^9/L", "ALT": "U/L", "BILI": "umol/L", "CREAT": "umol/L", "K": "mmol/L"}
CONVERSIONS = {("BILI", "mg/dL", "umol/L"): 17.1, ("CREAT", "mg/dL", "umol/L"): 88.4, ("K", "mEq/L", "mmol/L"): 1}


@domain
def lb(raw_lab: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    cancelled = col("Result").eq_missing("CANCELLED")
    return (
        sdtm.assign(raw_lab, spec["LB"])
        .with_columns(
            LBORRES=when(~cancelled).then("Result"),
            LBSTAT=when(cancelled).then(lit("NOT DONE")),
            LBREASND=when(cancelled).then("Result"),
        )
        .pipe(sdtm.standardize, "LB", UNITS, conversions=CONVERSIONS, decimals=6)
        .with_columns(LBNRIND=adam.range_indicator("LBSTRESN", low="LBSTNRLO", high="LBSTNRHI"))
        .pipe(sdtm.add_study_day, dm)
        .pipe(sdtm.add_baseline_flag, dm, "LBBLFL", reference="RFSTDTC")
    )
