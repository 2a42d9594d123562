"""Adverse events, laboratory values, vital signs and the serum measures."""

from collections.abc import Iterable

from polars import DataFrame, Expr, col, format, lit

from trialsmith import adam, biostat, output, tlf

from .. import measures
from ..adam.adsl import BASELINE_ANTIBODIES
from .common import ACTUAL, ASSIGNED, BY_VISIT, RATE, RATES, SUMMARY, at_visits, rate, summaries

SERIOUS, RELATED = col("AESER") == "Y", col("RELFL") == "Y"
EVENTS = RATE + " {events}"
EMERGENT = "Treatment-emergent events. Any causality but NOT RELATED, a missing one too, counts as related."
AE_NOTES = [ACTUAL, EMERGENT, "Cells show patients as n/N (%) [exact 95% CI], and then the number of events."]
TERMS = "System organ class / Preferred term"
WITH_LIMITS = SUMMARY | {"95% CI of mean": "{lclm:+1}, {uclm:+1}"}
SERUM = ["ECUCONC", "HEMOL"]


def emergent(adae: DataFrame) -> DataFrame:
    return adae.filter(TRTEMFL="Y").with_columns(
        SOC=format("{} {}", "AEBODSYS", col("AESOCJ").fill_null("")),
        PT=format("{} {}", "AEDECOD", col("AEPTJ").fill_null("")),
    )


