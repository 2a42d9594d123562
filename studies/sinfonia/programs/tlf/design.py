"""The published sample size and power, recomputed."""

from math import ceil

from trialsmith import biostat, output, tlf

SAP, OURS = "Published", "Recomputed"
NOTES = [
    "DAH30: a difference of 1 day with SD 7.5, by the t test. Pulmonary complications (PPC): the chi-squared test "
    "without continuity correction. Both are two-sided at 0.05. A loss of 5% leaves 1187 of 1250 per arm.",
    "The recomputed total agrees with the published one, once rounded up. The claim of at least 85% power for a "
    "difference of 3 points holds for a fall from 7%, but not for rates centred on 7%, nor for a rise.",
]


def power(label: str, published: str, found: biostat.Power) -> tlf.Rows:
    return tlf.row(label, {SAP: published, OURS: found}, "{power:1}")


def dah30(n: int) -> tlf.Rows:
    return power(f"{n} per arm", "90", biostat.power_means(difference=1, sd=7.5, n=2 * n))


def ppc(first: float, second: float, n: int, published: str = "") -> tlf.Rows:
    found = biostat.power_proportions(proportion=second / 100, reference=first / 100, n=2 * n)
    return power(f"{first:g}% against {second:g}%, {n} per arm", published, found)


@output("Sample size and power", number="14.1.1", footnotes=NOTES)
def t_design() -> tlf.Table:
    needed = biostat.power_means(difference=1, sd=7.5, power=0.9)
    total = 2 * ceil((needed.n_group or 0) / 0.95)
    rows = [
        tlf.section(
            "Sample size for DAH30",
            tlf.row("Smallest number per arm with 90% power", {SAP: "", OURS: needed}, "{n_group:0}"),
            tlf.row("Total, allowing for 5% loss", {SAP: "2500", OURS: {"n": total}}, "{n}"),
        ),
        tlf.section("Power for DAH30 (%)", dah30(1187), dah30(1250)),
        tlf.section(
            "Power for PPC (%)",
            *(ppc(7, 4, n, "at least 85") for n in (1187, 1250)),
            ppc(8.5, 5.5, 1187),
            ppc(7, 10, 1187),
        ),
    ]
    return tlf.table(rows=rows)
