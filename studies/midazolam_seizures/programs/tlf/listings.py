"""Listings show what was collected, never what was imputed, and include unscheduled records."""

from collections.abc import Mapping
from typing import Any

from polars import DataFrame, Expr, col, concat_str, duration, lit, when

from trialsmith import adam, output, sdtm, tlf

from ..design import LAB_CLASS
from ..sdtm.findings import EG_UNITS
from .common import Mark
from .events import CRITERIA, FATAL, SERIOUS, SPECIAL, STOPPED

Columns = Mapping[Any, str | Expr]
ALL, SIGNIFICANT = lit(True), "CS: clinically significant. NCS: not so."


def listed(title: str, id: str, number: str, population: str | None = "SAFFL", **given: Any) -> Mark:
    return output(title, id=id, number=f"16.2.{number}", population=population, given=given)


def by_child(records: DataFrame, columns: Columns, *order: str | Expr, **options: Any) -> tlf.Listing:
    return tlf.listing(records, {"Subject": "USUBJID", **columns}, order=["USUBJID", *order], **options)


def by_time(records: DataFrame, name: str, columns: Columns, **options: Any) -> tlf.Listing:
    when_taken = {"Time point": f"{name}TPT", "Date and time": f"{name}DTC"}
    return by_child(records, {**when_taken, **columns}, f"{name}DTC", f"{name}SEQ", **options)


def lines(*names: str) -> Expr:
    return concat_str(col(*names).fill_null("-"), separator="\n")


def ongoing(name: str) -> Expr:
    return adam.flag(col(f"{name}ENRTPT") == "ONGOING")


def across(records: DataFrame, name: str, tests: list[str], result: Expr) -> DataFrame:
    """A row for each line of the form, with a column for each test."""
    rows = records.filter(col(f"{name}TESTCD") == tests[0])
    for test in tests:
        rows = adam.merge(
            rows, records, result.alias(test), on=["USUBJID", f"{name}SPID"], where=col(f"{name}TESTCD") == test
        )
    return rows


@listed("Screen failures", "l_screen_failures", "1.1", None)
def screen_failures(adsl: DataFrame, dm: DataFrame, ds: DataFrame, ie: DataFrame) -> tlf.Listing:
    failed = (
        adam.merge(adsl.filter(EOSSTT="SCREEN FAILURE"), dm, "RFICDTC")
        .pipe(adam.merge, ds, "DSTERM", "DSSTDTC", where=col("DSCAT") == "DISPOSITION EVENT")
        .pipe(adam.merge, ie, "IETESTCD")
    )
    return by_child(
        failed,
        {"Consent": "RFICDTC", "Sex": "SEX", "Reason": "DSTERM", "Criterion failed": "IETESTCD", "Date": "DSSTDTC"},
    )


@listed("Early discontinuations", "l_discontinued", "1.2")
def discontinued(adsl: DataFrame) -> tlf.Listing:
    columns = {"Age group": "AGEGR1", "Dose date": "TRTSDT", "End date": "EOSDT"}
    return by_child(adsl, columns, where=col("EOSSTT") == "DISCONTINUED", by="DCSREAS")


@listed("Protocol deviations", "l_deviations", "2")
def deviations(dv: DataFrame) -> tlf.Listing:
    return by_child(dv, {"Date": "DVSTDTC", "Category": "DVDECOD", "Description": "DVTERM", "Grade": "DVCAT"}, "DVSEQ")


@listed("Epilepsy and other medical history", "l_medhist", "4.1")
def medical_history(mh: DataFrame, suppmh: DataFrame) -> tlf.Listing:
    columns: Columns = {
        "Condition": "MHTERM",
        "System organ class\nPreferred term": lines("MHBODSYS", "MHDECOD"),
        "Start": "MHSTDTC",
        "Ongoing": ongoing("MH"),
        ("Epilepsy", "Diagnosed"): "DIAGDTC",
        ("Epilepsy", "Etiology"): "ETIOL",
    }
    return by_child(adam.add_qualifiers(mh, suppmh, "DIAGDTC", "ETIOL"), columns, "MHSEQ")


