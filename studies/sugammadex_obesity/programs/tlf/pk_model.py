"""Dose proportionality: the log of a parameter on dose, mode and their interaction."""

from polars import DataFrame, col, format

from trialsmith import biostat, output, tlf

from .comparisons import MODES, WITH_LIMITS
from .pk import PER_DOSE, THREE_DIGITS

MODELLED = {**PER_DOSE, "CLO": "Clearance (L/h)", "VZO": "Terminal volume (L)"}
LOW, HIGH = DOSES = ["2 mg/kg", "4 mg/kg"]
RATIO = "{estimate:2} ({lower:2}, {upper:2})"
MODEL = (
    "Least squares of the log parameter on dose, mode and their interaction, with Type III F tests. "
    "Means and ratios are geometric."
)
RULE = "The modes are pooled, and both parameters fitted on dose alone, if all four p-values are 0.05 or more."


def records_of(adpp: DataFrame, code: str) -> DataFrame:
    return adpp.filter(PARAMCD=code).with_columns(DOSE=format("{} mg/kg", "MGKGA"))


def fit(adpp: DataFrame, code: str, terms: str = "DOSE * MODEA") -> biostat.LinearFit:
    return biostat.linear_model(records_of(adpp, code), f"log(AVAL) ~ {terms}")


def dose_ratio(model: biostat.LinearFit, mode: str | None = None) -> biostat.Result:
    within = {"MODEA": mode} if mode else None
    return model.differences("DOSE", pairs=[(HIGH, LOW)], at=within, alpha=0.10).exponentiated()[HIGH, LOW]


def ls_mean(model: biostat.LinearFit, dose: str, mode: str | None = None) -> biostat.Result:
    return model.ls_means("DOSE", at={"MODEA": mode} if mode else None).exponentiated()[dose]


@output("Dose proportionality, clearance and volume", id="t_pk_model", number="14.4.3", population="PKFL")
@output(
    "Interim dose proportionality, clearance and volume", id="t_pk_model_interim", number="14.5.2", population="PKIAFL"
)
def proportionality(adpp: DataFrame) -> tlf.Table:
    full = {label: fit(adpp, code) for code, label in MODELLED.items()}
    deciding = {label: full[label] for label in PER_DOSE.values()}
    tests = {
        name: {label: model.type3()[term] for label, model in deciding.items()}
        for name, term in {"Mode": "MODEA", "Dose by mode": "DOSE:MODEA"}.items()
    }
    pool = all(test.p is not None and test.p >= 0.05 for row in tests.values() for test in row.values())
    decision = tlf.row("Decision", dict.fromkeys(deciding, "Modes pooled" if pool else "Modes kept apart"))
    rows = [
        tlf.row("Subjects", {label: {"n": model.n} for label, model in full.items()}, "{n}"),
        tlf.section("p-value", *(tlf.row(name, row, "{p}") for name, row in tests.items()), decision),
        *(pooled_rows(adpp) if pool else [ratios_by_mode(deciding)]),
        tlf.section(
            "LS mean (95% CI)",
            *(
                tlf.row(
                    f"{dose} {mode}", {label: ls_mean(model, dose, mode) for label, model in full.items()}, WITH_LIMITS
                )
                for mode in MODES
                for dose in DOSES
            ),
        ),
    ]
    return tlf.table(rows=rows, decimals=THREE_DIGITS, footnotes=[MODEL, RULE])


def pooled_rows(adpp: DataFrame) -> list[tlf.Rows]:
    models = {label: fit(adpp, code, "DOSE") for code, label in PER_DOSE.items()}
    ratio = tlf.row("Modes pooled", {label: dose_ratio(model) for label, model in models.items()}, RATIO)
    means = [
        tlf.row(dose, {label: ls_mean(model, dose) for label, model in models.items()}, WITH_LIMITS) for dose in DOSES
    ]
    return [tlf.section("Ratio of 4 to 2 mg/kg (90% CI)", ratio), tlf.section("LS mean, modes pooled (95% CI)", *means)]


def ratios_by_mode(models: dict[str, biostat.LinearFit]) -> tlf.Rows:
    rows = (tlf.row(mode, {label: dose_ratio(model, mode) for label, model in models.items()}, RATIO) for mode in MODES)
    return tlf.section("Ratio of 4 to 2 mg/kg (90% CI)", *rows)


@output("Individual ratios and geometric mean ratio, 4 against 2 mg/kg", number="14.4.3", population="PKFL")
def f_pk_ratio(adpp: DataFrame) -> tlf.Figure:
    def plot(code: str, mode: str) -> tlf.Figure:
        records = records_of(adpp, code).filter(MODEA=mode)
        typical = biostat.geometric_mean(records.filter(DOSE=LOW), "AVAL").estimate
        return tlf.scatter_plot(
            records.with_columns(RATIO=col("AVAL") / typical),
            x="DOSE",
            y="RATIO",
            log_y=True,
            reference=1,
            estimates={HIGH: dose_ratio(fit(adpp, code), mode)},
            x_label="",
            y_label="Ratio",
        )

    plots = {
        f"{label.partition(' (')[0]}, {mode}": plot(code, mode) for code, label in PER_DOSE.items() for mode in MODES
    }
    return tlf.panels(
        plots, footnotes=["A point is one subject's value over the geometric mean of that mode's 2 mg/kg group."]
    )
