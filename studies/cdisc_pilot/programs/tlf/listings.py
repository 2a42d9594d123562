from polars import DataFrame, Expr, col, concat_str, lit, when

from trialsmith import output, tlf

CRITERIA = {
    "AESDTH": "Death",
    "AESLIFE": "Life-threatening",
    "AESHOSP": "Hospitalisation",
    "AESDISAB": "Disability",
    "AESCONG": "Congenital anomaly",
    "AESCAN": "Cancer",
    "AESOD": "Overdose",
}
IMPUTED = "Dates are as collected. For the study day, an unknown day of the month is taken as the 1st."


@output("Subjects who discontinued", number="16.2.1", population="DISCONFL")
def l_discontinued(adsl: DataFrame) -> tlf.Listing:
    columns = {
        "Subject": "USUBJID",
        "Age": "AGE",
        "Sex": "SEX",
        "First dose": "TRTSDT",
        "Last dose": "TRTEDT",
        "Days treated": "TRTDURD",
        "Last visit": "EOSVISIT",
        "Reason": "DCSREAS",
        "Reported term": "DCSREASP",
    }
    return tlf.listing(adsl, columns, by="TRT01P")


@output("Serious and fatal adverse events", number="16.2.7.1", population="SAFFL", footnotes=[IMPUTED])
def l_serious_ae(adae: DataFrame) -> tlf.Listing:
    met = [when(col(flag) == "Y").then(lit(criterion)) for flag, criterion in CRITERIA.items()]
    columns: dict[str, str | Expr] = {
        "Subject": "USUBJID",
        "Preferred term": "AEDECOD",
        "Start": "AESTDTC",
        "End": "AEENDTC",
        "Study day": "ASTDY",
        "Severity": "AESEV",
        "Relationship": "AEREL",
        "Outcome": "AEOUT",
        "Serious": "AESER",
        "Criteria met": concat_str(met, separator=", ", ignore_nulls=True),
    }
    shown = (col("AESER") == "Y") | (col("AESDTH") == "Y")
    return tlf.listing(adae, columns, where=shown, by="TRTA", order=["USUBJID", "ASTDT", "AESEQ"])


@output("Dermatologic events", number="16.2.7.2", population="SAFFL", footnotes=[IMPUTED])
def l_derm_events(adae: DataFrame) -> tlf.Listing:
    columns = {
        "Subject": "USUBJID",
        "Event no.": "AESEQ",
        "Preferred term": "AEDECOD",
        "Start": "AESTDTC",
        "Study day": "ASTDY",
        "Duration (days)": "ADURN",
        "Severity": "AESEV",
        "Emergent": "TRTEMFL",
        "First emergent": "AOCC01FL",
    }
    note = "First emergent: the event that the time-to-event analysis uses. Duration needs two complete dates."
    shown = col("CQ01NAM").is_not_null()
    return tlf.listing(adae, columns, where=shown, by="TRTA", order=["USUBJID", "AESEQ"], footnotes=[note])
