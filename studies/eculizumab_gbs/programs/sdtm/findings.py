"""The forms of measurements, which all become one record per test."""

from collections.abc import Collection, Mapping
from typing import Any

from polars import DataFrame, String, col, lit, when

from trialsmith import Spec, adam, domain, sdtm, step

from .. import measures
from ..measures import Measure, Measures

WEEKS = [1, 2, 3, 4, 6, 8, 12, 16, 24]
VISITS = {
    "SCR": ("Screening", -1),
    "BL": ("Baseline", 0),
    **{f"W{week}": (f"Week {week}", week) for week in WEEKS},
    "ET": ("Early Termination", 97),
    "FU": ("Follow-up", 98),
    "UNS": ("Unscheduled", 99),
}
VISIT = {
    "VISIT": sdtm.recode("VISIT", {code: name for code, (name, _) in VISITS.items()}),
    "VISITNUM": sdtm.recode("VISIT", {code: number for code, (_, number) in VISITS.items()}),
}
CONVERSIONS = {
    ("RBC", "10^6/uL", "10^4/uL"): 100,
    ("WBC", "10^3/uL", "/uL"): 1000,
    ("PLAT", "10^3/uL", "10^4/uL"): 0.1,
    ("mL", "L"): 0.001,
}


def long(form: DataFrame, prefix: str, tests: Measures, date: str | None = "ASSDAT") -> DataFrame:
    """A wide form, whose results are in the tests' own units. One without a `date` is filled in at screening."""
    if date is None:
        form = form.with_columns(VISIT=lit("SCR"))
    units: Mapping[Any, Any] = {code: test.unit for code, test in tests.items()}
    return sdtm.to_long(form, prefix, {test.collected: code for code, test in tests.items()}).with_columns(
        (sdtm.iso8601(date) if date else lit(None, String)).alias(f"{prefix}DTC"),
        col(f"{prefix}TESTCD").replace_strict(units, return_dtype=String).alias(f"{prefix}ORRESU"),
    )


