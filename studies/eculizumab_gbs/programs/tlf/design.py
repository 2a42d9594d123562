"""What the assumptions behind the primary test give."""

from functools import partial

from polars import DataFrame

from trialsmith import biostat, output, tlf

NOTE = (
    "A rate of 80% is expected, and tested against 50% at one-sided 0.05. "
    "The analysis plan publishes no sample size and no power, so there is no figure to reproduce."
)
planned = partial(biostat.power_proportions, proportion=0.8, reference=0.5, design="one-sample", alternative="greater")


def exact(responders: int, n: int) -> biostat.Result:
    outcomes = DataFrame({"RESPONSE": ["Y"] * responders + ["N"] * (n - responders)})
    return biostat.proportion(outcomes, "RESPONSE", method="clopper-pearson", alpha=0.10)


def characteristics(n: int) -> tlf.Rows:
    test = planned(n=n, method="exact")
    return tlf.section(
        f"{n} patients on eculizumab",
        tlf.row("Critical count", {"Value": test}, "{critical:0}"),
        tlf.row("Attained alpha", {"Value": test}, "{attained_alpha:4}"),
        tlf.row("Power (%)", {"Value": test}, "{power:1}"),
        tlf.row(
            "Lower exact 90% limit at the critical count (%)", {"Value": exact(test.critical or 0, n)}, "{lower:1}"
        ),
    )


@output("Operating characteristics of the primary test", number="14.6.1", footnotes=[NOTE])
def t_design() -> tlf.Table:
    rows = [
        *map(characteristics, [18, 20, 22]),
        tlf.row(
            "Patients for 80% power, by the normal approximation", {"Value": planned(power=0.8)}, "{n_unrounded:2}"
        ),
        tlf.row("Exact 90% interval for 18 of 22 (%)", {"Value": exact(18, 22)}, "{lower:1} to {upper:1}"),
    ]
    return tlf.table(rows=rows)
