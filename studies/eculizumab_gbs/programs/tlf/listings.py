"""The listings, which all begin with site, patient and arm."""

from collections.abc import Mapping
from typing import Any

from polars import DataFrame, Expr, col, concat_str, format

from trialsmith import adam, output, tlf

from ..measures import VITALS
from ..sdtm.subjects import MG_PER_ML
from .common import ACTUAL, ASSIGNED
from .patients import DISCONTINUED, MAJOR, exclusions, in_words


def listed(
    records: DataFrame,
    adsl: DataFrame,
    columns: Mapping[Any, str | Expr],
    *order: str,
    actual: bool = False,
    **options: Any,
) -> tlf.Listing:
    arm = "TRT01A" if actual else "TRT01P"
    missing = [name for name in ["SITENAME", "SUBJID", "RANDDT", "SEX", arm] if name not in records.columns]
    return tlf.listing(
        adam.merge(records, adsl, *missing) if missing else records,
        {"Site": "SITENAME", "Patient": "SUBJID", "Arm": arm, **columns},
        order=["USUBJID", *order],
        ids=3,
        footnotes=[ACTUAL if actual else ASSIGNED],
        **options,
    )


def course(prefix: str) -> dict[str, str | Expr]:
    start, end = f"{prefix}STDTC", f"{prefix}ENDTC"
    return {
        "Start": start,
        "End": col(end).fill_null(col(f"{prefix}ENRTPT").str.to_titlecase()),
        "Days": adam.duration(adam.date(start), adam.date(end)),
    }


@output("Patients who withdrew", number="16.2.1", population="RANDFL")
def l_withdrawal(adsl: DataFrame, ds: DataFrame) -> tlf.Listing:
    withdrawn = adam.merge(adsl.filter(DISCONTINUED), ds, "DSTERM", where=col("DSCAT") == "DISPOSITION EVENT")
    return listed(
        withdrawn,
        adsl,
        {"Day from randomisation": adam.duration("RANDDT", "EOSDT"), "Reason": "DCSREAS", "Detail": "DSTERM"},
    )


@output("Protocol deviations by patient", number="16.2.2", population="RANDFL")
def l_deviation(adsl: DataFrame, dv: DataFrame) -> tlf.Listing:
    day = (adam.date("DVSTDTC") - col("RANDDT")).dt.total_days() + 1
    return listed(
        dv,
        adsl,
        {"Day from randomisation": day, "Kind": "DVDECOD", "Major": adam.yes_no(MAJOR), "Detail": "DVTERM"},
        "DVSTDTC",
    )


@output("Patients excluded from an analysis set", number="16.2.3", population="RANDFL")
def l_excluded(adsl: DataFrame, dv: DataFrame) -> tlf.Listing:
    reasons = {text: holds for group in exclusions(dv).values() for text, holds in group.items()}
    return listed(
        adsl.filter(PPROTFL="N"),
        adsl,
        {"Safety": "SAFFL", "Full analysis": "FASFL", "Per protocol": "PPROTFL", "Reasons": in_words(reasons)},
    )


@output("Medical history and complications", number="16.2.4", population="FASFL")
def l_medhist(adsl: DataFrame, mh: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Disease": "MHTERM",
        "Year of onset": col("MHSTDTC").fill_null("Unknown"),
        "Status": col("MHCAT").str.to_titlecase(),
    }
    return listed(mh.filter(col("MHCAT") != "PRIMARY DIAGNOSIS"), adsl, columns, "MHSEQ")


@output("Dose and adherence by patient", number="16.2.5.1", population="SAFFL")
def l_exposure(adsl: DataFrame, ec: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Total (mg)": "TOTDOSE",
        "Adherence (%)": "ADHERE",
        "Dose": "ECSPID",
        "Given": "ECOCCUR",
        "Start": "ECSTDTC",
        "Volume (mL)": "ECDOSE",
        "Nominal dose (mg)": MG_PER_ML * col("ECDOSE"),
        "Comment": "ECADJ",
    }
    return listed(adam.merge(ec, adsl, "TOTDOSE", "ADHERE"), adsl, columns, "ECSEQ", decimals={"Adherence (%)": 1})


