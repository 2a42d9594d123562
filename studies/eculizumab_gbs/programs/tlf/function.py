"""The scales, strength, nerves and lungs, and the need for more treatment."""

from polars import DataFrame, col

from trialsmith import tlf

from ..measures import GRIP, LUNG, MMT
from .common import BY_VISIT, RATES, at_visits, efficacy, rate, rates_by_visit, summaries

WHOLE = "A total or a mean needs every part."


@efficacy("t_rods", 8, "R-ODS", BY_VISIT, WHOLE, RATES, codes=["RODSTOT", "RODSCENT"], better="Centile up by 6 or more")
@efficacy("t_onls", 9, "ONLS", BY_VISIT, WHOLE, RATES, codes=["ONLSTOT"], better="Total down by 1 or more")
def scale(adsl: DataFrame, adqs: DataFrame, codes: list[str], better: str) -> tlf.Table:
    records = at_visits(adqs, codes)
    parts = {"Scores": summaries("AVAL", "CHG"), better: tlf.section("", *rates_by_visit(records, "CRIT1FL"))}
    return tlf.pages({name: tlf.table(adsl, records, by="TRT01P", rows=rows) for name, rows in parts.items()})


@efficacy("t_vent", 10, "Ventilatory support", RATES, flag="VENTFL", label="Ventilated for GBS", fisher=False)
@efficacy(
    "t_ivig_readmin", 17, "Readministration of IVIg", RATES, flag="IVIGREFL", label="IVIg readministered", fisher=True
)
def support(adsl: DataFrame, flag: str, label: str, fisher: bool) -> tlf.Table:
    return tlf.table(adsl, by="TRT01P", rows=rate(label, col(flag) == "Y", fisher=fisher))


@efficacy("t_grip", 19, "Grip strength", BY_VISIT, WHOLE, codes=[*GRIP, "GRIPAVG"])
@efficacy("t_mmt", 20, "Manual muscle test", BY_VISIT, WHOLE, codes=[*MMT, "MMTTOT"])
@efficacy("t_vc", 16, "Vital capacity", BY_VISIT, codes=list(LUNG))
def strength(adsl: DataFrame, admf: DataFrame, codes: list[str]) -> tlf.Table:
    return tlf.table(adsl, at_visits(admf, codes), by="TRT01P", rows=summaries("AVAL", "CHG", "PCHG"))


@efficacy("t_ncs", 15, "Nerve conduction", BY_VISIT, "No response is an amplitude of 0, with no latency or velocity.")
def conduction(adsl: DataFrame, adnc: DataFrame) -> tlf.Table:
    return tlf.table(adsl, at_visits(adnc), by="TRT01P", rows=summaries("AVAL", "CHG", "PCHG"))
