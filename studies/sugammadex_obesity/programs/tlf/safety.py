"""The tiered analysis: each sugammadex group against neostigmine, stratified by blocking agent."""

from typing import Literal

from polars import DataFrame, Expr, col

from trialsmith import biostat, output, tlf
from trialsmith.adam import Criterion

from ..adam.adae import GROUPED_TERMS
from ..adam.measurements import LAB_LIMITS, VITALS_LIMITS
from ..design import NEO

TO_7_DAYS, TO_14_DAYS = {"window": col("ANL01FL") == "Y"}, {"window": col("ANL02FL") == "Y"}
EMERGENT = "Cells show subjects (%) with an event that began at or after the dose, within the days of the title."
RELATED = "An event whose relationship is missing counts as related."


def tiered(*, tier: Literal[2] | None = None, omit_tier3: bool = False) -> tlf.Tiered:
    return tlf.tiered(against=NEO, strata="NMBA", weighting="sample-size", at_least=4, tier=tier, omit_tier3=omit_tier3)


@output(
    "Treatment-emergent arrhythmias within 30 minutes (Tier 1)",
    id="t_tier1",
    number="14.3.1.1",
    population="SAFFL",
    given={"tier": 1},
)
@output(
    "Treatment-emergent arrhythmias within 30 minutes (Tier 1), by blocking agent",
    id="t_tier1_nmba",
    number="14.3.1.2",
    population="SAFFL",
    given={"tier": 1, "per": "NMBA"},
)
@output("Events of clinical interest (Tier 2)", id="t_eci", number="14.3.1.3", population="SAFFL", given={"tier": 2})
@output(
    "Events of clinical interest (Tier 2), by blocking agent",
    id="t_eci_nmba",
    number="14.3.1.4",
    population="SAFFL",
    given={"tier": 2, "per": "NMBA"},
)
def endpoints(adsl: DataFrame, adsafe: DataFrame, tier: int, per: str | None = None) -> tlf.Table:
    difference = {"Minus neostigmine, % (95% CI)": "{estimate:1} ({lower:1}, {upper:1})"} | (
        {"p-value": "{p}"} if tier == 1 else {}
    )
    rows = tlf.each(
        "PARAM",
        tlf.subjects("n/N (%)", col("AVALC") == "Y", cell="{n}/{N} ({percent})"),
        tlf.inference(
            biostat.proportion, "AVALC", {"Exact 95% CI": "({lower:1}, {upper:1})"}, method="clopper-pearson"
        ),
        tlf.inference(
            biostat.risk_difference,
            "AVALC",
            difference,
            against=NEO,
            method="miettinen-nurminen",
            strata="NMBA",
            weighting="sample-size",
        ),
    )
    category = "TIER 1" if tier == 1 else "CLINICAL INTEREST"
    return tlf.table(adsl, adsafe, by="TRT01A", per=per, where=col("PARCAT1") == category, rows=rows)


def overview() -> list[tlf.Rows]:
    serious, related = col("AESER") == "Y", col("RELFL") == "Y"
    kinds = {
        "Any adverse event": None,
        "Serious": serious,
        "Drug-related": related,
        "Serious and drug-related": serious & related,
        "Led to discontinuation": col("AEDISCFL") == "Y",
    }
    return [tlf.subjects(label, rule, test=tiered(tier=2)) for label, rule in kinds.items()]


def grouped_terms() -> list[tlf.Rows]:
    return [tlf.subjects(name, col("CQ01NAM") == name, test=tiered(tier=2)) for name in GROUPED_TERMS]


def terms(*, omit_tier3: bool = False) -> tlf.Rows:
    return tlf.incidence("AEBODSYS", "AEDECOD", overall=None, uncoded="UNCODED", test=tiered(omit_tier3=omit_tier3))


@output(
    "Adverse event summary, to 7 days", id="t_ae_summary_7d", number="14.3.2.1", population="SAFFL", given=TO_7_DAYS
)
@output(
    "Adverse event summary, to 14 days", id="t_ae_summary_14d", number="14.3.2.2", population="SAFFL", given=TO_14_DAYS
)
def ae_summary(adsl: DataFrame, adae: DataFrame, window: Expr) -> tlf.Table:
    return tlf.table(adsl, adae, by="TRT01A", where=window, rows=overview(), footnotes=[EMERGENT, RELATED])


@output(
    "Adverse events by system organ class and preferred term, to 7 days",
    id="t_ae_soc_pt_7d",
    number="14.3.2.3",
    population="SAFFL",
    given=TO_7_DAYS,
)
@output(
    "Adverse events by system organ class and preferred term, to 14 days",
    id="t_ae_soc_pt_14d",
    number="14.3.2.4",
    population="SAFFL",
    given=TO_14_DAYS,
)
def ae_by_term(adsl: DataFrame, adae: DataFrame, window: Expr) -> tlf.Table:
    return tlf.table(adsl, adae, by="TRT01A", where=window, rows=terms(), footnotes=[EMERGENT])


@output(
    "Grouped adverse event terms, to 7 days",
    id="t_ae_grouped_7d",
    number="14.3.2.5",
    population="SAFFL",
    given=TO_7_DAYS,
)
@output(
    "Grouped adverse event terms, to 14 days",
    id="t_ae_grouped_14d",
    number="14.3.2.6",
    population="SAFFL",
    given=TO_14_DAYS,
)
def ae_by_group(adsl: DataFrame, adae: DataFrame, window: Expr) -> tlf.Table:
    return tlf.table(adsl, adae, by="TRT01A", where=window, rows=grouped_terms(), footnotes=[EMERGENT])


@output(
    "Adverse events to 7 days, by blocking agent", number="14.3.2.7", population="SAFFL", footnotes=[EMERGENT, RELATED]
)
def t_ae_nmba_7d(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    rows = [
        tlf.section("Summary", *overview()),
        tlf.section("Grouped terms", *grouped_terms()),
        tlf.section("Tier 2 classes and terms", terms(omit_tier3=True)),
    ]
    return tlf.table(adsl, adae, by="TRT01A", per="NMBA", where=TO_7_DAYS["window"], rows=rows)


@output("Predefined limits of change", id="t_pdlc", number="14.3.3.1", population="SAFFL")
@output(
    "Predefined limits of change (Tier 2), by blocking agent",
    id="t_pdlc_nmba",
    number="14.3.3.2",
    population="SAFFL",
    given={"per": "NMBA"},
)
def limits_of_change(adsl: DataFrame, advs: DataFrame, adlb: DataFrame, per: str | None = None) -> tlf.Table:
    def section(label: str, records: DataFrame, limits: dict[str, list[Criterion]]) -> tlf.Rows:
        rows = [
            tlf.subjects(
                limit.text,
                col(f"{name}FL") == "Y",
                among=col(name) == limit.text,
                cell="{n}/{N} ({percent})",
                test=tiered(omit_tier3=bool(per)),
            )
            for name, criteria in limits.items()
            for limit in criteria
        ]
        return tlf.section(label, *rows, data=records)

    rows = [section("Vital signs", advs, VITALS_LIMITS), section("Laboratory values", adlb, LAB_LIMITS)]
    note = (
        "Cells show n/m (%): m subjects have the values to be judged after the dose, and n met the limit at least once."
    )
    return tlf.table(
        adsl, by="TRT01A", per=per, rows=rows, footnotes=[note, "LLN, ULN: lower and upper limit of normal."]
    )
