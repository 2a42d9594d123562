"""Respiratory depression and treatment-emergent adverse events."""

from typing import Any

from polars import DataFrame, Expr, col, lit

from trialsmith import biostat, output, tlf

from .common import ONCE, SOC_PT, Mark, by_age, overall, source

TEAE, SERIOUS, STOPPED = col("TRTEMFL") == "Y", col("AESER") == "Y", col("AEDISCFL") == "Y"
RELATED, SPECIAL = col("AREL") == "RELATED", col("CQ01NAM").is_not_null()
FATAL = (col("AEOUT") == "FATAL") | (col("AESDTH") == "Y")
CRITERIA = {
    "AESDTH": "Death",
    "AESLIFE": "Life-threatening",
    "AESHOSP": "Hospitalisation",
    "AESDISAB": "Disability",
    "AESCONG": "Congenital anomaly",
    "AESMIE": "Other medically important",
}
NOTES = (
    "Cells show children (% of N) [events]. A TEAE begins from the day of the dose to 8 days later.",
    "A missing severity counts as severe, and a missing relationship as related.",
)
OVERVIEW = [
    tlf.subjects("Any TEAE", events=True),
    tlf.subjects("Serious", SERIOUS, events=True),
    tlf.section(
        "Serious, by criterion", *(tlf.subjects(text, col(name) == "Y", events=True) for name, text in CRITERIA.items())
    ),
    tlf.subjects("Related", RELATED, events=True),
    tlf.subjects("Severe", col("ASEV") == "SEVERE", events=True),
    tlf.subjects("Led to discontinuation", STOPPED, events=True),
]


def terms(*outer: str, **options: Any) -> tlf.Rows:
    sort: Any = [*["alphabetical"] * len(outer), "frequency"]
    return tlf.incidence(*outer, "AEDECOD", overall="Any TEAE", sort=sort, **options)


BY_TERM = terms("AEBODSYS", events=True)


def safety(title: str, id: str, number: int, **given: Any) -> Mark:
    return output(title, id=id, number=f"14.3.1.{number}", population="SAFFL", given=given)


@output("Respiratory depression: primary safety endpoint", number="14.3.0", population="SAFFL")
def t_respdep(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.subjects("Respiratory depression, n (%)", col("RESPDFL") == "Y"),
        tlf.inference(biostat.proportion, "RESPDFL", {"95% CI (%)": "({lower}, {upper})"}),
        tlf.subjects("By oxygen saturation, n (%)", col("RDOXFL") == "Y"),
        tlf.subjects("By adverse event, n (%)", col("RDAEFL") == "Y"),
    ]
    note = "Under 92% on room air for 2 minutes or more, or the adverse event, within 24 hours of the dose."
    return overall(adsl, None, rows, note, source("l_spo2"), source("l_ae"))


@safety("TEAEs: overview", "t_ae_overview", 1, rows=OVERVIEW)
@safety("TEAEs by SOC and PT", "t_ae_soc_pt", 3, rows=BY_TERM)
@safety("TEAEs by PT", "t_ae_pt", 5, rows=terms(events=True))
def all_events(adsl: DataFrame, adae: DataFrame, rows: tlf.Rows) -> tlf.Table:
    return by_age(adsl, adae, rows, *NOTES, source("l_ae"), where=TEAE)


@safety("TEAEs before and after discharge: overview", "t_ae_overview_period", 2, rows=OVERVIEW)
@safety("TEAEs before and after discharge by SOC and PT", "t_ae_soc_pt_period", 4, rows=BY_TERM)
def by_period(adsl: DataFrame, adae: DataFrame, rows: tlf.Rows) -> tlf.Table:
    periods = ["Before discharge", "After discharge"]
    tables = {name: by_age(adsl, adae, rows, where=TEAE & (col("APHASE") == lit(name.upper()))) for name in periods}
    return tlf.pages(tables, footnotes=[*NOTES, source("l_ae")])


@safety("Serious TEAEs", "t_ae_serious", 6, kind=SERIOUS, listing="l_ae_serious")
@safety("Related TEAEs", "t_ae_related", 7, kind=RELATED, listing="l_ae")
@safety("TEAEs leading to discontinuation", "t_ae_disc", 8, kind=STOPPED, listing="l_ae_disc")
@safety("TEAEs leading to death", "t_ae_death", 9, kind=FATAL, listing="l_ae_death")
def some_events(adsl: DataFrame, adae: DataFrame, kind: Expr, listing: str) -> tlf.Table:
    return overall(adsl, adae, BY_TERM, *NOTES, source(listing), where=TEAE & kind, stub=SOC_PT)


@safety("TEAEs by highest severity", "t_ae_severity", 10)
def by_severity(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    return overall(adsl, adae, terms("AEBODSYS", worst="ASEV"), ONCE, NOTES[1], source("l_ae"), where=TEAE, stub=SOC_PT)


@safety("TEAEs of special interest", "t_aesi", 11)
def special(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    rows = terms("CQ01NAM", "AEBODSYS", events=True)
    return by_age(adsl, adae, rows, *NOTES, source("l_aesi"), where=TEAE & SPECIAL, stub=f"Category / {SOC_PT}")


@safety("TEAEs of special interest by highest severity", "t_aesi_severity", 12)
def special_by_severity(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    rows = terms("CQ01NAM", "AEBODSYS", worst="ASEV")
    return overall(
        adsl, adae, rows, ONCE, NOTES[1], source("l_aesi"), where=TEAE & SPECIAL, stub=f"Category / {SOC_PT}"
    )
