"""Times to the three thresholds, with those that are missing imputed."""

from collections.abc import Callable

from polars import DataFrame, Expr, col, lit

from trialsmith import adam, biostat, output, tlf

from ..adam.adtte import DISTRIBUTIONS, PERCENTILES, THRESHOLDS, donor_percentile, observed_times
from ..design import NEO
from .comparisons import ALL_STRATA, IMPUTATIONS, MODES, SUBSETS, WITH_LIMITS, by_subset

MINUTES = dict.fromkeys(["mean", "sd", "median", "q1", "q3", "min", "max"], 2)
IMPUTED = col("EVNTDESC") == "IMPUTED"
METHODS = {"E": "Explicit", "C": "Conservative"}


def of_method(method: str) -> Expr:
    return col("PARAMCD").is_in([f"TOF{threshold}{method}" for threshold in THRESHOLDS])


def times_against(reference: str, name: str) -> tlf.Rows:
    return tlf.each(
        "PARAM",
        tlf.summary("AVAL", label=""),
        tlf.subjects("Imputed", IMPUTED, cell="{n}"),
        tlf.inference(biostat.geometric_mean, "AVAL", {"Geometric mean (95% CI)": WITH_LIMITS}),
        tlf.inference(biostat.t_test, "AVAL", {f"Ratio to {name} (95% CI)": WITH_LIMITS}, against=reference, log=True),
    )


@output(
    "Time to recovery, explicit imputation",
    id="t_recovery",
    number="14.2.2.1",
    population="FASFL",
    given={"method": "E"},
)
@output(
    "Time to recovery, conservative imputation",
    id="t_recovery_cons",
    number="14.2.2.2",
    population="FASFL",
    given={"method": "C"},
)
def recovery_times(adsl: DataFrame, adtte: DataFrame, method: str) -> tlf.Table:
    def table(subjects: DataFrame, _: list[str]) -> tlf.Table:
        rows, notes = times_against("IBW", "IBW"), [IMPUTATIONS[method]]
        return tlf.table(
            subjects,
            adtte,
            by="MODEP",
            arms=MODES,
            where=of_method(method),
            rows=rows,
            decimals=MINUTES,
            footnotes=notes,
        )

    return by_subset(adsl, table)


@output(
    "Sugammadex and neostigmine in moderate block", number="14.2.2.3", population="FASFL", footnotes=[IMPUTATIONS["E"]]
)
def t_recovery_moderate(adsl: DataFrame, adtte: DataFrame) -> tlf.Table:
    arms, rows = ["Sugammadex 2 mg/kg ABW", "Sugammadex 2 mg/kg IBW", NEO], times_against(NEO, "neostigmine")
    return tlf.table(adsl, adtte, by="TRT01P", arms=arms, where=of_method("E"), rows=rows, decimals=MINUTES)


@output(
    "Recovery longer than 10 minutes, explicit imputation",
    id="t_prolonged",
    number="14.2.3.1",
    population="FASFL",
    given={"method": "E"},
)
@output(
    "Recovery longer than 10 minutes, conservative imputation",
    id="t_prolonged_cons",
    number="14.2.3.2",
    population="FASFL",
    given={"method": "C"},
)
def prolonged_recovery(adsl: DataFrame, adtte: DataFrame, method: str) -> tlf.Table:
    def block(name: str, rule: Expr, strata: list[str]) -> tlf.Rows:
        difference = {"ABW - IBW, % (95% CI)": "{estimate:1} ({lower:1}, {upper:1})"}
        options = {"method": "miettinen-nurminen", "strata": strata, "weighting": "sample-size"}
        return tlf.section(
            name,
            tlf.subjects(
                "Over 10 minutes to TOF ratio 0.9, n/N (%)", col("CRIT1FL") == "Y", cell="{n}/{N} ({percent})"
            ),
            tlf.inference(biostat.risk_difference, "CRIT1FL", difference, against="IBW", **options),
            population=rule,
        )

    rows = [block("Pooled", lit(True), ALL_STRATA), *(block(name, *subset) for name, subset in SUBSETS.items())]
    return tlf.table(
        adsl,
        adtte,
        by="MODEP",
        arms=MODES,
        where=col("PARAMCD") == f"TOF90{method}",
        rows=rows,
        footnotes=[IMPUTATIONS[method]],
    )


