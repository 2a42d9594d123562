"""Days alive and out of hospital: the choice of model, the primary analysis, and its variants."""

from polars import DataFrame, col, when

from trialsmith import adam, biostat, output, tlf

from ..models import Family, outcome, ratio, zero_inflated
from .common import (
    DIRECTION,
    FAMILIES,
    KNOWN,
    OF_KNOWN,
    OUTCOMES,
    T_TEST,
    by_arm,
    count_model,
    effect,
    interval,
    mean_difference,
    size,
    summary,
)

CANDIDATES = {
    "AGE": "Age, per year",
    "FEMALE": "Female",
    "WHITE": "White ethnicity",
    "CFS": "Rockwood frailty score, per point",
    "COMORBN": "Co-morbidities, for each",
    "POSITIVE": "SARS-CoV-2 positive",
}


@output("DAH30: choice of model", number="14.2.2.1", population="ITTFL")
def t_dah30_model(adsl: DataFrame, adeff: DataFrame, family: Family) -> tlf.Table:
    records = outcome(adsl, adeff, "DAH30")
    plain, dispersed = zero_inflated(records, "poisson"), zero_inflated(records, "negative-binomial")
    fits, test = {"ZIP": plain, "ZINB": dispersed}, biostat.overdispersion_test(plain, dispersed)
    ratios = {name: ratio(fit) for name, fit in fits.items()}

    def statistic(label: str, name: str, decimals: int) -> tlf.Rows:
        found = {
            head: biostat.Estimate(method=fit.method, records=fit.records, n=fit.n, estimate=getattr(fit, name))
            for head, fit in fits.items()
        }
        return tlf.row(label, found, f"{{estimate:{decimals}}}")

    rows = [
        tlf.side_by_side(*(size("Participants in the model", records, name) for name in fits)),
        statistic("Log-likelihood", "log_likelihood", 1),
        statistic("AIC", "aic", 1),
        statistic("Pearson chi-squared over its df", "pearson_ratio", 2),
        tlf.row("Dispersion, k", {"ZINB": dispersed.dispersion or ""}, "{estimate:4}"),
        tlf.row("IRR (95% CI)", ratios, interval(3)),
        tlf.row("p-value of the IRR", ratios, "{p}"),
        tlf.section(
            "Test of k = 0",
            tlf.row("Likelihood-ratio statistic", {"ZINB": test}, "{statistic:1}"),
            tlf.row("p-value", {"ZINB": test}, "{p}"),
        ),
        tlf.row("Primary model", {FAMILIES[family]: f"{FAMILIES[family]} is chosen"}),
    ]
    rule = "ZINB is chosen if p < 0.05, where p is half the upper tail of chi-squared on 1 df. Otherwise ZIP is."
    other = "ZIP is the same with Poisson counts, and so with k = 0."
    return tlf.table(rows=rows, footnotes=[f"{count_model('negative-binomial')} {other}", rule, DIRECTION])


def comparison(records: DataFrame, family: Family) -> list[tlf.Rows]:
    fit = zero_inflated(records, family)
    return [
        mean_difference(records, 2),
        effect(f"IRR ({FAMILIES[family]})", ratio(fit), 3),
        effect(f"Zero-part OR ({FAMILIES[family]})", ratio(fit.zero), 2),
    ]


@output("DAH30: primary analysis", number="14.2.2.2", population="ITTFL")
def t_dah30(adsl: DataFrame, adeff: DataFrame, family: Family) -> tlf.Table:
    records = outcome(adsl, adeff, "DAH30")
    rows = [
        summary("AVAL", OUTCOMES["DAH30"], 2),
        tlf.subjects("Missing", ~KNOWN, cell="{n}"),
        tlf.subjects("With 0 days", col("AVAL") == 0, among=KNOWN),
        tlf.section("Sugammadex against neostigmine", *comparison(records, family)),
    ]
    return by_arm(adsl, records, rows, f"{OF_KNOWN} {DIRECTION}", T_TEST, count_model(family))


@output("Distribution of DAH30", number="14.2.2.3", population="ITTFL")
def f_dah30(adsl: DataFrame, adeff: DataFrame) -> tlf.Figure:
    return tlf.bar_plot(
        outcome(adsl, adeff, "DAH30"),
        by="TRT01P",
        where=KNOWN,
        levels=range(31),
        x_label=OUTCOMES["DAH30"],
        y_label="Participants (%)",
        decimals={"mean": 2, "median": 2},
        footnotes=["Percentages are of those with a value. A death by day 30 counts as 0 days."],
    )


@output("DAH30: per-protocol analyses", number="14.2.2.4", population="ITTFL")
def t_dah30_pp(adsl: DataFrame, adeff: DataFrame, family: Family) -> tlf.Table:
    sets = {
        "Per-protocol analysis 1: given the allocated drug, and not the other": "PP1FL",
        "Per-protocol analysis 2: also with a checked dose within the protocol": "PP2FL",
    }
    return tlf.pages({name: t_dah30(adsl.filter(col(flag) == "Y"), adeff, family) for name, flag in sets.items()})


@output("DAH30: further baseline variables", number="14.2.2.5", population="ITTFL")
def t_dah30_covariates(adsl: DataFrame, adeff: DataFrame, family: Family) -> tlf.Table:
    records = adam.merge(
        outcome(adsl, adeff, "DAH30"),
        adsl,
        "AGE",
        "CFS",
        "COMORBN",
        FEMALE=(col("SEX") == "F").cast(int),
        WHITE=when(col("RACE") != "NOT REPORTED").then(col("RACE") == "WHITE").cast(int),
        POSITIVE=(col("COVID") == "Positive").cast(int),
    )
    screened = {
        name: biostat.zero_inflated(records, f"AVAL ~ {name}", family=family).coefficients(name)[name].exponentiated()
        for name in CANDIDATES
    }
    chosen = [name for name, found in screened.items() if found.p is not None and found.p < 0.05]
    candidates = [
        tlf.side_by_side(
            size(label, records.drop_nulls(name), "n"),
            effect(label, screened[name], 3),
            tlf.row(label, {"Chosen": "Yes" if name in chosen else "No"}),
        )
        for name, label in CANDIDATES.items()
    ]
    label, extended = "Sugammadex over neostigmine (IRR)", ratio(zero_inflated(records, family, *chosen))
    complete = records.drop_nulls(["AVAL", *chosen])
    rows = [
        tlf.section("Each candidate alone: ratio of the count part", *candidates),
        tlf.section("Extended model", tlf.side_by_side(size(label, complete, "n"), effect(label, extended, 3))),
    ]
    rule = (
        "A candidate is fitted without treatment, and with only an intercept in the zero part. "
        "Those with p < 0.05 are added to the count part of the primary model, which gives the extended model."
    )
    return tlf.table(rows=rows, footnotes=[rule, count_model(family)])
