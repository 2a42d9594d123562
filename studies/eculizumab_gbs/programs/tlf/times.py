"""Times to improvement, ventilation, weaning, relapse and death."""

from collections.abc import Callable
from functools import partial

from polars import DataFrame, col

from trialsmith import biostat, output, tlf

from ..adam.adtte import COMPETING
from .common import ASSIGNED, INTERVAL, PERCENT_INTERVAL, PLACEBO, efficacy

Plotter = Callable[[DataFrame, str], tlf.Figure]
SURVIVAL = tlf.time_to_event(at=[28, 56, 140])
FACTORS = {"FGGR1": "baseline grade group", "AGEGR1": "age group"}
DEATHS = "The Kaplan-Meier estimates and the log-rank test censor a competing death."
VENTILATED = "Patients ventilated for GBS. The event is weaning from the last episode."
AXES = {"TTIMP": "Days from the first infusion", "VENTDUR": "Days from the start of ventilation"}


@efficacy("t_time_improve", 5, "Time to improvement by one grade", paramcd="TTIMP")
@efficacy("t_relapse", 13, "Time to relapse", paramcd="TTRELAP")
@efficacy("t_os", 14, "Overall survival", paramcd="OS")
def with_cox(adsl: DataFrame, adtte: DataFrame, paramcd: str) -> tlf.Table:
    events = adtte.filter(PARAMCD=paramcd, CNSR=0)
    factors = [name for name in FACTORS if events[name].n_unique() > 1]
    notes = [
        f"The Cox model drops the {FACTORS[name]}, as no two events differ in it."
        for name in FACTORS
        if name not in factors
    ]
    cox = tlf.inference(
        biostat.cox,
        "AVAL",
        {"Hazard ratio (95% CI)": INTERVAL, "Cox p-value": "{p}"},
        against=PLACEBO,
        covariates=factors,
    )
    return tlf.table(adsl, adtte, by="TRT01P", where=col("PARAMCD") == paramcd, rows=[SURVIVAL, cox], footnotes=notes)


def incidence(records: DataFrame, time: str, day: int) -> biostat.Result:
    return biostat.cumulative_incidence(records, time, competing=COMPETING, variance="gray").at(day)


@efficacy("t_vent_time", 11, "Time to ventilatory support", DEATHS, paramcd="TTVENT")
@efficacy("t_vent_duration", 12, "Duration of ventilatory support", VENTILATED, DEATHS, paramcd="VENTDUR")
def with_competing_death(adsl: DataFrame, adtte: DataFrame, paramcd: str) -> tlf.Table:
    rows = [
        SURVIVAL,
        tlf.subjects("Competing deaths, among the censored", col("CNSR") == COMPETING),
        tlf.section(
            "Cumulative incidence, % (95% CI)",
            *(
                tlf.inference(partial(incidence, day=day), "AVAL", {f"At {day} days": PERCENT_INTERVAL})
                for day in [28, 56]
            ),
        ),
        tlf.estimates(partial(biostat.gray_test, competing=COMPETING, by="TRT01P"), {"Gray's p-value": "{p}"}),
    ]
    patients = adsl.filter(VENTFL="Y") if paramcd == "VENTDUR" else adsl
    return tlf.table(patients, adtte, by="TRT01P", where=col("PARAMCD") == paramcd, rows=rows)


def figure(id: str, number: str, title: str, *notes: str, paramcd: str) -> Callable[[Plotter], Plotter]:
    return output(
        title,
        id=id,
        number=f"14.2.{number}",
        population="FASFL",
        footnotes=[ASSIGNED, *notes],
        given={"paramcd": paramcd},
    )


@figure("f_km_improve", "5", "Time to improvement: Kaplan-Meier", paramcd="TTIMP")
@figure("f_km_vent", "11.1", "Time to ventilatory support: Kaplan-Meier", DEATHS, paramcd="TTVENT")
@figure(
    "f_km_vent_duration", "12.1", "Duration of ventilatory support: Kaplan-Meier", VENTILATED, DEATHS, paramcd="VENTDUR"
)
@figure("f_km_relapse", "13", "Time to relapse: Kaplan-Meier", paramcd="TTRELAP")
@figure("f_km_os", "14", "Overall survival: Kaplan-Meier", paramcd="OS")
def kaplan_meier(adtte: DataFrame, paramcd: str) -> tlf.Figure:
    return tlf.km_plot(
        adtte, by="TRTP", where=col("PARAMCD") == paramcd, x_label=AXES.get(paramcd, "Days from randomisation")
    )


@figure("f_cif_vent", "11.2", "Ventilatory support: cumulative incidence", "Death competes.", paramcd="TTVENT")
@figure(
    "f_cif_vent_duration", "12.2", "Weaning: cumulative incidence", VENTILATED, "Death competes.", paramcd="VENTDUR"
)
def cumulative_incidence(adtte: DataFrame, paramcd: str) -> tlf.Figure:
    return tlf.cif_plot(
        adtte,
        by="TRTP",
        competing=COMPETING,
        where=col("PARAMCD") == paramcd,
        x_label=AXES.get(paramcd, "Days from randomisation"),
    )
