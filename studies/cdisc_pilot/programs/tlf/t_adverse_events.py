from polars import DataFrame, Expr, col

from trialsmith import biostat, output, tlf

NOTE = "Cells show subjects (%) [events]. Emergent: began on or after the first dose (unknown day: the 1st)."


@output("Treatment-emergent adverse events", number="14.3.2", population="SAFFL", footnotes=[NOTE])
def t_teae_soc_pt(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    return by_soc_and_pt(adsl, adae, col("TRTEMFL") == "Y")


@output("Serious treatment-emergent adverse events", number="14.3.3", population="SAFFL", footnotes=[NOTE])
def t_sae_soc_pt(adsl: DataFrame, adae: DataFrame) -> tlf.Table:
    return by_soc_and_pt(adsl, adae, (col("TRTEMFL") == "Y") & (col("AESER") == "Y"))


def by_soc_and_pt(adsl: DataFrame, adae: DataFrame, where: Expr) -> tlf.Table:
    fisher = tlf.compare(biostat.fisher, against="Placebo", blank_if_none=True)
    rows = tlf.incidence(
        "AEBODSYS", "AEDECOD", overall="ANY BODY SYSTEM", sort=["alphabetical", "frequency"], events=True, test=fisher
    )
    return tlf.table(adsl, adae, by="TRT01A", where=where, rows=rows, stub="System organ class / Preferred term")
