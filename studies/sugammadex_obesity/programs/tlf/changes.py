"""Changes from baseline in laboratory values and vital signs."""

from polars import DataFrame, Expr, col

from trialsmith import adam, output, tlf

DECIMALS = {"HGB": 0, "PLAT": 0, "ALT": 0, "BILI": 1, "CREAT": 0, "K": 1, "TEMP": 1}
PRESSURE = col("PARAMCD").is_in(["SYSBP", "DIABP"])
NOTE = (
    "Baseline is the last value up to the dose. "
    "Each visit describes the subjects who have both a baseline and a value then."
)


def changes(adsl: DataFrame, records: DataFrame, *, total: bool = False) -> tlf.Table:
    parts = {"Baseline": "BASE", "Value": "AVAL", "Change": "CHG"}
    rows = tlf.each(
        ["PARAM", "AVISIT"], *(tlf.summary(name, label=label, precision=DECIMALS) for label, name in parts.items())
    )
    analysed = (col("ANL01FL") == "Y") & col("CHG").is_not_null()
    return tlf.table(adsl, records, by="TRT01A", total=total, where=analysed, rows=rows, footnotes=[NOTE])


@output("Laboratory values: change from baseline", number="14.3.4", population="SAFFL")
def t_lab_change(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    return changes(adsl, adlb)


@output("Vital signs: change from baseline", number="14.3.5.1", population="SAFFL")
def t_vitals_change(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    return changes(adsl, advs)


@output("Blood pressure in subjects with a Tier 1 event", number="14.3.5.2", population="SAFFL")
def t_bp_tier1(adsl: DataFrame, advs: DataFrame, adce: DataFrame) -> tlf.Table:
    return changes(adsl.filter(adam.has(adce, col("TIER1FL") == "Y")), advs.filter(PRESSURE), total=True)


@output("Blood pressure in subjects with a Tier 1 event", number="16.2.9", population="SAFFL")
def l_bp_tier1(advs: DataFrame, adce: DataFrame) -> tlf.Listing:
    events = adce.filter(TIER1FL="Y").with_columns(RECORD="CETERM", ADTM="ASTDTM")
    pressures = advs.filter(PRESSURE, adam.has(events)).with_columns(RECORD="PARAM")
    columns: dict[str, str | Expr] = {
        "Subject": "USUBJID",
        "Event or measurement": "RECORD",
        "Time point": "AVISIT",
        "Date and time": "ADTM",
        "Minutes from the dose": adam.duration("TRTSDTM", "ADTM", unit="minutes"),
        "Value": "AVAL",
        "Change": "CHG",
        "Baseline": "ABLFL",
    }
    events_first = [col("USUBJID"), col("PARAMCD").is_not_null(), col("ADTM"), col("PARAMCD") == "DIABP"]
    return tlf.listing(
        adam.stack(events, pressures), columns, by="TRTA", order=events_first, decimals={"Minutes from the dose": 2}
    )
