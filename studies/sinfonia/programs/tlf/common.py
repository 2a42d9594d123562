"""What the outputs share: the rows of a summary or a comparison, and the words for the models."""

from collections.abc import Mapping

from polars import DataFrame, Expr, col

from trialsmith import biostat, tlf

from ..models import NEO, Family, Model, linear, logistic, ratio
from ..value_sets import FILES, where_to_get

ESTIMATE, P = "Estimate (95% CI)", "p-value"
FAMILIES = {"poisson": "ZIP", "negative-binomial": "ZINB"}
OUTCOMES = {
    "DAH30": "Days alive and out of hospital (DAH30)",
    "PPC": "Any pulmonary complication",
    "DTH30": "Death by day 30",
    "DTH180": "Death by day 180",
}
EVENT, KNOWN = col("AVAL") == 1, col("AVAL").is_not_null()
PARTICIPANT = col("USUBJID").str.strip_prefix("SINFONIA-")

OF_N = "Counts are n (% of the column's N)."
OF_KNOWN = "Counts are n (% of those with a value)."
DIRECTION = "Differences are sugammadex minus neostigmine, and ratios sugammadex over neostigmine."
TERMS = "treatment, type and location of surgery as randomised, and site (small sites pooled)"
T_TEST = "The mean difference is from the two-sample t test with pooled variance."
LINEAR = f"An adjusted difference is from least squares on {TERMS}."
PROPORTIONS = "The risk difference has Wald limits. The chi-squared test has no continuity correction."
LOGISTIC = (
    f"ML: logistic regression on {TERMS}, without the sites at which all have the same outcome. "
    "Firth: with sparse events, penalised likelihood without site. Limits and p-values are Wald's."
)


def count_model(family: Family) -> str:
    name = "Poisson" if family == "poisson" else "negative binomial"
    return (
        f"{FAMILIES[family]}: zero-inflated {name} regression on {TERMS}, with no site in the zero part. "
        "The incidence rate ratio (IRR) is that of the count part, and the odds ratio (OR) that of a structural zero. "
        "Limits and p-values are Wald's."
    )


def interval(decimals: int) -> str:
    return f"{{estimate:{decimals}}} ({{lower:{decimals}}}, {{upper:{decimals}}})"


def summary(variable: str, label: str, decimals: int, extremes: int = 0) -> tlf.Rows:
    """`extremes` are the decimals of the minimum and maximum."""
    statistics = {
        "n": "{n}",
        "Mean (SD)": f"{{mean:{decimals}}} ({{sd:{decimals + 1}}})",
        "95% CI of the mean": f"{{lclm:{decimals}}}, {{uclm:{decimals}}}",
        "Median": f"{{median:{decimals}}}",
        "Q1, Q3": f"{{q1:{decimals}}}, {{q3:{decimals}}}",
        "Min, max": f"{{min:{extremes}}}, {{max:{extremes}}}",
    }
    return tlf.summary(variable, label=label, statistics=statistics)


def flags(labels: Mapping[str, str]) -> list[tlf.Rows]:
    return [tlf.subjects(label, col(flag) == "Y") for flag, label in labels.items()]


def events_by(
    heading: str, records: DataFrame, variable: str, terms: Mapping[str, str], within: Expr | None = None
) -> tlf.Rows:
    """Participants and their records for each term, and for a missing value if there is one."""
    rows = [tlf.subjects(text, col(variable) == term, events=True) for term, text in terms.items()]
    if (records if within is None else records.filter(within))[variable].has_nulls():
        rows.append(tlf.subjects("Missing", col(variable).is_null(), events=True))
    return tlf.section(heading, *rows, where=within)


def effect(label: str, result: biostat.Result, decimals: int) -> tlf.Rows:
    return tlf.side_by_side(tlf.row(label, {ESTIMATE: result}, interval(decimals)), tlf.row(label, {P: result}, "{p}"))


def size(label: str, records: DataFrame, column: str, template: str = "{n}") -> tlf.Rows:
    return tlf.row(label, {column: biostat.summary(records, "AVAL")}, template)


def mean_difference(records: DataFrame, decimals: int) -> tlf.Rows:
    return effect("Mean difference", biostat.t_test(records, "AVAL", by="TRT01P", reference=NEO), decimals)


def differences(records: DataFrame, decimals: int) -> list[tlf.Rows]:
    return [mean_difference(records, decimals), effect("Adjusted difference", linear(records), decimals)]


def odds_ratio(label: str, model: Model) -> tlf.Rows:
    return tlf.side_by_side(
        effect(label, ratio(model.fit), 2),
        size(label, model.records, "Method, n in the model", f"{model.method}, {{n}}"),
    )


def proportions(label: str, records: DataFrame, *, model: bool = True) -> tlf.Rows:
    difference = biostat.risk_difference(records, "AVAL", by="TRT01P", event=1, reference=NEO)
    return tlf.section(
        label,
        tlf.subjects("With a value", KNOWN, cell="{n}"),
        tlf.subjects("Events", EVENT, among=KNOWN),
        tlf.row("Risk difference (% points)", {ESTIMATE: difference}, interval(2)),
        tlf.row("Chi-squared test", {P: biostat.chi_square(records, "AVAL", by="TRT01P")}, "{p}"),
        tlf.row("Fisher's exact test", {P: biostat.fisher(records, "AVAL", by="TRT01P")}, "{p}"),
        *([odds_ratio("Adjusted odds ratio", logistic(records))] if model else []),
        data=records,
    )


def without_value_sets(adqs: DataFrame, *codes: str) -> list[str]:
    """A footnote for each of these parameters that has health states, and no utility for any."""
    return [
        f"Utilities are missing. {where_to_get(code)}"
        for code in codes or FILES
        if (utilities := adqs.filter(PARAMCD=code)["AVAL"]).len() and not utilities.count()
    ]


def by_arm(adsl: DataFrame, data: DataFrame | None, rows: list[tlf.Rows], *footnotes: str) -> tlf.Table:
    return tlf.table(adsl, data, by="TRT01P", total=True, rows=rows, footnotes=footnotes)