@listed("Prior and concomitant medications", "l_medications", "4.2")
def medication_records(adcm: DataFrame) -> tlf.Listing:
    columns: Columns = {
        "Medication\nClass": lines("CMTRT", "CMCLAS"),
        "Indication\nRoute": lines("CMCAT", "CMROUTE"),
        "Start\nStop": lines("CMSTDTC", "CMENDTC"),
        "Ongoing": ongoing("CM"),
        "Prior": "PREFL",
        "Concomitant": "ONTRTFL",
        "Rescue (min)": when(RESCFL="Y").then("ARELTM"),
    }
    marks = {"Rescue (min)": adam.group({"*": col("ASTTMF").is_not_null()})}
    return by_child(adcm, columns, "ASTDT", "CMSEQ", marks=marks, footnotes=["* Untimed, and counted at the dose."])


@listed("Prior and concomitant therapies", "l_therapies", "4.3")
def therapy_records(adpr: DataFrame) -> tlf.Listing:
    columns: Columns = {
        "Therapy": "PRTRT",
        "System organ class\nPreferred term": lines("PRBODSYS", "PRDECOD"),
        "Start\nStop": lines("PRSTDTC", "PRENDTC"),
        "Ongoing": ongoing("PR"),
        "Prior": "PREFL",
        "Concomitant": "ONTRTFL",
    }
    return by_child(adpr, columns, "ASTDT", "PRSEQ")


@listed("Study drug administration", "l_dosing", "5.1")
def dosing(adsl: DataFrame, ex: DataFrame, suppex: DataFrame) -> tlf.Listing:
    doses = adam.merge(adam.add_qualifiers(ex, suppex, "EXCOMPL", "EXCOMM"), adsl, "AAGE", "TRT01P", "TRT01A")
    columns = {"Age (years)": "AAGE", "Planned": "TRT01P", "Given": "TRT01A", "Date and time": "EXSTDTC"}
    return by_child(doses, columns | {"Complete": "EXCOMPL", "Comment": "EXCOMM"}, decimals=1)


@listed("Plasma concentrations, by child", "l_pk", "5.2", "PKFL")
def concentrations(adpc: DataFrame) -> tlf.Listing:
    metabolite = col("PARAMCD") == "OHMDZ"
    samples = adam.merge(adpc.filter(~metabolite), adpc, OHMDZ="PCORRES", on=["USUBJID", "AVISIT"], where=metabolite)
    columns = {"Treatment": "TRTA", "Nominal time": "AVISIT", "Date and time": "PCDTC", "Minutes": "ARELTM"}
    columns |= {"Midazolam (ng/mL)": "PCORRES", "1-Hydroxymidazolam (ng/mL)": "OHMDZ"}
    return by_child(samples, columns, "NFRLT", ids=2, footnotes=["BLQ: below 0.5 ng/mL. NR: no result."])


def at(minutes: str) -> Expr:
    return (col("TRTSDTM") + duration(minutes=minutes)).dt.to_string("%Y-%m-%d\n%H:%M")


RESOLUTION = {
    "Seizure ended": at("STOPMIN"),
    "First recurrence": at("RECMIN").fill_null(col("RECWHEN")),
    "First rescue": at("RESCMIN"),
}
RECOVERY = {
    "Conscious": at("WAKEMIN"),
    "First rescue": at("RESCMIN"),
    "Discharge": col("DISCHDTM").dt.to_string("%Y-%m-%d\n%H:%M"),
}


