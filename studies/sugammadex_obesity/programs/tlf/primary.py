"""The primary endpoint: time to a train-of-four ratio of 0.9, with censoring."""

from polars import DataFrame, col

from trialsmith import biostat, output, tlf

from .comparisons import ALL_STRATA, MODES, WITH_LIMITS, by_subset, on_sugammadex

PRIMARY = col("PARAMCD") == "TOF90"
NOTE = (
    "A subject who was not seen to recover is censored at the last reliable reading. "
    "A hazard ratio above 1 means faster recovery with ABW."
)


@output("Time to TOF ratio 0.9, ABW against IBW", number="14.2.1.1", population="FASFL", footnotes=[NOTE])
def t_primary(adsl: DataFrame, adtte: DataFrame) -> tlf.Table:
    return recovery(adsl, adtte, ALL_STRATA)


@output(
    "Time to TOF ratio 0.9, by depth of block and by blocking agent",
    number="14.2.1.2",
    population="FASFL",
    footnotes=[NOTE],
)
def t_primary_by(adsl: DataFrame, adtte: DataFrame) -> tlf.Table:
    return by_subset(adsl, lambda subjects, strata: recovery(subjects, adtte, strata), pooled=False)


def recovery(adsl: DataFrame, adtte: DataFrame, strata: list[str]) -> tlf.Table:
    rows = [
        tlf.time_to_event(at=[2, 3, 5, 10], unit="minutes", cell=WITH_LIMITS, complement="Recovered", log_rank=False),
        tlf.section(
            "ABW against IBW",
            tlf.inference(
                biostat.log_rank,
                "AVAL",
                {"Log-rank chi-square": "{statistic}", "p-value": "{p}"},
                against="IBW",
                strata=strata,
            ),
            tlf.inference(
                biostat.cox, "AVAL", {"Hazard ratio (95% CI)": WITH_LIMITS}, against="IBW", strata=strata, ties="efron"
            ),
        ),
    ]
    return tlf.table(adsl, adtte, by="MODEP", arms=MODES, where=PRIMARY, rows=rows)


def hazard_ratio(records: DataFrame, strata: list[str]) -> biostat.Cox:
    return biostat.cox(records, by="MODEP", reference="IBW", strata=strata, ties="efron")


@output("Kaplan-Meier plot of recovery to TOF ratio 0.9", number="14.2.1", population="FASFL")
def f_km(adtte: DataFrame) -> tlf.Figure:
    def plot(records: DataFrame, strata: list[str]) -> tlf.Figure:
        tests = {
            "Stratified log-rank p-value": (biostat.log_rank(records, by="MODEP", strata=strata), "{p}"),
            "Hazard ratio, ABW / IBW (95% CI)": (hazard_ratio(records, strata), WITH_LIMITS),
        }
        return tlf.km_plot(
            records,
            by="MODEP",
            complement=True,
            tests=tests,
            decimals={"median": 2},
            x_label="Minutes after the dose",
            y_label="Recovered (%)",
        )

    return by_subset(adtte.filter(PRIMARY), plot)


FACTORS = {
    "Age (years)": ("AGEGR1", {"<65": "<65", "65-74": "65-74", ">74": ">74"}),
    "Sex": ("SEX", {"M": "Male", "F": "Female"}),
    "Race": ("RACEGR1", {"WHITE": "White", "OTHER": "Other"}),
    "Ethnicity": (
        "ETHNIC",
        {"HISPANIC OR LATINO": "Hispanic or Latino", "NOT HISPANIC OR LATINO": "Not Hispanic or Latino"},
    ),
    "Region": ("REGION1", {"US": "US", "NON-US": "Outside the US"}),
}


def analysed_factors(records: DataFrame) -> tuple[dict[str, tuple[str, dict[str, str]]], str]:
    """Those with a tenth of the subjects in every category, and a footnote that names the others."""
    large = {
        name: (variable, categories)
        for name, (variable, categories) in FACTORS.items()
        if all(10 * (records[variable] == value).sum() >= records.height for value in categories)
    }
    small = ", ".join(name for name in FACTORS if name not in large) or "none"
    return large, f"A factor needs 10% of the subjects in each of its categories. Not analysed: {small}."


@output("Time to TOF ratio 0.9 by subgroup", number="14.2.1.3", population="FASFL", footnotes=[NOTE])
def t_subgroups(adsl: DataFrame, adtte: DataFrame) -> tlf.Table:
    factors, note = analysed_factors(on_sugammadex(adtte.filter(PRIMARY)))
    ratio = tlf.inference(
        biostat.cox, "AVAL", {"Hazard ratio (95% CI)": WITH_LIMITS}, against="IBW", strata=ALL_STRATA, ties="efron"
    )
    recovered = tlf.subjects("Recovered / N", col("CNSR") == 0, cell="{n}/{N}")
    rows = [
        tlf.section(f"{name}: {text}", recovered, ratio, population=col(variable) == value)
        for name, (variable, categories) in factors.items()
        for value, text in categories.items()
    ]
    return tlf.table(adsl, adtte, by="MODEP", arms=MODES, where=PRIMARY, rows=rows, footnotes=[note])


@output("Hazard ratio of recovery to TOF ratio 0.9 by subgroup", number="14.2.2", population="FASFL")
def f_subgroups(adtte: DataFrame) -> tlf.Figure:
    records = on_sugammadex(adtte.filter(PRIMARY))
    factors, note = analysed_factors(records)
    subgroups = {
        name: {
            text: hazard_ratio(records.filter(col(variable) == value), ALL_STRATA) for value, text in categories.items()
        }
        for name, (variable, categories) in factors.items()
    }
    return tlf.forest_plot(
        {"All subjects": hazard_ratio(records, ALL_STRATA), **subgroups},
        columns={"N": "{n}", "Recovered": "{events}"},
        x_label="Hazard ratio, ABW / IBW",
        sides=("Faster with IBW", "Faster with ABW"),
        footnotes=[note],
    )
