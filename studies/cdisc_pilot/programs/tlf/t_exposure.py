from polars import DataFrame, col

from trialsmith import output, tlf


@output("Exposure", number="14.3.1", population="SAFFL")
def t_exposure(adsl: DataFrame) -> tlf.Table:
    doses = [tlf.summary("AVGDD"), tlf.summary("CUMDOSE")]
    rows = [
        tlf.section("Week 24 completers", *doses, where=col("COMP24FL") == "Y"),
        tlf.section("Safety population", *doses),
    ]
    note = "Doses are those that the protocol plans for the days on treatment."
    return tlf.table(adsl, by="TRT01A", rows=rows, footnotes=[note])
