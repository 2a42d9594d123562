from polars import DataFrame

from trialsmith import output, tlf


@output("Demographic characteristics", number="14.1.1", population="SAFFL")
def t_demographics(adsl: DataFrame) -> tlf.Table:
    rows = [tlf.summary("AGE", label="Age (years)"), tlf.counts("AGEGR1"), tlf.counts("SEX")]
    return tlf.table(adsl, by="TRT01A", total=True, rows=rows)
