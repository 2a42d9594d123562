"""The effect of treatment within subgroups: one model for each outcome and subgroup."""

from dataclasses import dataclass

from polars import DataFrame, col

from trialsmith import Spec, biostat, output, tlf

from ..models import Family, Model, logistic, outcome, ratio, zero_inflated
from .common import EVENT, FAMILIES, KNOWN, LOGISTIC, OUTCOMES, count_model, interval, size

SUBGROUPS = {
    "STRTYPE": "Type of surgery",
    "STRLOC": "Location of surgery",
    "APPROACH": "Approach",
    "NMMON": "Neuromuscular monitoring",
}
CROSSED = (
    "Each subgroup has a model of its own, which adds it and its interaction with treatment (for DAH30, to the count "
    "part). The interaction p is the joint Wald test. Ratios are sugammadex over neostigmine."
)


@dataclass(frozen=True)
class Subgroup:
    model: Model
    ratios: dict[str, biostat.ModelEstimate]
    interaction: biostat.TermTest


def fitted(records: DataFrame, code: str, family: Family, subgroup: str | None = None) -> Model:
    if code != "DAH30":
        return logistic(records, subgroup)
    known = records.drop_nulls(["AVAL", *filter(None, [subgroup])])
    return Model(zero_inflated(known, family, subgroup=subgroup), FAMILIES[family], known)


def subgroups(records: DataFrame, code: str, family: Family, spec: Spec) -> dict[str, Subgroup]:
    def within(name: str) -> Subgroup:
        model, levels = fitted(records, code, family, name), spec["ADSL"].variables[name].codelist
        ratios = {level: ratio(model.fit, {name: level}) for level in (levels.terms if levels else [])}
        return Subgroup(model, ratios, model.fit.type3(test="wald")[f"TRT01P:{name}"])

    return {name: within(name) for name in SUBGROUPS}


def display(code: str, family: Family) -> tuple[str, int, list[str]]:
    """The ratio's name, its decimals, and the footnotes."""
    return ("IRR", 3, [CROSSED, count_model(family)]) if code == "DAH30" else ("Odds ratio", 2, [CROSSED, LOGISTIC])


@output("Subgroup analyses", number="14.2.10.1", population="ITTFL")
def t_subgroups(adsl: DataFrame, adeff: DataFrame, family: Family, spec: Spec) -> tlf.Table:
    def page(code: str) -> tlf.Table:
        records, (measure, decimals, notes) = outcome(adsl, adeff, code), display(code, family)
        heading = f"{measure} (95% CI)"

        def level(name: str, value: str, found: biostat.ModelEstimate) -> tlf.Rows:
            observed = (
                {"Mean": tlf.summary("AVAL", label="", statistics={value: "{mean:2}"})}
                if code == "DAH30"
                else {"Events (%)": tlf.subjects(value, EVENT, among=KNOWN)}
            )
            by_arm = tlf.side_by_side({"n": tlf.subjects(value, KNOWN, cell="{n}"), **observed})
            estimate = tlf.row(value, {heading: found}, interval(decimals))
            return tlf.section("", tlf.side_by_side(by_arm, estimate), where=col(name) == value)

        rows = [
            tlf.side_by_side(
                tlf.section(label, *(level(name, value, each) for value, each in found.ratios.items())),
                tlf.row(label, {heading: "", "Interaction p": found.interaction}, "{p}"),
                size(label, found.model.records, "Method, n in the model", f"{found.model.method}, {{n}}"),
            )
            for name, found in subgroups(records, code, family, spec).items()
            for label in [SUBGROUPS[name]]
        ]
        known = "n counts those with a value, and percentages are of them. Type and location are as randomised."
        return tlf.table(adsl, records, by="TRT01P", rows=rows, footnotes=[known, *notes])

    return tlf.pages({title: page(code) for code, title in OUTCOMES.items()})


@output("Forest plots of subgroups", number="14.2.10.2", population="ITTFL")
def f_forest(adsl: DataFrame, adeff: DataFrame, family: Family, spec: Spec) -> tlf.Figure:
    def panel(code: str) -> tlf.Figure:
        records, (measure, decimals, notes) = outcome(adsl, adeff, code), display(code, family)
        overall = fitted(records, code, family)
        found = {
            f"{SUBGROUPS[name]} ({each.model.method}, n = {each.model.fit.n})": each
            for name, each in subgroups(records, code, family, spec).items()
        }
        better = ("Favours sugammadex", "Favours neostigmine")
        return tlf.forest_plot(
            {
                f"Overall ({overall.method}, n = {overall.fit.n})": ratio(overall.fit),
                **{label: each.ratios for label, each in found.items()},
            },
            interactions={label: each.interaction for label, each in found.items()},
            heading=f"{measure} (95% CI)",
            x_label=f"{measure} (log scale)",
            sides=(better[1], better[0]) if code == "DAH30" else better,
            decimals=dict.fromkeys(["estimate", "lower", "upper"], decimals),
            footnotes=notes,
            method_notes=False,
        )

    return tlf.pages({title: panel(code) for code, title in OUTCOMES.items()})
