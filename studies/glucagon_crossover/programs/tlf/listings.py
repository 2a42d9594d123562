from polars import DataFrame, Decimal, Expr, col, concat_str, lit, when

from trialsmith import Spec, adam, output, tlf

from ..design import DAY, PERIOD
from .common import MAIN

SUBJECT = col("USUBJID").str.split("-").list.last()


def in_lower_case(name: str) -> Expr:
    return col(name).str.head(1) + col(name).str.slice(1).str.to_lowercase()


def one_above_the_other(first: Expr, second: Expr) -> Expr:
    return concat_str(first.fill_null("Not known"), second, separator="\n", ignore_nulls=True)


@output("People not randomised", number="16.2.1", population="SCRNFL")
def l_screening(adsl: DataFrame, spec: Spec) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Age (years)": "AGE",
        "Weight (kg)": "WEIGHTBL",
        "BMI (kg/m2)": "BMIBL",
        "Pulse (beats/min)": "PULSEBL",
        "Systolic (mmHg)": "SYSBPBL",
        "Within limits": "LIMITFL",
        "Criteria failed": "CRITFAIL",
        "Reason": adam.recode("SCRNREAS", spec.codelist("SCRNREAS").decodes),
    }
    criteria = (text for code, text in spec.codelist("SCRNREAS").decodes.items() if code != "DECLINED")
    notes = [
        "Limits, all inclusive: age 18 to 40, BMI 18.5 to 29.9, weight 50 to 100, pulse from 45 and "
        "systolic pressure from 100.",
        f"Criteria: {'; '.join(criteria)}.",
    ]
    return tlf.listing(adsl, columns, where=col("RANDFL") == "N", footnotes=notes)


@output("Sequences, dosing and withdrawals", number="16.2.2", population="RANDFL")
def l_sequences(adsl: DataFrame, adex: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Random. number": "RANDNO",
        "Replaces": "REPLACES",
        "Status": in_lower_case("EOSSTT"),
        "Reason": in_lower_case("DCSREAS"),
        "Day": "APERIOD",
        "Date": "ADT",
        "Washout (days)": "WASHOUT",
        "Planned": "TRTP",
        "Actual": col("TRTA").fill_null("Not dosed"),
        "Esmolol (mg)": "ESMOLOL",
        "Glucagon (mg)": "GLUCAGON",
    }
    return tlf.listing(
        adam.merge(adex, adsl, "RANDNO", "REPLACES", "EOSSTT", "DCSREAS"),
        columns,
        order=DAY,
        ids=5,
        marks={"Washout (days)": when(SHORTFL="Y").then(lit(" *")), "Actual": when(ORDDVFL="Y").then(lit(" #"))},
        footnotes=["* A washout of fewer than 7 days. # Not the planned treatment. Deviations exclude nobody."],
    )


@output("Monitor clock corrections", number="16.2.3", population="SAFFL")
def l_clock(recordings: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Day": PERIOD,
        "Recording": "RecID",
        "Wall clock": col("REFWALL").str.replace("T", " "),
        "Monitor clock": col("REFMON").str.replace("T", " "),
        "Correction (s)": col("CLKOFFS").fill_null(0),
    }
    return tlf.listing(
        recordings,
        columns,
        order=["USUBJID", "VISITNUM", "RecID"],
        marks={"Correction (s)": when(col("CLKOFFS").is_null()).then(lit(" *"))},
        footnotes=[
            "The correction, wall clock minus monitor, is added to every time of the recording.",
            "* No references were noted.",
        ],
    )


@output("Substituted values", number="16.2.4", population="COMPLFL", footnotes=[MAIN])
def l_substituted(advs: DataFrame, adeg: DataFrame, adlb: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Day": "APERIOD",
        "Treatment": "TRTA",
        "Parameter": "PARAM",
        "Time": "ATPT",
        "Value": "AVAL",
    }
    records = adam.stack(*(data.filter(DTYPE="MOV") for data in (advs, adeg, adlb)))
    return tlf.listing(records, columns, order=[*DAY, "PARAMN", "ATPTN"], ids=4, decimals={"Value": 3})


@output("Paracetamol by subject", number="16.2.5", population="SAFFL")
def l_paracetamol(adpc: DataFrame, adpp: DataFrame) -> tlf.Listing:
    for code in ["CMAX", "TMAX", "AUCLST"]:
        adpc = adam.merge(adpc, adpp, col("AVAL").alias(code), on=DAY, where=col("PARAMCD") == code)
    value = adam.round("AVAL", 2).cast(Decimal(scale=2)).cast(str)
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Day": "APERIOD",
        "Treatment": "TRTA",
        "Nominal time": "ATPT",
        "Minutes from the dose": "ARRLT",
        "Concentration (ug/mL)": when(BLQFL="Y").then(lit("BLQ")).otherwise(value),
        "In the profile": "NCAFL",
        **{
            head: when(col("ATPTN") == col("ATPTN").min().over(DAY)).then(code)
            for head, code in {"Cmax (ug/mL)": "CMAX", "Tmax (min)": "TMAX", "AUC (min*ug/mL)": "AUCLST"}.items()
        },
    }
    note = (
        "BLQ: below the limit of quantification. It is 0 in the profile before the first measured "
        "post-dose value, and left out after it. "
        "Only a completed day has parameters."
    )
    places = {"Minutes from the dose": 1, "Cmax (ug/mL)": 2, "Tmax (min)": 1, "AUC (min*ug/mL)": 1}
    return tlf.listing(adpc, columns, order=[*DAY, "ATPTN"], ids=3, decimals=places, footnotes=[note])


@output("All adverse events", number="16.2.6", population="SCRNFL")
def l_ae(adae: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Subject": SUBJECT,
        "Period": "APERIOD",
        "Treatment": "TRTA",
        "Verbatim /\nPreferred term": one_above_the_other(col("AETERM"), col("AEDECOD").fill_null("Not coded")),
        "Start /\nStop": one_above_the_other(col("AESTDTC"), col("AEENDTC")).str.replace_all("T", " "),
        "Analysis start": col("ASTDTM").dt.to_string("%Y-%m-%d %H:%M"),
        "TE": "TRTEMFL",
        "Severity": in_lower_case("AESEV"),
        "Serious": "AESER",
        "Causality": in_lower_case("AEREL"),
        "Outcome": in_lower_case("AEOUT").str.replace("/", " / "),
        "WD": "AEWDFL",
    }
    return tlf.listing(
        adae,
        columns,
        order=["USUBJID", "ASTDTM", "AESEQ"],
        marks={"Analysis start": when(col("ASTTMF").is_not_null() | col("ASTDTF").is_not_null()).then(lit(" *"))},
        footnotes=["Start and stop are as collected. * Imputed. TE: treatment-emergent. WD: led to withdrawal."],
    )