@listed("Time to resolution, by child", "l_resolution", "6.1", "FASFL", code="TTRS", times=RESOLUTION)
@listed("Time to recovery, by child", "l_conscious", "6.2", "FASFL", code="TTRC", times=RECOVERY)
def times_to_event(adsl: DataFrame, adtte: DataFrame, adeff: DataFrame, code: str, times: Columns) -> tlf.Listing:
    known = ["TRTSDTM", "DISCHDTM", "STOPMIN", "WAKEMIN", "RECMIN", "RECWHEN", "RESCMIN"]
    records = adam.merge(adtte.filter(PARAMCD=code), adsl, *known)
    records = adam.merge(records, adeff, SUCCESS="AVALC", where=col("PARAMCD") == "SUCC30M")
    dose = col("TRTSDTM").dt.to_string("%Y-%m-%d\n%H:%M")
    columns = {"Per protocol": "PPROTFL", "Dose": dose, **times, "Minutes": "AVAL", "Outcome": "EVNTDESC"}
    note = "An untimed rescue on the day of the dose counts at the dose. An untimed recurrence shows its period."
    return by_child(records, columns | ({"Success": "SUCCESS"} if code == "TTRS" else {}), footnotes=[note])


WHY = concat_str(
    [adam.group({text: col(name) == "Y"}) for name, text in CRITERIA.items()], separator="\n", ignore_nulls=True
)


@listed("All adverse events", "l_ae", "7.1", kind=ALL, more={})
@listed("Serious adverse events", "l_ae_serious", "7.2", kind=SERIOUS, more={"Criteria": WHY})
@listed("Adverse events of special interest", "l_aesi", "7.3", kind=SPECIAL, more={"Category": "CQ01NAM"})
@listed("Adverse events leading to death", "l_ae_death", "7.4", kind=FATAL, more={})
@listed("Adverse events leading to discontinuation", "l_ae_disc", "7.5", kind=STOPPED, more={})
def adverse_events(adae: DataFrame, kind: Expr, more: Columns) -> tlf.Listing:
    columns: Columns = {
        "System organ class\nPreferred term\nReported term": lines("AEBODSYS", "AEDECOD", "AETERM"),
        "Start\nStop": lines("AESTDTC", "AEENDTC"),
        "Severity\nRelationship\nOutcome": lines("AESEV", "AEREL", "AEOUT"),
        "Serious": "AESER",
        "Emergent": "TRTEMFL",
        "Period": "APHASE",
    }
    return by_child(adae, {**columns, **more}, "ASTDT", "AESEQ", where=kind)


ABNORMAL_CS = (col("LBCLSIG") == "Y") & col("LBNRIND").ne_missing("NORMAL") & (col("LBORRES") != "NEGATIVE")


@listed("Laboratory results", "l_lab", "8.1", shown=ALL)
@listed(
    "Clinically significant laboratory results",
    "l_lab_cs",
    "8.2",
    shown=ABNORMAL_CS.any().over("USUBJID", "LBCAT", "LBTEST"),
)
def laboratory(lb: DataFrame, shown: Expr) -> tlf.Listing:
    low, high = col("LBORNRLO"), col("LBORNRHI")
    columns: Columns = {
        "Test": when(LBCAT="URINALYSIS").then(col("LBTEST") + " (urine)").otherwise("LBTEST"),
        "Laboratory": "LBNAM",
        "Time point": "LBTPT",
        "Date and time": "LBDTC",
        "Result": "LBORRES",
        "Unit": "LBORRESU",
        "Range": (low + " to " + high).fill_null("from " + low).fill_null("up to " + high),
        "Class": LAB_CLASS.fill_null(adam.group({"CS": ABNORMAL_CS})),
    }
    results = lb.filter(col("LBCAT") != "PREGNANCY").filter(shown)
    return by_child(results, columns, "LBCAT", "LBTEST", "LBDTC", "LBSEQ", ids=2, footnotes=[SIGNIFICANT])


@listed("Pregnancy tests", "l_pregnancy", "8.3")
def pregnancy(lb: DataFrame) -> tlf.Listing:
    columns: Columns = {"Done": adam.yes_no(col("LBSTAT").is_null()), "Date": "LBDTC", "Result": "LBORRES"}
    return by_child(lb.filter(LBCAT="PREGNANCY"), columns, "LBSEQ")


