from polars import DataFrame, col

from trialsmith import output, tlf


@output("Analysis populations", number="14.1.1", population="ITTFL")
def t_populations(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.subjects("Intent-to-Treat", col("ITTFL") == "Y"),
        tlf.subjects("Safety", col("SAFFL") == "Y"),
        tlf.subjects("Efficacy", col("EFFFL") == "Y"),
        tlf.subjects("Complete Week 24", col("COMP24FL") == "Y"),
        tlf.subjects("Complete Study", col("EOSSTT") == "COMPLETED"),
    ]
    note = "Intent-to-Treat: randomised. Safety: also dosed. Efficacy: also has ADAS-Cog and CIBIC+ after baseline."
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, stub="Population", footnotes=[note])