@output("Immunoglobulin", number="16.2.5.2", population="SAFFL")
def l_ivig(adsl: DataFrame, cm: DataFrame) -> tlf.Listing:
    columns = {
        "Drug": "CMTRT",
        "Daily dose": "CMDOSE",
        "Unit": "CMDOSU",
        **course("CM"),
        "Readministration": adam.yes_no(col("CMGRPID") != "1"),
    }
    return listed(cm.filter(CMCAT="IMMUNOGLOBULIN"), adsl, columns, "CMSTDTC")


@output("Meningococcal prophylaxis", number="16.2.5.3", population="SAFFL")
def l_prophylaxis(adsl: DataFrame, cm: DataFrame) -> tlf.Listing:
    columns = {"Drug": "CMTRT", "Daily dose (mg)": "CMDOSE", "Route": "CMROUTE", **course("CM")}
    return listed(cm.filter(CMCAT="PROPHYLAXIS"), adsl, columns, "CMSTDTC")


@output("Concomitant medication", number="16.2.5.4", population="SAFFL")
def l_conmed(adsl: DataFrame, cm: DataFrame) -> tlf.Listing:
    columns = {
        "Drug": "CMTRT",
        "Dose": "CMDOSE",
        "Unit": "CMDOSU",
        "Route": "CMROUTE",
        **course("CM"),
        "Reason": "CMINDC",
    }
    return listed(cm.filter(CMCAT="CONCOMITANT"), adsl, columns, "CMSTDTC")


@output("Concomitant therapy", number="16.2.5.5", population="SAFFL")
def l_therapy(adsl: DataFrame, pr: DataFrame) -> tlf.Listing:
    return listed(
        pr.filter(PRCAT="CONCOMITANT"), adsl, {"Therapy": "PRTRT", **course("PR"), "Reason": "PRINDC"}, "PRSTDTC"
    )


@output("All adverse events", number="16.2.7", population="SAFFL")
def l_ae(adsl: DataFrame, adae: DataFrame) -> tlf.Listing:
    criteria = {
        "Death": col("AESDTH") == "Y",
        "Life-threatening": col("AESLIFE") == "Y",
        "Hospitalisation": col("AESHOSP") == "Y",
    }
    columns: dict[str, str | Expr] = {
        "Sex": "SEX",
        "Reported term\nSystem organ class\nPreferred term": concat_str(
            col("AETERM", "AESOCJ", "AEPTJ").fill_null("Uncoded"), separator="\n"
        ),
        "Onset day or date": col("ASTDY").cast(str).fill_null(col("AESTDTC")),
        "Emergent": adam.yes_no(col("TRTEMFL") == "Y"),
        "Serious": concat_str("AESER", adam.group(criteria), separator="\n", ignore_nulls=True),
        "Severity\nCausality": concat_str(col("AESEV", "AEREL").fill_null("-"), separator="\n"),
        "Treated": "AECONTRT",
        "Outcome": "AEOUT",
        "Outcome day": "OUTDY",
    }
    return listed(adae, adsl, columns, "AESTDTC", "AESEQ", actual=True)


@output("Laboratory values", number="16.2.8", population="SAFFL")
def l_lab(adsl: DataFrame, lb: DataFrame) -> tlf.Listing:
    columns: dict[str, str | Expr] = {
        "Visit": "VISIT",
        "Day": "LBDY",
        "Test": "LBTEST",
        "Result": col("LBORRES").fill_null("Not done"),
        "Unit": "LBORRESU",
        "Range": format("{} to {}", "LBORNRLO", "LBORNRHI"),
        "Against the range": "LBNRIND",
    }
    return listed(
        lb.filter(col("LBCAT") != "OTHER"), adsl, columns, "LBDTC", "VISITNUM", "LBCAT", "LBTEST", actual=True
    )


@output("Vital signs by patient", number="16.2.9", population="SAFFL")
def l_vitals(adsl: DataFrame, advs: DataFrame) -> tlf.Listing:
    parts = {"Value": "AVAL", "Range": "ANRIND"}
    wide = {code + name: col(name).filter(PARAMCD=code).first() for code in VITALS for name in parts.values()}
    assessments = adam.summarize(advs, by=["USUBJID", "AVISITN", "AVISIT", "ADY"], where=None, **wide)
    signs = {(sign.label, head): code + name for code, sign in VITALS.items() for head, name in parts.items()}
    columns: dict[Any, str] = {"Visit": "AVISIT", "Day": "ADY"}
    return listed(assessments, adsl, columns | signs, "ADY", "AVISITN", actual=True)
