"""Nausea, and gastric emptying as paracetamol shows it."""

from polars import DataFrame, col

from trialsmith import Spec, biostat, output, tlf

from ..design import NAUSEA_TIMES, signed
from .common import (
    COMPLETERS,
    CONTRAST_NOTE,
    CONTRASTS,
    against_placebo,
    decimals,
    holm,
    paired,
    paired_t,
    templates,
    under_glucagon,
)
from .secondary import MINUTES, SPAN, TICKS

SCORES = tlf.counts("AVAL", label="", levels={0: "None", 1: "Mild", 2: "Moderate", 3: "Severe"}, denominator="values")
AS_OBSERVED = f"{COMPLETERS} Missing values are not imputed."
BLQ = "A concentration below the limit of quantification (BLQ) counts as 0."
SIGNED_RANK = "S is Wilcoxon's signed-rank statistic, without zero differences; its p is exact up to 20 pairs."


def differences(records: DataFrame, variable: str) -> dict[str, DataFrame]:
    return {
        name: paired(records, variable, pair).with_columns(DIFF=col(variable) - col("OTHER"))
        for name, pair in CONTRASTS.items()
    }


def signed_rank(pairs: DataFrame) -> biostat.HypothesisTest:
    return biostat.signed_rank(pairs, "DIFF", decimals=8)


def signed_rank_rows(
    pairs: dict[str, DataFrame], adjusted: dict[str, biostat.HypothesisTest], places: int
) -> list[tlf.Rows]:
    summaries = {name: biostat.summary(part, "DIFF") for name, part in pairs.items()}
    tests = {name: signed_rank(part) for name, part in pairs.items()}
    return [
        *under_glucagon(summaries, {"Pairs": "{n}", "Median difference": f"{{median:{places}}}"}),
        *under_glucagon(tests, {"Non-zero pairs": "{n}", "S": "{statistic:1}", "p": "{p}"}),
        *under_glucagon(adjusted, {"Holm p": "{p}"}),
    ]


@output("Nausea", number="14.2.3", population="COMPLFL", footnotes=[CONTRAST_NOTE, AS_OBSERVED])
def t_nausea(adsl: DataFrame, adqs: DataFrame, spec: Spec) -> tlf.Table:
    def page(code: str, described: tlf.Rows) -> tlf.Table:
        times = {f"{signed(time)} min": time for time in NAUSEA_TIMES}
        pairs = {at: differences(adqs.filter(PARAMCD=code, ATPTN=times[at]), "CHG") for at in list(times)[1:]}
        adjusted = {name: holm({at: signed_rank(pairs[at][name]) for at in pairs}) for name in CONTRASTS}

        def tested(at: str) -> tlf.Rows:
            rows = signed_rank_rows(pairs[at], {name: adjusted[name][at] for name in CONTRASTS}, decimals(code))
            return against_placebo(*rows, label="Change, against its placebo")

        rows = [
            tlf.section(at, described, *([tested(at)] if at in pairs else []), where=col("ATPTN") == time)
            for at, time in times.items()
        ]
        return tlf.table(adsl, adqs, by="TRTA", where=col("PARAMCD") == code, rows=rows)

    names, scales = (
        spec.codelist("PARAM").decodes,
        {"NAUSVDS": SCORES, "NAUSVAS": tlf.summary("AVAL", label="", precision=1)},
    )
    notes = [
        "Percentages are of those scored. Pairs are of changes from -20 min of the same day.",
        f"{SIGNED_RANK} Holm's family is the four time points of one scale and contrast.",
    ]
    return tlf.pages({names[code]: page(code, rows) for code, rows in scales.items()}, footnotes=notes)


@output("Paracetamol concentrations", number="14.2.4.1", population="COMPLFL", footnotes=[AS_OBSERVED, BLQ])
def t_paracetamol_conc(adsl: DataFrame, adpc: DataFrame) -> tlf.Table:
    rows = tlf.each(
        "ATPT", tlf.summary("AVAL", label="", precision=2), tlf.subjects("BLQ", col("BLQFL") == "Y", cell="{n}")
    )
    return tlf.table(adsl, adpc, by="TRTA", rows=rows, stub="Paracetamol (ug/mL), by nominal time")


@output("Paracetamol over time", number="14.2.4", population="COMPLFL", footnotes=[AS_OBSERVED, BLQ])
def f_paracetamol(adpc: DataFrame) -> tlf.Figure:
    return tlf.profile_plot(
        adpc,
        x="ATPTN",
        by="TRTA",
        lowess=SPAN,
        x_label=f"{MINUTES} (nominal)",
        x_ticks=TICKS,
        y_label="Paracetamol (ug/mL)",
        decimals={"mean": 2, "se": 3},
    )


@output("Paracetamol pharmacokinetics", number="14.2.4.2", population="COMPLFL", footnotes=[CONTRAST_NOTE, AS_OBSERVED])
def t_paracetamol(adsl: DataFrame, adpp: DataFrame, spec: Spec) -> tlf.Table:
    def page(code: str) -> tlf.Table:
        records, places = adpp.filter(PARAMCD=code), decimals(code)
        rows = [tlf.summary("AVAL", label="", precision=places)]
        if code == "TMAX":
            pairs = differences(records, "AVAL")
            adjusted = holm({name: signed_rank(part) for name, part in pairs.items()})
            rows.append(against_placebo(*signed_rank_rows(pairs, adjusted, places)))
            notes = [f"A day on which every sample is BLQ has no Tmax. {SIGNED_RANK}"]
        else:
            tests = {name: paired_t(records, "AVAL", pair) for name, pair in CONTRASTS.items()}
            geometric = {
                "Values above 0": "{n}",
                "Geometric mean": f"{{estimate:{places}}}",
                "Its 95% CI": f"{{lower:{places}}}, {{upper:{places}}}",
            }
            compared = [*under_glucagon(tests, templates(places)), *under_glucagon(holm(tests), {"Holm p": "{p}"})]
            rows += [tlf.inference(biostat.geometric_mean, "AVAL", geometric), against_placebo(*compared)]
            notes = ["The tests are paired t tests of the untransformed values, zeros included."]
            notes += ["Areas are by linear trapezoids over actual times."] * (code == "AUCLST")
        return tlf.table(adsl, adpp, by="TRTA", where=col("PARAMCD") == code, rows=rows, footnotes=notes)

    names, note = (
        spec.codelist("PARAM").decodes,
        "Holm's family is the three contrasts of one parameter. Intervals are not adjusted.",
    )
    return tlf.pages({names[code]: page(code) for code in ["CMAX", "AUCLST", "TMAX"]}, footnotes=[note])
