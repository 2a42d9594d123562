"""Sensitisation to sugammadex, and to rocuronium."""

from polars import DataFrame, col

from trialsmith import Spec, biostat, output, tlf

from ..models import outcome
from .common import (
    DIRECTION,
    ESTIMATE,
    EVENT,
    KNOWN,
    LOGISTIC,
    OF_KNOWN,
    PROPORTIONS,
    P,
    by_arm,
    interval,
    proportions,
)

EXACT = "Exact limits are Clopper and Pearson's."


def rate(records: DataFrame, null: float | None = None) -> biostat.Proportion:
    return biostat.proportion(records, "AVAL", event=1, method="clopper-pearson", null=null)


@output("Sensitisation to sugammadex", number="14.2.9.1", population="SUBFL")
def t_sensitisation(adsl: DataFrame, adsub: DataFrame, fa: DataFrame) -> tlf.Table:
    verdicts, result = outcome(adsl, adsub, "SENS"), col("FASTRESC")
    clinic = [
        tlf.subjects("Indeterminate verdict", (col("FATESTCD") == "VERDICT") & (result == "INDETERMINATE"), cell="{n}"),
        tlf.subjects("Did not attend", (col("FATESTCD") == "ATTEND") & (result == "N"), cell="{n}"),
    ]
    rows = [
        proportions("Sensitised, by the panel's verdict", verdicts),
        tlf.row("Both arms: % sensitised (exact CI)", {ESTIMATE: rate(verdicts)}, interval(1)),
        tlf.section("", *clinic, data=fa),
        tlf.subjects("Visit outside days 42 to 183", (col("PARAMCD") == "INWIN") & (col("AVAL") == 0), cell="{n}"),
    ]
    window = "Visits outside the window stay in the analysis."
    return by_arm(adsl, adsub, rows, f"{OF_KNOWN} {window} {DIRECTION}", f"{PROPORTIONS} {EXACT}", LOGISTIC)


@output("Sensitisation tests", number="14.2.9.2", population="SUBFL")
def t_sensitisation_tests(adsl: DataFrame, adsub: DataFrame, spec: Spec) -> tlf.Table:
    positives, names = outcome(adsl, adsub, "NPOS"), spec.codelist("ADSUBPARM")
    trend = biostat.cmh(positives, "AVAL", by="TRT01P", statistic="row-mean-scores")
    rows = [
        *(
            tlf.section(
                names[code],
                tlf.subjects("With a value", KNOWN, cell="{n}"),
                tlf.subjects("Positive", EVENT, among=KNOWN),
                where=col("PARAMCD") == code,
            )
            for code in ["SKIN", "MATSUG0", "MATSUG", "DPT"]
        ),
        tlf.section(
            names["NPOS"],
            tlf.subjects("With a value", KNOWN, cell="{n}"),
            *(tlf.subjects(str(count), col("AVAL") == count, among=KNOWN) for count in range(4)),
            tlf.row("Fisher's exact test", {P: biostat.fisher(positives, "AVAL", by="TRT01P")}, "{p}"),
            tlf.row("Row mean scores test", {P: trend}, "{p}"),
            data=positives,
        ),
    ]
    note = (
        "The tests counted are the skin test (prick or intradermal), the mast cell assay at follow-up and provocation."
    )
    return by_arm(adsl, adsub, rows, f"{OF_KNOWN} {note}")


@output("Mast cell activation by rocuronium", number="14.2.9.3", population="SUBFL")
def t_rocuronium(adsub: DataFrame) -> tlf.Table:
    def rates(null: float | None = None) -> dict[str, biostat.Proportion]:
        samples = {"Day of surgery": "MATROC0", "Follow-up": "MATROC"}
        return {name: rate(adsub.filter(PARAMCD=code), null) for name, code in samples.items()}

    rows = [
        tlf.row("With a value", rates(), "{n}"),
        tlf.row("Positive", rates(), "{events}"),
        tlf.row("% positive (exact 95% CI)", rates(), interval(1)),
        *(tlf.row(f"p-value against {percent}%", rates(percent / 100), "{p}") for percent in (0.04, 0.004)),
    ]
    note = f"Both arms together. Percentages are of those with a value. {EXACT}"
    return tlf.table(rows=rows, footnotes=[note, "p-values are exact binomial: twice the smaller tail."])