@output("Adverse events: overview", number="14.3.1", population="SAFFL", footnotes=AE_NOTES)
def t_ae_overview(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    kinds = {
        "Any event": None,
        "Serious": SERIOUS,
        "Related": RELATED,
        "Serious and related": SERIOUS & RELATED,
        "Fatal": col("AEOUT") == "FATAL",
    }
    rows = [tlf.subjects(name, kind, cell=EVENTS, test=biostat.fisher) for name, kind in kinds.items()]
    return tlf.table(adsl, emergent(adae), by="TRT01A", rows=tlf.exact_limits(*rows))


@output("Adverse events by SOC and PT", id="t_ae", number="14.3.2.1", population="SAFFL", given={"kind": None})
@output("Serious adverse events", id="t_sae", number="14.3.2.2", population="SAFFL", given={"kind": SERIOUS})
@output("Related adverse events", id="t_ae_related", number="14.3.2.3", population="SAFFL", given={"kind": RELATED})
def by_term(adsl: DataFrame, adae: DataFrame, kind: Expr | None) -> tlf.Table:
    rows = tlf.exact_limits(tlf.incidence("SOC", "PT", cell=EVENTS, test=biostat.fisher))
    return tlf.table(adsl, emergent(adae), by="TRT01A", where=kind, rows=rows, stub=TERMS, footnotes=AE_NOTES)


@output("Adverse events by worst severity", number="14.3.2.4", population="SAFFL", footnotes=[ACTUAL])
def t_ae_severity(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    def worst(label: str, events: DataFrame) -> tlf.Rows:
        rank = adam.recode("AESEV", {"MILD": 1, "MODERATE": 2, "SEVERE": 3}).fill_null(0)
        flagged = adam.flag_last(events, "WORST", order=[rank, col("AESEQ")])
        return tlf.section("", tlf.counts("AESEV", label=label), data=flagged.filter(WORST="Y"))

    def each(events: DataFrame, term: str) -> list[tuple[str, DataFrame]]:
        ordered = events.sort(col(term).str.to_lowercase(), nulls_last=True)
        return [(str(name or "Uncoded"), part) for (name,), part in ordered.group_by(term, maintain_order=True)]

    events = emergent(adae)
    classes = [
        tlf.section(soc, worst("Any event", part), *(worst(*term) for term in each(part, "PT")))
        for soc, part in each(events, "SOC")
    ]
    note = "Treatment-emergent events: n (% of N) by worst severity. Missing means that none is graded."
    return tlf.table(adsl, by="TRT01A", rows=[worst("Any event", events), *classes], stub=TERMS, footnotes=[note])


@output("Haematology and chemistry", number="14.3.4.1", population="SAFFL", footnotes=[ACTUAL, BY_VISIT])
def t_lab(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    return tlf.table(
        adsl, at_visits(adlb, measures.BLOOD), by="TRT01A", rows=summaries("AVAL", "CHG", statistics=WITH_LIMITS)
    )


@output("Urinalysis", number="14.3.4.2", population="SAFFL", footnotes=[ACTUAL, BY_VISIT, RATES])
def t_urine(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    results = tlf.counts(
        "AVAL", label="", levels={value: text for text, value in measures.DIPSTICK.items()}, denominator="values"
    )
    rows = tlf.each(["PARAM", "AVISIT"], results, rate("1+ or more", col("AVAL") >= 1, among=lit(True)))
    return tlf.table(adsl, at_visits(adlb, measures.URINE), by="TRT01A", rows=rows)


@output("Vital signs", number="14.3.5", population="SAFFL", footnotes=[ACTUAL, BY_VISIT])
def t_vitals(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    return tlf.table(adsl, at_visits(advs), by="TRT01A", rows=summaries("AVAL", "CHG", statistics=WITH_LIMITS))


OF_VALUES = "Cells show n (%) of the patients with a value."


@output("Values outside the reference range", number="14.3.6", population="SAFFL", footnotes=[ACTUAL, BY_VISIT])
def t_outliers(adsl: DataFrame, adlb: DataFrame, advs: DataFrame) -> tlf.Table:
    records = adam.stack(at_visits(adlb, measures.BLOOD), at_visits(advs))
    rows = tlf.each(["PARAM", "AVISIT"], tlf.counts("ANRIND", label="", denominator="values"))
    return tlf.table(adsl, records, by="TRT01A", rows=rows, footnotes=[OF_VALUES])


def boxes(records: DataFrame, codes: Iterable[str]) -> tlf.Figure:
    weekly = at_visits(records).filter(col("AVISITN").is_between(0, 24)).with_columns(WEEK=col("AVISITN").cast(int))
    plots = [
        (
            measures.PARAMETERS[code].label,
            tlf.box_plot(weekly.filter(PARAMCD=code), by="TRTA", x="WEEK", x_label="Week (0 is baseline)", y_label=""),
        )
        for code in codes
    ]
    sheets = [tlf.panels(dict(plots[first : first + 4]), footnotes=[ACTUAL]) for first in range(0, len(plots), 4)]
    return sheets[0] if len(sheets) == 1 else tlf.pages({f"Part {n}": sheet for n, sheet in enumerate(sheets, 1)})


@output("Laboratory values over time", number="14.3.4", population="SAFFL")
def f_box_lab(adlb: DataFrame) -> tlf.Figure:
    return boxes(adlb, measures.BLOOD)


@output("Vital signs over time", number="14.3.5", population="SAFFL")
def f_box_vitals(advs: DataFrame) -> tlf.Figure:
    return boxes(advs, measures.VITALS)


@output("Anti-ganglioside antibodies", number="14.4.1", population="FASFL", footnotes=[ASSIGNED, BY_VISIT, OF_VALUES])
def t_antibody(adsl: DataFrame, adbm: DataFrame) -> tlf.Table:
    status = tlf.counts("AVAL", label="", levels={1: "Positive", 0: "Negative"}, denominator="values")
    return tlf.table(
        adsl, at_visits(adbm, measures.ANTIBODIES), by="TRT01P", rows=tlf.each(["PARAM", "AVISIT"], status)
    )


@output("Antibodies and nerve conduction subtype", number="14.4.2", population="FASFL", footnotes=[OF_VALUES])
def t_antibody_subtype(adsl: DataFrame) -> tlf.Table:
    rows = [tlf.counts(name, denominator="values", test=biostat.fisher) for name in BASELINE_ANTIBODIES]
    note = "The arms are pooled. The unclassified subtype is left out."
    return tlf.table(adsl.filter(col("NCSTYPE").is_in(["AIDP", "AMAN"])), by="NCSTYPE", rows=rows, footnotes=[note])


@output("Serum eculizumab and haemolytic activity", number="14.4.3", population="SAFFL", footnotes=[ACTUAL, BY_VISIT])
def t_pkpd(adsl: DataFrame, adbm: DataFrame) -> tlf.Table:
    note = "A concentration below the limit of quantitation counts as 0."
    return tlf.table(adsl, at_visits(adbm, SERUM), by="TRT01A", rows=summaries("AVAL", "CHG"), footnotes=[note])


@output("Serum eculizumab and haemolytic activity over time", number="14.4.3", population="SAFFL")
def f_box_pkpd(adbm: DataFrame) -> tlf.Figure:
    return boxes(adbm, SERUM)
