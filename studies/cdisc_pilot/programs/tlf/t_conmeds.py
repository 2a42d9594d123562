from polars import DataFrame

from trialsmith import output, tlf

NOTE = "All recorded medication, whatever its dates. A subject counts once in each row."


@output("Concomitant medication", number="14.3.10", population="SAFFL", footnotes=[NOTE])
def t_conmeds(adsl: DataFrame, cm: DataFrame) -> tlf.Table:
    rows = tlf.incidence("CMCLAS", "CMDECOD", overall="Any medication")
    return tlf.table(adsl, cm, by="TRT01A", rows=rows, stub="Class / Medication")
