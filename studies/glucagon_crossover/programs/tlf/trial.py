"""The design, who took part, and what they were given."""

import math

import scipy
from polars import DataFrame, Enum, col, format, lit

from trialsmith import Spec, adam, biostat, output, tlf

from .. import design
from .common import COMPLETERS, SUMMARY
from .secondary import MINUTES

DIFFERENCE, SD = 10, 7
SAFETY = "The safety population is everyone who had a dose, if only of saline."


def power(n: int | None = None, sd: float = SD, target: float | None = None) -> biostat.Power:
    """One tail at 0.025: the far one is left out, as in the SAP."""
    return biostat.power_means(
        difference=DIFFERENCE, sd=sd, n=n, power=target, design="paired", alternative="greater", alpha=0.025
    )


@output("Sample size and precision", number="14.1.1")
def t_design() -> tlf.Table:
    def beside(
        label: str, found: biostat.Result | dict[str, float | None], template: str, published: str = ""
    ) -> tlf.Rows:
        return tlf.row(label, {"Published": published, "Recomputed": found}, template)

    implied_sd = scipy.optimize.brentq(lambda sd: (power(8, sd).power or 0) - 0.87, SD, 2 * SD)
    half_width = scipy.stats.t.ppf(0.975, 9) * SD / math.sqrt(10)
    rows = [
        beside("Power (%), N = 8", power(8), "{power:1} (differs)", "87"),
        *(beside(f"Power (%), N = {n}", power(n), "{power:1}") for n in (6, 7, 9, 10)),
        beside("Smallest N with 80% power", power(target=0.8), "{n}"),
        beside("Power (%), N = 8, if 7 were the within-subject SD", power(8, SD * math.sqrt(2)), "{power:1}"),
        beside("SD that gives 87% at N = 8", {"estimate": implied_sd}, "{estimate}"),
        beside("Half-width of the 95% interval, N = 10 (beats/min)", {"estimate": half_width}, "{estimate}"),
    ]
    notes = [
        f"Paired t test at a two-sided 0.05, for a difference of {DIFFERENCE} beats/min and an SD of the "
        f"differences of {SD}. Power is from the noncentral t, without the far tail.",
        "The published 87% is not reproduced. N = 7 comes nearest, but nothing in the SAP suggests that "
        "it was meant. The error is on the safe side.",
    ]
    return tlf.table(rows=rows, footnotes=notes)


@output("Course of a trial day", number="14.1.1")
def f_design() -> tlf.Figure:
    return tlf.schedule_plot(
        {
            "Esmolol or saline, infusion": [(-15, 30)],
            "Glucagon or saline, as a bolus": [(0, 2)],
            "Glucagon, as an infusion": [(0, 30)],
            "Paracetamol 1.5 g, by mouth": [-1],
            "Heart rate and pressure": design.MONITOR_TIMES,
            "ECG": design.MONITOR_TIMES,
            "Glucose and plasma glucagon": design.GLUCOSE_TIMES,
            "Norepinephrine": design.NOREPINEPHRINE_TIMES,
            "Nausea": design.NAUSEA_TIMES,
            "Paracetamol samples": design.PARACETAMOL_TIMES,
        },
        x_label=MINUTES,
        x_ticks={minutes: design.signed(minutes) for minutes in sorted({*design.MONITOR_TIMES, -15})},
        shaded={"Primary window, +4 to +6 min": (4, 6)},
        footnotes=[
            "T0 is the start of glucagon (50 ug/kg) or its placebo; paracetamol is swallowed just before. "
            "Baseline is -20 min."
        ],
    )


