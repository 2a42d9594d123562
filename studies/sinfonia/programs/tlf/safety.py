"""Serious adverse events."""

from polars import DataFrame, Expr, col, concat_str, lit, when

from trialsmith import Spec, adam, output, tlf

from .common import EVENT, PARTICIPANT, events_by

EMERGENT = col("TRTEMFL") == "Y"
CRITERIA = {
    "AESDTH": "Death",
    "AESLIFE": "Life-threatening",
    "AESHOSP": "Hospitalisation",
    "AESDISAB": "Disability",
    "AESMIE": "Other important event",
}
AS_TREATED = "Arms are by the drug given first. Events are those from the day of the first dose on."


def table(adsl: DataFrame, records: DataFrame, rows: list[tlf.Rows], counted: str, stub: str = "") -> tlf.Table:
    cells = (
        f"Counts are participants (% of the column's N) [{counted}]. A participant counts in every row that applies."
    )
    return tlf.table(
        adsl, records, by="TRT01A", total=True, where=EMERGENT, rows=rows, stub=stub, footnotes=[cells, AS_TREATED]
    )


def symptoms(fa: DataFrame) -> DataFrame:
    return fa.filter(FATESTCD="SYMPTOM").with_columns(AESPID="FAGRPID")


@output("Serious adverse events: overview", number="14.3.1", population="SAFFL")
def t_sae(adsl: DataFrame, adae: DataFrame, adeff: DataFrame, spec: Spec) -> tlf.Table:
    names, outcomes = spec.codelist("ADEFFPARM"), ["PPC", "ALLERG24", "DTH30", "DTH180"]
    rows = [
        tlf.subjects("Any serious adverse event", events=True),
        tlf.section(
            "Seriousness", *(tlf.subjects(label, col(name) == "Y", events=True) for name, label in CRITERIA.items())
        ),
        events_by("Causality", adae.filter(EMERGENT), "AEREL", spec.codelist("AEREL").decodes),
        tlf.subjects("Related (possible, probable, definite or missing)", col("RELGR1") == "RELATED", events=True),
        events_by("Outcome", adae.filter(EMERGENT), "AEOUT", spec.codelist("OUT").decodes),
        tlf.section(
            "Trial outcomes",
            *(tlf.subjects(names[code], (col("PARAMCD") == code) & EVENT) for code in outcomes),
            data=adeff,
        ),
    ]
    return table(adsl, adae, rows, "events")


@output("Serious adverse events by term", number="14.3.2", population="SAFFL")
def t_sae_terms(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    rows = tlf.incidence("AEBODSYS", "AEDECOD", overall="Any serious adverse event", events=True, uncoded="Not coded")
    return table(adsl, adae, [rows], "events", "System organ class / Preferred term")


@output("Symptoms of serious adverse events", number="14.3.3", population="SAFFL")
def t_sae_symptoms(adsl: DataFrame, adae: DataFrame, fa: DataFrame) -> tlf.Table:
    reports = adam.merge(symptoms(fa), adae, "TRTEMFL", on=["USUBJID", "AESPID"], expect="one")
    rows = tlf.incidence("FASTRESC", overall="Any symptom", events=True, uncoded="Not coded")
    return table(adsl, reports, [rows], "reports", "Preferred term")


@output("All serious adverse events", number="16.2.7")
def l_sae(adae: DataFrame, fa: DataFrame) -> tlf.Listing:
    event = ["USUBJID", "AESPID"]
    listed = adam.summarize(symptoms(fa), by=event, SYMPTOMS=col("FAORRES").sort_by("FASPID").str.join("; "))
    criteria = (when(col(name) == "Y").then(lit(label)) for name, label in CRITERIA.items())
    columns: dict[str, str | Expr] = {
        "Participant": PARTICIPANT,
        "Allocated": "TRTP",
        "Given first": "TRTA",
        "Reported term": "AETERM",
        "Preferred term": col("AEDECOD").fill_null("Not coded"),
        "Start": "AESTDTC",
        "End": "AEENDTC",
        "TE": "TRTEMFL",
        "Seriousness": concat_str(criteria, separator="; ", ignore_nulls=True),
        "Causality": col("AEREL").str.to_titlecase(),
        "Outcome": col("AEOUT").str.head(1) + col("AEOUT").str.slice(1).str.to_lowercase().str.replace("/", " / "),
        "Symptoms": "SYMPTOMS",
    }
    note = "TE: treatment-emergent, that is, from the day of the first dose on. Dates are as collected."
    events = adam.merge(adae, listed, "SYMPTOMS", on=event)
    return tlf.listing(events, columns, order=["USUBJID", "ASTDT", "AESEQ"], ids=3, footnotes=[note])
