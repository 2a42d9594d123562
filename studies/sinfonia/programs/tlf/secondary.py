"""Complications, death, allergy and the questionnaires."""

from polars import DataFrame, col, lit

from trialsmith import Spec, adam, output, tlf

from ..days import day
from ..models import linear, outcome
from .common import (
    DIRECTION,
    KNOWN,
    LINEAR,
    LOGISTIC,
    OF_KNOWN,
    PROPORTIONS,
    T_TEST,
    by_arm,
    differences,
    effect,
    proportions,
    size,
    summary,
    without_value_sets,
)

VISITS = {"Day 7": 7, "Day 30": 30, "Day 180": 180}
UTILITY = "Utilities follow the UK mapping by age and sex (doi:10.1007/s40273-022-01218-7)."


@output(
    "Pulmonary complications within 7 days",
    id="t_ppc",
    number="14.2.4",
    population="ITTFL",
    given={"codes": ["PPC", "ATELECT", "PNEUM", "ARDS", "ASPIR"], "model": True},
)
@output(
    "Death by days 30 and 180",
    id="t_mortality",
    number="14.2.5",
    population="ITTFL",
    given={"codes": ["DTH30", "DTH180"], "model": True},
)
@output(
    "Allergic reaction within 24 hours",
    id="t_allergy",
    number="14.2.8",
    population="ITTFL",
    given={"codes": ["ALLERG24"], "model": False},
)
def events(adsl: DataFrame, adeff: DataFrame, spec: Spec, codes: list[str], model: bool) -> tlf.Table:
    rows = [proportions(spec.codelist("ADEFFPARM")[code], outcome(adsl, adeff, code), model=model) for code in codes]
    return by_arm(adsl, None, rows, f"{OF_KNOWN} {DIRECTION}", PROPORTIONS, *[LOGISTIC] * model)


@output("Quality of recovery on day 1", number="14.2.6", population="ITTFL")
def t_qor15(adsl: DataFrame, adqs: DataFrame) -> tlf.Table:
    scores = outcome(adsl, adqs, "QOR15").filter(ANL01FL="Y")
    note = f"The score runs from 0 to 150, the best, and is prorated from 13 or 14 answers. {DIRECTION}"
    return by_arm(adsl, scores, [summary("AVAL", "QoR-15 score", 1, 1), *differences(scores, 1)], note, T_TEST, LINEAR)


@output("EQ-5D-5L utility", number="14.2.7.1", population="ITTFL")
def t_eq5d(adsl: DataFrame, adqs: DataFrame) -> tlf.Table:
    utilities = outcome(adsl, adqs, "EQDSU").filter(ANL01FL="Y")
    rows = [
        tlf.section(
            visit,
            summary("AVAL", "", 3, 3),
            *(differences(utilities.filter(AVISIT=visit), 3) if visit in VISITS else []),
            where=col("AVISIT") == visit,
        )
        for visit in ["Baseline", *VISITS]
    ]
    notes = [*without_value_sets(adqs, "EQDSU"), f"{UTILITY} The dead have no value. {DIRECTION}", T_TEST, LINEAR]
    return by_arm(adsl, utilities, rows, *notes)


@output("EQ-5D-5L: sensitivity analyses", number="14.2.7.2", population="ITTFL")
def t_eq5d_sensitivity(adsl: DataFrame, adqs: DataFrame) -> tlf.Table:
    def analysis(label: str, records: DataFrame, *more: str) -> tlf.Rows:
        complete = records.drop_nulls(["AVAL", *more])
        return tlf.side_by_side(size(label, complete, "n"), effect(label, linear(complete, *more), 3))

    def on(visit: str, target: int) -> tlf.Rows:
        forms = adqs.filter(KNOWN, ANL01FL="Y", AVISIT=visit)
        main = outcome(adsl, forms, "EQDSU")
        dead = adsl.filter(day("DTHDT") <= target, ~adam.has(main)).with_columns(AVAL=lit(0.0))
        return tlf.section(
            f"{visit}: adjusted difference",
            analysis("Crosswalk value set", outcome(adsl, forms, "EQCW")),
            analysis("Also adjusted for baseline", main, "BASE"),
            # Without the utilities of the living, the dead alone would be compared.
            analysis("Death counted as 0", adam.stack(main, dead) if main.height else main),
        )

    sets = f"{UTILITY} The crosswalk (doi:10.1016/j.jval.2012.02.008) replaces it in its own rows."
    deaths = "Death counts as 0 for those who have no value and had died by the day."
    notes = [*without_value_sets(adqs), sets, f"{deaths} {DIRECTION}", LINEAR]
    return tlf.table(rows=[on(visit, target) for visit, target in VISITS.items()], footnotes=notes)
