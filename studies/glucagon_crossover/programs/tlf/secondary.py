"""The secondary endpoints over time: summaries, models and figures."""

from collections.abc import Sequence

from polars import DataFrame, col, when

from trialsmith import Spec, biostat, output, tlf

from ..design import BASELINE, signed
from .common import (
    CONTRASTS,
    HAEMODYNAMIC,
    IN_PERCENT,
    MAIN,
    MODELLED,
    OBSERVED,
    POST_BASELINE,
    RESPONSE,
    SUMMARY,
    by_parameter,
    decimals,
    f_test,
    from_baseline,
    holm,
    inference,
    response_of,
)
from .models import KENWARD_ROGER, M4, at_zero, effects, f_tests, over_time

WITH_LIMITS = {**SUMMARY, "95% CI of the mean": "{lclm}, {uclm}"}
HOLM = (
    "Holm's family is all time points of one parameter and contrast; a Holm p under 0.05 is significant. "
    "Intervals are not adjusted."
)
MIXED_NOTES = [f"{M4} {KENWARD_ROGER}", HOLM]
MINUTES, TICKS = "Minutes from T0", {float(minutes): signed(minutes) for minutes in range(BASELINE, 61, 10)}
SPAN = 0.5


def title(code: str, spec: Spec) -> str:
    """The name of a parameter's response."""
    return spec.codelist("PARAM").decodes[code] + " (% change)" * (code in IN_PERCENT)


@output(
    "Endpoints by time point",
    number="14.2.2.1",
    population="COMPLFL",
    footnotes=[MAIN, RESPONSE, "Intervals are t-based, and not adjusted."],
)
def t_timepoints(adsl: DataFrame, advs: DataFrame, adeg: DataFrame, adlb: DataFrame, spec: Spec) -> tlf.Table:
    def page(code: str, records: DataFrame) -> tlf.Table:
        response = response_of(code)
        places = {"AVAL": {"SVREL": 3, "COREL": 2}.get(code, decimals(code)), response: decimals(code)}
        rows = tlf.each(
            "ATPT",
            tlf.summary({"Value": "AVAL", "Response": response}, statistics=WITH_LIMITS, precision=places),
            tlf.summary({"Value": "SUBSTITUTED"}, statistics={"Substituted": "{n}"}, precision=0),
        )
        marked = records.with_columns(SUBSTITUTED=when(DTYPE="MOV").then("AVAL"))
        return tlf.table(adsl, marked, by="TRTA", where=col("PARAMCD") == code, rows=rows)

    names = spec.codelist("PARAM").decodes
    codes = [code for code in names if code in [*MODELLED, "QTCB", "QTCF", "GLUCAGON"]]
    return tlf.pages({names[code]: page(code, part) for code, part in by_parameter(codes, advs, adeg, adlb).items()})


def mixed_page(code: str, records: DataFrame) -> tlf.Table:
    """M4 of one parameter. Differences of logarithms are given as ratios too."""
    fit = over_time(records, response_of(code))
    times = dict(records.filter(POST_BASELINE).select("ATPT", "ATPTN").unique().sort("ATPTN").rows())
    found = fit.differences("TRTA", pairs=list(CONTRASTS.values()), by="ATPTN")
    rows, ratios = [tlf.section("F tests", *f_tests(fit, effects(), "t or F"))], []
    for name, pair in CONTRASTS.items():
        family = {label: found[*pair, time] for label, time in times.items()}
        adjusted = holm(family)
        lines = (inference(at, family[at], decimals(code), statistic="t or F", holm=adjusted[at]) for at in family)
        rows.append(tlf.section(f"{name}: {' minus '.join(pair)}", *lines))
        ratios.append(tlf.section(f"{name}, as a ratio", *(ratio(at, each) for at, each in family.items())))
    rows += ratios if code == "LNGLUCA" else []
    return tlf.table(
        rows=rows, stub=f"Contrast and time (N={records['USUBJID'].n_unique()})", footnotes=at_zero(fit, "M4")
    )


def ratio(label: str, difference: biostat.ModelEstimate) -> tlf.Rows:
    columns = {"Estimate": "{estimate}", "95% CI": "{lower}, {upper}"}
    return tlf.row(label, dict.fromkeys(columns, difference.exponentiated()), columns)