@output("Participant flow", number="14.1.2", population="SCRNFL", footnotes=[COMPLETERS])
def f_consort(adsl: DataFrame) -> tlf.Figure:
    stages = {
        "Screened": None,
        "Randomised": col("RANDFL") == "Y",
        "Dosed": col("SAFFL") == "Y",
        "Completed and analysed": col("COMPLFL") == "Y",
    }
    return tlf.flow_diagram(
        adsl,
        stages,
        reasons={
            "Randomised": ("Not randomised", "SCRNREAS"),
            "Dosed": ("Never dosed", "DCSREAS"),
            "Completed and analysed": ("Dosed, but did not complete", "DCSREAS"),
        },
        details={
            "Randomised": {
                "Replacements among them": col("REPLFL") == "Y",
                "Later discontinued": (col("EOSSTT") == "DISCONTINUED", "DCSREAS"),
            },
            "Dosed": {f"Dosed on day {day}": col(f"TRT{day:02}A").is_not_null() for day in design.DAYS},
        },
    )


@output("Screening characteristics", number="14.1.2", population="SAFFL", footnotes=[f"{COMPLETERS} {SAFETY}"])
def t_baseline(adsl: DataFrame, lb: DataFrame, spec: Spec) -> tlf.Table:
    flags = {"Completers": "COMPLFL", "Safety": "SAFFL"}
    subjects = adam.stack(
        *(adsl.filter(col(flag) == "Y").with_columns(SET=lit(name, Enum(list(flags)))) for name, flag in flags.items())
    )
    order = {test: number for number, test in enumerate(spec.codelist("LBTESTCD").terms)}
    latest = (
        lb.filter(col("LBSTRESN").is_not_null(), VISITNUM=1)
        .pipe(adam.flag_last, "LAST", by=["USUBJID", "LBTESTCD"], order=["LBDTC", "LBREPNUM"])
        .filter(LAST="Y")
        .with_columns(TEST=format("{} ({})", "LBTEST", "LBSTRESU"), TESTN=adam.recode("LBTESTCD", order))
        .pipe(adam.merge, subjects, "SET", expect="many")
    )
    rows = [
        tlf.summary("AGE", label="Age (years)", precision=2),
        *(tlf.summary(name, precision=2) for name in ["HEIGHTBL", "WEIGHTBL", "BMIBL"]),
        *(tlf.summary(name, precision=1) for name in ["PULSEBL", "SYSBPBL", "DIABPBL"]),
        *map(tlf.counts, ["RACE", "SMOKER", "ECGBL"]),
        tlf.section("", tlf.each("TEST", tlf.summary("LBSTRESN", label="", precision=2)), data=latest),
    ]
    note = "Categories show n (% of N). A laboratory value is that of the latest screening sample."
    return tlf.table(subjects, by="SET", rows=rows, footnotes=[note])


@output("Doses and washout", number="14.1.3", population="SAFFL", footnotes=[SAFETY])
def t_exposure(adsl: DataFrame, adex: DataFrame) -> tlf.Table:
    def where_given(variable: str, label: str) -> tlf.Rows:
        """Blank under a treatment without that drug."""
        given = adex.drop_nulls(variable).partition_by("TRTA", as_dict=True)
        found = {str(name): biostat.summary(days, variable) for (name,), days in given.items()}
        return tlf.section(label, *(tlf.row(name, found, cell) for name, cell in SUMMARY.items()))

    gaps = {"Overall": biostat.summary(adex.drop_nulls("WASHOUT"), "WASHOUT")}
    rows = [
        tlf.subjects("Days dosed", cell="{events}"),
        where_given("ESMOLOL", "Esmolol (mg)"),
        where_given("GLUCKG", "Glucagon (ug/kg)"),
        tlf.section("Washout (days)", *(tlf.row(label, gaps, cell) for label, cell in SUMMARY.items())),
    ]
    places = dict.fromkeys(["mean", "median", "q1", "q3", "min", "max"], 2) | {"sd": 3, "se": 3}
    note = (
        "Glucagon is per kg of that day's weight. A washout is the difference between the dates of "
        "consecutive days dosed."
    )
    return tlf.table(adsl, adex, by="TRTA", where=col("DOSEDFL") == "Y", rows=rows, decimals=places, footnotes=[note])
