"""How much is missing, and how much that could matter."""

from polars import DataFrame, Expr, col, lit, min_horizontal, when

from trialsmith import adam, biostat, output, tlf

from ..models import NEO, STANDARD, SUG, Family, linear, logistic, outcome, ratio, zero_inflated
from .common import (
    DIRECTION,
    FAMILIES,
    KNOWN,
    LINEAR,
    LOGISTIC,
    OF_N,
    OUTCOMES,
    T_TEST,
    by_arm,
    count_model,
    effect,
    odds_ratio,
    size,
    without_value_sets,
)
from .primary import comparison

IMPUTATIONS, SEED = 100, 2500
BEST, ARM = col("DAH30MAX"), col("TRT01P")


@output("Missing outcome data", number="14.2.3.1", population="ITTFL")
def t_missing(adsl: DataFrame, adeff: DataFrame, adqs: DataFrame) -> tlf.Table:
    def lacking(label: str, records: DataFrame) -> tlf.Rows:
        return tlf.section("", tlf.subjects(label, ~KNOWN), data=adam.merge(adsl, records, "AVAL"))

    outcomes, forms = {**OUTCOMES, "ALLERG24": "Allergic reaction within 24 hours"}, adqs.filter(ANL01FL="Y")
    visits = ["Baseline", "Day 7", "Day 30", "Day 180"]
    rows = [
        *(lacking(label, adeff.filter(PARAMCD=code)) for code, label in outcomes.items()),
        lacking("QoR-15 on day 1", forms.filter(PARAMCD="QOR15")),
        tlf.section(
            "EQ-5D-5L utility", *(lacking(name, forms.filter(PARAMCD="EQDSU", AVISIT=name)) for name in visits)
        ),
    ]
    note = f"{OF_N} They are of participants with no value, and include those who had died."
    return by_arm(adsl, None, rows, note, *without_value_sets(adqs, "EQDSU"))


@output("DAH30: sensitivity to missing data", number="14.2.3.2", population="ITTFL")
def t_dah30_missing(adsl: DataFrame, adeff: DataFrame, family: Family) -> tlf.Table:
    records = adam.merge(outcome(adsl, adeff, "DAH30"), adsl, "AGE", "SEX").pipe(
        adam.merge, adeff, DAH30MAX="AVAL", where=col("PARAMCD") == "DAH30MAX"
    )
    typical = min_horizontal(BEST, col("AVAL").median().floor().over("TRT01P"))
    scenarios: dict[str, Expr] = {
        "All best": BEST,
        "All worst": lit(0),
        "Sugammadex worst, neostigmine best": when(ARM.eq(SUG)).then(0).otherwise(BEST),
        "Neostigmine worst, sugammadex best": when(ARM.eq(NEO)).then(0).otherwise(BEST),
        **{f"Delta = {delta}": (typical - delta * ARM.eq(SUG)).clip(lower_bound=1) for delta in range(0, 21, 5)},
    }
    imputed = biostat.impute(
        records,
        "AVAL",
        predictors=[*STANDARD, "AGE", "SEX"],
        method="predictive-mean-matching",
        maximum="DAH30MAX",
        m=IMPUTATIONS,
        seed=SEED,
    )
    pooled = imputed.pool(lambda filled: ratio(zero_inflated(filled, family)), log=True)
    rows = [
        *(
            tlf.section(name, *comparison(records.with_columns(col("AVAL").fill_null(value)), family))
            for name, value in scenarios.items()
        ),
        tlf.section("Multiple imputation", effect(f"IRR ({FAMILIES[family]})", pooled, 3)),
    ]
    notes = [
        f"Every missing value is filled. Best is the most that the known stays allow, and worst is 0. {DIRECTION}",
        "Delta: the arm's median, rounded down and at most the best, less delta in the sugammadex arm, but at least 1.",
        f"Multiple imputation: {IMPUTATIONS} times, by predictive mean matching (5 donors) on the model's terms, age "
        f"and sex, at most the best, with seed {SEED}. The log IRR is pooled by Rubin's rules, with t limits.",
    ]
    return tlf.table(rows=rows, footnotes=[*notes, T_TEST, count_model(family)])


@output("Secondary outcomes: sensitivity to missing data", number="14.2.3.3", population="ITTFL")
def t_secondary_missing(adsl: DataFrame, adeff: DataFrame, adqs: DataFrame) -> tlf.Table:
    def worst(code: str, arm: str) -> tlf.Rows:
        filled = outcome(adsl, adeff, code).with_columns(col("AVAL").fill_null(ARM.eq(arm).cast(float)))
        return odds_ratio(f"{arm} worst", logistic(filled))

    whole, label = outcome(adsl, adqs, "QOR15").filter(ANL01FL="Y", ANSWERS=15), "Forms with all 15 answers"
    rows = [
        *(
            tlf.section(f"{OUTCOMES[code]}: adjusted odds ratio", worst(code, SUG), worst(code, NEO))
            for code in ["PPC", "DTH30", "DTH180"]
        ),
        tlf.section(
            "QoR-15: adjusted difference",
            tlf.side_by_side(
                effect(label, linear(whole), 1), size(label, whole, "Method, n in the model", "Least squares, {n}")
            ),
        ),
    ]
    note = f"In the worst arm a missing value is an event, and in the other arm it is none. {DIRECTION}"
    return tlf.table(rows=rows, footnotes=[note, LOGISTIC, LINEAR])
