"""Concentrations and parameters of sugammadex."""

from typing import Literal

from polars import DataFrame, col

from trialsmith import Spec, adam, biostat, output, tlf

from ..design import SUGAMMADEX

REPORTED = ["AUCIFO", "AUCLST", "CMAX", "AUCIFOD", "CMAXD", "CLO", "VSSO", "VZO", "MRTIBIFO", "LAMZHL"]
PER_DOSE = {"AUCIFOD": "AUC per dose (h*ug/mL/mg)", "CMAXD": "Cmax per dose (ug/mL/mg)"}
THREE_DIGITS = dict.fromkeys(
    ["mean", "sd", "se", "median", "q1", "q3", "min", "max", "estimate", "lower", "upper"], "3s"
)
BLQ = "A concentration below the limit of quantification counts as 0."
TERMINAL = (
    "Parameters that rest on the terminal phase need an adjusted R-squared of 0.80 and at most 20% of "
    "the AUC extrapolated."
)


@output("Sugammadex concentrations (ug/mL)", number="14.4.1", population="PKFL", footnotes=[BLQ])
def t_pk_conc(adsl: DataFrame, adpc: DataFrame) -> tlf.Table:
    statistics = {"n": "{n}", "Mean (SD)": "{mean} ({sd})", "SE": "{se}", "Median (Q1, Q3)": "{median} ({q1}, {q3})"}
    rows = tlf.each("ATPT", tlf.summary("AVAL", label="", statistics=statistics))
    return tlf.table(adsl, adpc, by="TRT01A", arms=SUGAMMADEX, rows=rows, decimals=THREE_DIGITS, stub="Nominal time")


@output("Pharmacokinetic parameters", id="t_pk_params", number="14.4.2", population="PKFL")
@output("Interim pharmacokinetic parameters", id="t_pk_params_interim", number="14.5.1", population="PKIAFL")
def parameters(adsl: DataFrame, adpp: DataFrame) -> tlf.Table:
    statistics = {
        "n": "{n}",
        "Mean (SD)": "{mean} ({sd})",
        "CV%": "{cv}",
        "Median": "{median}",
        "Min, max": "{min}, {max}",
    }
    rows = tlf.each(
        "PARAM",
        tlf.summary("AVAL", label="", statistics=statistics),
        tlf.inference(biostat.geometric_mean, "AVAL", {"Geometric mean (CV%)": "{estimate} ({cv})"}),
    )
    reported = col("PARAMCD").is_in(REPORTED)
    return tlf.table(
        adsl, adpp, by="TRT01A", arms=SUGAMMADEX, where=reported, rows=rows, decimals=THREE_DIGITS, footnotes=[TERMINAL]
    )


@output("Individual pharmacokinetic parameters", number="16.2.5.3", population="PKFL", footnotes=[TERMINAL])
def l_pk_params(adsl: DataFrame, adpp: DataFrame, pp: DataFrame, spec: Spec) -> tlf.Listing:
    for code in REPORTED:
        adsl = adam.merge(adsl, adpp, col("AVAL").alias(code), where=col("PARAMCD") == code)
    names = spec.codelist("PPTESTCD").decodes
    columns = {"Subject": "USUBJID", **{names[code]: code for code in REPORTED}, "Why no terminal phase": "PPREASND"}
    subjects = adam.merge(adsl, pp, "PPREASND", where=col("PPTESTCD") == "LAMZHL")
    return tlf.listing(subjects, columns, by="TRT01A", decimals="3s")


@output(
    "Mean concentration against time", id="f_pk_mean", number="14.4.1", population="PKFL", given={"statistic": "mean"}
)
@output(
    "Median concentration against time",
    id="f_pk_median",
    number="14.4.2",
    population="PKFL",
    given={"statistic": "median"},
)
def profiles(adpc: DataFrame, statistic: Literal["mean", "median"]) -> tlf.Figure:
    def plot(log_y: bool) -> tlf.Figure:
        return tlf.profile_plot(
            adpc,
            "AVAL",
            x="NFRLT",
            by="TRTA",
            statistic=statistic,
            log_y=log_y,
            y_label="Sugammadex (ug/mL)",
            decimals=THREE_DIGITS,
        )

    return tlf.panels({"Linear": plot(False), "Semi-logarithmic": plot(True)}, footnotes=[BLQ])


@output("Dose-normalised exposure against body weight", number="14.4.4", population="PKFL")
def f_pk_weight(adpp: DataFrame) -> tlf.Figure:
    plots = {
        f"{code} against {name}": tlf.scatter_plot(
            adpp.filter(PARAMCD=code), x=weight, y="AVAL", by="TRTA", y_label=label
        )
        for code, label in PER_DOSE.items()
        for weight, name in {"WEIGHTBL": "actual weight", "IBW": "ideal weight"}.items()
    }
    return tlf.panels(plots)