@output("Values used for imputation", number="14.2.4", population="FASFL")
def t_imputation(adsl: DataFrame, adtte: DataFrame) -> tlf.Table:
    observed = observed_times(adtte.filter(of_method("")))
    observed = observed.with_columns(col(f"T{threshold}") / 60 for threshold in THRESHOLDS)

    def page(method: str) -> tlf.Table:
        percentiles = [
            tlf.row(
                name,
                {mode: donor_percentile(observed, method, mode, name) for mode in PERCENTILES[method]},
                "{estimate} (n={n})",
            )
            for name in DISTRIBUTIONS
        ]
        counts = tlf.each(
            "PARAM", tlf.subjects("Imputed", IMPUTED, cell="{n}"), *(count_each(name) for name in ("IMPCASE", "IMPADJ"))
        )
        rows = [tlf.section("Percentile in minutes (donors)", *percentiles), counts]
        notes = [IMPUTATIONS[method], "T70, T80 and T90 are the observed times to ratios 0.7, 0.8 and 0.9."]
        return tlf.table(adsl, adtte, by="MODEP", where=of_method(method), rows=rows, footnotes=notes)

    return tlf.pages({f"{name} imputation": page(method) for method, name in METHODS.items()})


def count_each(variable: str) -> tlf.Rows:
    return tlf.section("", tlf.counts(variable, label="", cell="{n}"), where=col(variable).is_not_null())


@output(
    "Cumulative distribution of recovery times, explicit imputation",
    id="f_cdf",
    number="14.2.3",
    population="FASFL",
    given={"method": "E", "plot": tlf.cdf_plot},
)
@output(
    "Cumulative distribution of recovery times, conservative imputation",
    id="f_cdf_cons",
    number="14.2.4",
    population="FASFL",
    given={"method": "C", "plot": tlf.cdf_plot},
)
@output(
    "Box plots of recovery times, explicit imputation",
    id="f_box",
    number="14.2.5",
    population="FASFL",
    given={"method": "E", "plot": tlf.box_plot},
)
@output(
    "Box plots of recovery times, conservative imputation",
    id="f_box_cons",
    number="14.2.6",
    population="FASFL",
    given={"method": "C", "plot": tlf.box_plot},
)
def distributions(adtte: DataFrame, method: str, plot: Callable[..., tlf.Figure]) -> tlf.Figure:
    label = {"x_label" if plot is tlf.cdf_plot else "y_label": "Minutes after the dose"}

    def page(records: DataFrame, _: list[str]) -> tlf.Figure:
        thresholds = {
            f"TOF ratio {threshold / 100}": plot(
                records.filter(PARAMCD=f"TOF{threshold}{method}"), "AVAL", by="MODEP", decimals=MINUTES, **label
            )
            for threshold in THRESHOLDS
        }
        return tlf.panels(thresholds, columns=3, footnotes=[IMPUTATIONS[method]])

    return by_subset(adtte, page)


@output("Recovery times", number="16.2.6", population="FASFL")
def l_recovery(adsl: DataFrame, adtte: DataFrame) -> tlf.Listing:
    mark = adam.group({"+": col("CNSR") == 1, "*": IMPUTED, "^": col("EVNTDESC") == "HIGHER RATIO REACHED"})
    codes = {
        (f"{name}: minutes to TOF ratio", str(threshold / 100)): f"TOF{threshold}{method}"
        for method, name in {"": "Censored", **METHODS}.items()
        for threshold in THRESHOLDS
    }
    for code in codes.values():
        adsl = adam.merge(
            adsl, adtte, col("AVAL").alias(code), mark.alias(f"{code} mark"), where=col("PARAMCD") == code, expect="one"
        )
    return tlf.listing(
        adsl,
        {"Subject": "USUBJID", "Blocking agent": "NMBA", **codes},
        by="TRT01P",
        decimals=2,
        marks={head: col(f"{code} mark") for head, code in codes.items()},
        footnotes=["+ Censored at the last reliable reading.  ^ The time of a higher threshold.  * Imputed."],
    )
