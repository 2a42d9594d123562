from polars import DataFrame, col

from trialsmith import output, tlf

EMERGENT = col("TRTEMFL") == "Y"
CELLS = (
    "Cells show subjects (% of N) [events]. N is the subjects given that treatment; the total counts a subject once. "
    "Missing causality counts as related."
)
PERIODS = "Only events from the first dose on count. Each belongs to the most recent trial day begun."
OVERVIEW = [
    tlf.subjects("Any event", events=True),
    tlf.subjects("Related", col("RELGR1") == "RELATED", events=True),
    tlf.section(
        "Severity (a subject counts under each that he had)",
        *(tlf.subjects(name, col("AESEV") == name.upper(), events=True) for name in ["Mild", "Moderate", "Severe"]),
    ),
    tlf.subjects("Serious", col("AESER") == "Y", events=True),
    tlf.subjects("Led to withdrawal", col("AEWDFL") == "Y", events=True),
]


@output("Adverse events: overview", number="14.3.1", population="SAFFL", footnotes=[CELLS, PERIODS])
def t_ae_overview(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    return tlf.table(adsl, adae, by="TRTA", total=True, where=EMERGENT, rows=OVERVIEW)


@output("Adverse events by term and causality", number="14.3.2", population="SAFFL", footnotes=[CELLS, PERIODS])
def t_ae_causality(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    def block(label: str, variable: str, term: str | None, *inner: tlf.Rows) -> tlf.Rows:
        return tlf.section(label, *causality, *inner, where=col(variable).eq_missing(term))

    def terms(events: DataFrame, variable: str) -> dict[str, str | None]:
        found = sorted(events[variable].unique(), key=lambda term: (term is None, str(term).casefold()))
        return {term or "Not coded": term for term in found}

    def organ_class(label: str, term: str | None) -> tlf.Rows:
        preferred = terms(events.filter(col("AEBODSYS").eq_missing(term)), "AEDECOD")
        return block(label, "AEBODSYS", term, *(block(text, "AEDECOD", each) for text, each in preferred.items()))

    events = adae.filter(EMERGENT)
    causality = [
        tlf.subjects("All", events=True),
        *(tlf.subjects(name, col("RELGR1") == name.upper(), events=True) for name in ["Related", "Not related"]),
    ]
    return tlf.table(
        adsl,
        adae,
        by="TRTA",
        total=True,
        where=EMERGENT,
        rows=[organ_class(label, term) for label, term in terms(events, "AEBODSYS").items()],
        stub="System organ class / Preferred term",
        footnotes=["A subject may count as both related and not related."],
    )