def finished(records: DataFrame, prefix: str, tests: Measures, dm: DataFrame, words: Collection[str] = ()) -> DataFrame:
    result = col(f"{prefix}ORRES")
    not_done = result.is_null() | (result == "ND")
    units = {code: test.unit for code, test in tests.items() if test.unit}
    return (
        records.with_columns(
            when(~not_done).then(result),
            when(not_done).then(lit("NOT DONE")).alias(f"{prefix}STAT"),
            sdtm.recode(f"{prefix}TESTCD", {code: test.name for code, test in tests.items()}).alias(f"{prefix}TEST"),
            **VISIT,
        )
        .pipe(sdtm.standardize, prefix, units, conversions=CONVERSIONS, words=words)
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def sv(raw_visit: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.assign(raw_visit, spec["SV"]).with_columns(**VISIT).pipe(sdtm.add_study_day, dm)


@domain
def rs(raw_hughes: DataFrame, dm: DataFrame) -> DataFrame:
    return finished(long(raw_hughes, "RS", measures.GRADE), "RS", measures.GRADE, dm)


@domain
def qs(raw_rods: DataFrame, raw_onls: DataFrame, dm: DataFrame) -> DataFrame:
    rods = long(raw_rods, "QS", measures.RODS).with_columns(QSCAT=lit("R-ODS"))
    onls = long(raw_onls, "QS", measures.ONLS).with_columns(QSCAT=lit("ONLS"))
    return finished(sdtm.stack(rods, onls), "QS", measures.RODS | measures.ONLS, dm)


@domain
def ft(raw_strength: DataFrame, dm: DataFrame) -> DataFrame:
    tests = measures.GRIP | measures.MMT
    category = adam.group({"GRIP STRENGTH": col("FTTESTCD").is_in(list(measures.GRIP))}, otherwise="MANUAL MUSCLE TEST")
    return finished(long(raw_strength, "FT", tests), "FT", tests, dm).with_columns(FTCAT=category)


@domain
def re(raw_spirometry: DataFrame, dm: DataFrame) -> DataFrame:
    records = long(raw_spirometry, "RE", measures.LUNG).with_columns(
        REORRESU=when(RETESTCD="VC").then("VC_UNIT").otherwise("REORRESU")
    )
    return finished(records, "RE", measures.LUNG, dm)


@domain
def nv(raw_nerve: DataFrame, dm: DataFrame) -> DataFrame:
    nerve = sdtm.recode("NERVE", {"MEDIAN": "MEDIAN NERVE", "ULNAR": "ULNAR NERVE"})
    return finished(long(raw_nerve, "NV", measures.CONDUCTION), "NV", measures.CONDUCTION, dm, ["NR"]).with_columns(
        NVLOC=nerve
    )


@step
def antibody_tests(raw_antibody: DataFrame, dm: DataFrame) -> DataFrame:
    """No parameter can be called `is`, so ADaM takes that domain's records from here."""
    tests = measures.SINGLE | measures.COMPLEX
    return finished(long(raw_antibody, "IS", tests, "SAMPDAT"), "IS", tests, dm)


@domain("IS")
def immunogenicity(antibody_tests: DataFrame) -> DataFrame:
    return antibody_tests


@domain
def pc(raw_pkpd: DataFrame, dm: DataFrame) -> DataFrame:
    return finished(long(raw_pkpd, "PC", measures.DRUG, "SAMPDAT"), "PC", measures.DRUG, dm, ["BLQ"])


@domain
def vs(raw_vitals: DataFrame, dm: DataFrame) -> DataFrame:
    tests = measures.VITALS | measures.BODY
    return finished(long(raw_vitals, "VS", tests), "VS", tests, dm)


@domain
def fa(raw_gbs_history: DataFrame, dm: DataFrame) -> DataFrame:
    decoded = raw_gbs_history.with_columns(
        INFECT_TYPE=sdtm.recode("INFECT_TYPE", {1: "Respiratory", 2: "Gastrointestinal", 3: "Other"}),
        PROGRESS_TYPE=sdtm.recode("PROGRESS_TYPE", {1: "Weakness", 2: "Gait"}),
        NCS_TYPE=sdtm.recode("NCS_TYPE", {1: "AIDP", 2: "AMAN", 3: "UNCLASSIFIED"}),
        FAOBJ=lit("Guillain-Barre syndrome"),
    )
    return finished(long(decoded, "FA", measures.FEATURES, None), "FA", measures.FEATURES, dm)


@domain
def eg(raw_gbs_history: DataFrame, dm: DataFrame) -> DataFrame:
    tests = {"INTP": Measure("ECG", "Interpretation")}
    verdict = sdtm.recode("ECG", {1: "Normal", 2: "Abnormal, not significant", 3: "Abnormal, significant"})
    return finished(long(raw_gbs_history.with_columns(ECG=verdict), "EG", tests, None), "EG", tests, dm)


@domain
def lb(raw_lab: DataFrame, raw_pkpd: DataFrame, raw_gbs_history: DataFrame, dm: DataFrame) -> DataFrame:
    routine = measures.BLOOD | measures.URINE
    panels = {"HEMATOLOGY": measures.HAEMATOLOGY, "CHEMISTRY": measures.CHEMISTRY, "URINALYSIS": measures.URINE}
    results = raw_lab.with_columns(
        LBTESTCD=sdtm.recode("TEST", {test.collected: code for code, test in routine.items()}),
        LBORRES="RESULT",
        LBORRESU="UNIT",
        LBORNRLO="REF_LOW",
        LBORNRHI="REF_HIGH",
        LBDTC=sdtm.iso8601("COLLDAT"),
    )
    records = sdtm.stack(
        results,
        long(raw_pkpd, "LB", measures.HAEMOLYSIS, "SAMPDAT"),
        long(raw_gbs_history, "LB", measures.ENTRY_TESTS, None),
    )
    in_range = adam.range_indicator("LBSTRESN", low="LBSTNRLO", high="LBSTNRHI")
    return finished(records, "LB", routine | measures.HAEMOLYSIS | measures.ENTRY_TESTS, dm).with_columns(
        LBCAT=adam.group(
            {name: col("LBTESTCD").is_in(list(tests)) for name, tests in panels.items()}, otherwise="OTHER"
        ),
        LBNRIND=when(col("LBORRES").str.starts_with("<")).then(lit("LOW")).otherwise(in_range),
    )
