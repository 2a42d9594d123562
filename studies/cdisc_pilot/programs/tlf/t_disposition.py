from polars import DataFrame, col

from trialsmith import Spec, biostat, output, tlf

TESTED = ("Adverse Event", "Lack of Efficacy")


@output("Completion and early termination", number="14.1.2", population="ITTFL")
def t_disposition(adsl: DataFrame, spec: Spec) -> tlf.Table:
    early = col("COMP24FL") == "N"
    reasons = [
        tlf.subjects(reason, col("DCSREAS") == reason, test=biostat.fisher if reason in TESTED else None)
        for reason in spec.codelist("DCSREAS").terms
    ]
    rows = [
        tlf.subjects("Completed Week 24", ~early),
        tlf.subjects("Ended before Week 24", early, test=biostat.fisher),
        tlf.section("Reason for ending before Week 24", *reasons, where=early),
    ]
    note = "Percentages are of N. Subjects who left after completing Week 24 are not counted under the reasons."
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, decimals={"p": 4}, footnotes=[note])