@listed("Vital signs", "l_vitals", "9.1")
def vital_signs(vs: DataFrame, advs: DataFrame) -> tlf.Listing:
    heads = {"SYSBP": "Systolic (mmHg)", "DIABP": "Diastolic (mmHg)", "PULSE": "Pulse (beats/min)"}
    heads |= {"RESP": "Respiration (breaths/min)", "TEMP": "Temperature (C)"}
    marks = [adam.group({"B": col("ABLFL") == "Y"}), adam.group({"CS": col("VSCLSIG") == "Y"})]
    marked = concat_str("VSORRES", *marks, separator=" ", ignore_nulls=True)
    sets = across(adam.merge(vs, advs, "ABLFL", on=["USUBJID", "VSSEQ"]), "VS", list(heads), marked)
    return by_time(
        sets, "VS", {head: code for code, head in heads.items()}, footnotes=["B: baseline. CS: clinically significant."]
    )


@listed("Clinically significant vital signs", "l_vitals_cs", "9.2")
def significant_vital_signs(advs: DataFrame) -> tlf.Listing:
    columns = {"Parameter": "PARAM", "Time point": "VSTPT", "Date and time": "VSDTC", "Value": "AVAL"}
    columns |= {"Baseline": "ABLFL", "Significant": "CLSIG"}
    values = advs.filter((col("CLSIG") == "Y").any().over("USUBJID", "PARAMCD"))
    return by_child(values, columns, "PARAM", "VSDTC", "SRCLINE", ids=2)


@listed("ECG", "l_ecg", "10.1", shown=ALL)
@listed("Clinically significant ECGs", "l_ecg_cs", "10.2", shown=(col("INTP") == "ABNORMAL CS").any().over("USUBJID"))
def tracings(eg: DataFrame, shown: Expr) -> tlf.Listing:
    done = adam.yes_no(col("EGORRES").is_not_null().any().over("USUBJID", "EGSPID"))
    rows = across(eg.with_columns(DONE=done), "EG", [*EG_UNITS, "INTP"], col("EGORRES")).filter(shown)
    intervals = {f"{code}\n({unit})": sdtm.number(code) for code, unit in EG_UNITS.items()}
    return by_time(rows, "EG", {"Done": "DONE", **intervals, "Interpretation": "INTP"}, footnotes=[SIGNIFICANT])


@listed("Riker scores", "l_riker", "11")
def riker_scores(qs: DataFrame, adqs: DataFrame) -> tlf.Listing:
    scores = adam.merge(qs, adqs, "CHG", on=["USUBJID", "QSSEQ"])
    return by_time(scores, "QS", {"Score": "QSSTRESN", "Change from baseline": "CHG"})


@listed("Oxygen saturation", "l_spo2", "12")
def saturations(adox: DataFrame) -> tlf.Listing:
    columns = {"Saturation (%)": "AVAL", "Room air": "ROOMAIR", "Device": "O2DEVICE", "Flow (L/min)": "O2LPM"}
    return by_time(adox, "VS", columns | {"Low for 2 minutes": "LOW2MIN", "Respiratory depression": "RDOXFL"})


@listed("Buccal checks", "l_buccal", "13")
def buccal_checks(fa: DataFrame, suppfa: DataFrame) -> tlf.Listing:
    result = when(col("FAOTHER").is_null()).then("FAORRES").otherwise(concat_str("FAORRES", "FAOTHER", separator=": "))
    checks = across(adam.add_qualifiers(fa, suppfa, "FAOTHER"), "FA", ["BUCCAL", "REDNESS", "ULCER", "OTHER"], result)
    done = adam.yes_no(col("FASTAT").is_null())
    return by_time(
        checks, "FA", {"Done": done, "Result": "BUCCAL", "Redness": "REDNESS", "Ulcer": "ULCER", "Other": "OTHER"}
    )


@listed("Physical examinations", "l_physexam", "14")
def examinations(pe: DataFrame) -> tlf.Listing:
    done = adam.yes_no(col("PESTAT").is_null())
    return by_child(pe, {"Time point": "PETPT", "Done": done, "Date": "PEDTC", "Reason not done": "PEREASND"}, "PETPT")
