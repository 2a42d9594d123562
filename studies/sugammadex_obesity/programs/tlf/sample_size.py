"""The figures that the trial was planned on, computed again."""

import math

import numpy as np
import scipy
from polars import DataFrame, concat

from trialsmith import biostat, output, tlf

# The median and the SD of the minutes to recovery.
ASSUMED = {"ABW": (2.2, 1.3), "IBW": (3.3, 2.3)}
POWER = {15: "51", 30: "81", 40: "89", 50: "95", 60: "98", 70: "99", 80: ">99"}
UPPER_LIMITS = {
    (0, 20): "16.8",
    (0, 12): "26.5",
    (1, 20): "24.9",
    (2, 20): "31.7",
    (3, 20): "37.9",
    (4, 20): "43.7",
    (5, 20): "49.1",
}
DIFFERENCES = {(1, 2): "5 (-26, 15.2)", (2, 4): "10 (-33.7, 13.7)"}
TRIALS, SEED = 20_000, 146
NOTES = [
    (
        f"Power: {TRIALS:,} simulated trials of log-normal times, with an unstratified log-rank test at 5%. "
        "The plan names no distribution and ran 1,000."
    ),
    "Upper limits are Clopper-Pearson's. The plan prints the differences without their sign.",
    "The PK half-width is t(0.95, 30) x 0.23 x sqrt(2/16), on the log scale.",
]


def log_normal(median: float, sd: float) -> tuple[float, float]:
    """The mean and the SD of the logarithm."""
    return math.log(median), math.sqrt(math.log((1 + math.sqrt(1 + 4 * (sd / median) ** 2)) / 2))


def beside(label: str, published: str, recomputed: biostat.Result | dict[str, float | None], template: str) -> tlf.Rows:
    return tlf.row(label, {"Published": published, "Recomputed": recomputed}, template)


def outcomes(events: int, n: int, arm: str = "") -> DataFrame:
    return DataFrame({"EVENT": ["Y"] * events + ["N"] * (n - events), "ARM": arm})


@output("Sample size and precision", number="14.6.1", footnotes=NOTES)
def t_design() -> tlf.Table:
    sections = {
        "Power (%)": map(power, POWER),
        "Incidence, % (upper 95% limit)": (upper_limit(*case) for case in UPPER_LIMITS),
        "Difference in incidence, % (95% CI)": (row for case in DIFFERENCES for row in differences(*case)),
        "Precision of a PK ratio": precision(),
    }
    return tlf.table(rows=[tlf.section(label, *rows) for label, rows in sections.items()])


def power(n: int) -> tlf.Rows:
    abw, ibw = (log_normal(*assumed) for assumed in ASSUMED.values())
    simulated = biostat.simulate_log_rank(
        lambda rng, shape: rng.lognormal(*abw, shape),
        lambda rng, shape: rng.lognormal(*ibw, shape),
        n=n,
        trials=TRIALS,
        seed=SEED,
    )
    return beside(f"{n} subjects an arm", POWER[n], simulated, "{power:1}")


def upper_limit(events: int, n: int) -> tlf.Rows:
    exact = biostat.proportion(outcomes(events, n), "EVENT", method="clopper-pearson")
    return beside(f"{events} of {n}", f"({UPPER_LIMITS[events, n]})", exact, "{estimate:1} ({upper:1})")


def differences(first: int, second: int) -> list[tlf.Rows]:
    """Farrington and Manning's score limits are Mee's. The analysis itself uses those of Miettinen and Nurminen."""
    trial = concat([outcomes(first, 20, "first"), outcomes(second, 20, "second")])
    case, cell = f"{first}/20 - {second}/20", "{estimate:1} ({lower:1}, {upper:1})"
    planned = biostat.risk_difference(trial, "EVENT", by="ARM", method="mee")
    analysed = biostat.risk_difference(trial, "EVENT", by="ARM", method="miettinen-nurminen")
    return [
        beside(f"{case}, Farrington-Manning", DIFFERENCES[first, second], planned, cell),
        beside(f"{case}, Miettinen-Nurminen", "", analysed, cell),
    ]


def precision() -> list[tlf.Rows]:
    half_width = scipy.stats.t.ppf(0.95, 30) * 0.23 * math.sqrt(2 / 16)
    factor = math.exp(half_width)
    return [
        beside("Half-width of the 90% CI", "0.138", {"estimate": half_width}, "{estimate:3}"),
        beside("As a factor", "1.148", {"estimate": factor}, "{estimate:3}"),
        beside("Limits around 1", "0.87 to 1.15", {"lower": 1 / factor, "upper": factor}, "{lower} to {upper}"),
    ]


@output("Assumed times to recovery", number="14.6.1")
def f_design() -> tlf.Figure:
    minutes = np.linspace(0, 12, 241)
    curves = []
    for mode, (median, sd) in ASSUMED.items():
        percent = 100 * scipy.stats.lognorm.cdf(minutes, s=log_normal(median, sd)[1], scale=median)
        curves.append(DataFrame({"MODE": f"{mode}: median {median}, SD {sd}", "MINUTES": minutes, "PERCENT": percent}))
    note = "Log-normal distributions, as assumed for the sample size. They are not data."
    return tlf.line_plot(
        concat(curves),
        x="MINUTES",
        y="PERCENT",
        by="MODE",
        x_label="Minutes after the dose",
        y_label="Recovered to TOF ratio 0.9 (%)",
        footnotes=[note],
    )