@output(
    "Secondary endpoints: mixed model",
    number="14.2.2.2",
    population="COMPLFL",
    footnotes=[*MIXED_NOTES, f"{MAIN} {RESPONSE}"],
)
def t_secondary_mixed(advs: DataFrame, adeg: DataFrame, adlb: DataFrame, spec: Spec) -> tlf.Table:
    parts = by_parameter(MODELLED, advs, adeg, adlb)
    return tlf.pages({title(code, spec): mixed_page(code, records) for code, records in parts.items()})


@output(
    "Heart rate over time: observed values", number="14.2.2.3", population="SAFFL", footnotes=[*MIXED_NOTES, OBSERVED]
)
def t_hr_observed(advs: DataFrame) -> tlf.Table:
    return tlf.pages({"Change in heart rate (beats/min)": mixed_page("HR", advs.filter(PARAMCD="HR", ANL02FL="Y"))})


@output(
    "Secondary endpoints: repeated-measures ANOVA", number="14.2.2.4", population="COMPLFL", footnotes=[MAIN, RESPONSE]
)
def t_secondary_anova(advs: DataFrame, adeg: DataFrame, adlb: DataFrame, spec: Spec) -> tlf.Table:
    def block(code: str, records: DataFrame) -> tlf.Rows:
        tests = biostat.repeated_anova(records.filter(POST_BASELINE), response_of(code), within=["TRTA", "ATPTN"])
        rows = (f_test(label, tests[term], corrected=True) for term, label in effects().items() if term != "APERIOD")
        return tlf.section(title(code, spec), *rows)

    note = (
        "Model R2, on all post-baseline times: each effect is tested against its own interaction with subject. "
        "G-G: Greenhouse-Geisser. There is no adjustment for multiplicity."
    )
    return tlf.table(rows=[block(*part) for part in by_parameter(MODELLED, advs, adeg, adlb).items()], footnotes=[note])


def profiles(codes: Sequence[str], spec: Spec, *datasets: DataFrame, by: str = "TRTA") -> dict[str, tlf.Figure]:
    """Mean responses, from 0 at baseline, with their LOWESS curves."""
    return {
        title(code, spec): tlf.profile_plot(
            from_baseline(records, code),
            response_of(code),
            x="ATPTN",
            by=by,
            lowess=SPAN,
            x_label=MINUTES,
            x_ticks=TICKS,
            y_label="Change (%)" if code in IN_PERCENT else "Change from baseline",
            decimals=dict.fromkeys(["mean", "lower", "upper", "lowess"], decimals(code)) | {"se": decimals(code) + 1},
        )
        for code, records in by_parameter(codes, *datasets).items()
    }


@output("Haemodynamic changes", number="14.2.1", population="COMPLFL", footnotes=[MAIN])
def f_haemodynamics(advs: DataFrame, spec: Spec) -> tlf.Figure:
    return tlf.panels(profiles(HAEMODYNAMIC, spec, advs), columns=3)


@output("Change in QTc", number="14.2.2", population="COMPLFL", footnotes=[MAIN])
def f_qtc(adeg: DataFrame, spec: Spec) -> tlf.Figure:
    note = "QTc is Bazett's at 60 to 100 beats/min, and Fridericia's outside."
    return tlf.panels(profiles(["QTC"], spec, adeg), footnotes=[note])


@output("Glucose, norepinephrine and glucagon", number="14.2.3", population="COMPLFL", footnotes=[MAIN])
def f_biomarkers(adlb: DataFrame, spec: Spec) -> tlf.Figure:
    glucagon = tlf.profile_plot(
        adlb,
        x="ATPTN",
        by="TRTA",
        where=col("PARAMCD") == "GLUCAGON",
        statistic="median",
        bars=None,
        lowess=SPAN,
        x_label=MINUTES,
        x_ticks=TICKS,
        y_label="Median concentration",
        decimals={"median": 1, "lowess": 1},
    )
    return tlf.panels(profiles(["GLUC", "NOREPIN"], spec, adlb) | {title("GLUCAGON", spec): glucagon}, columns=3)
