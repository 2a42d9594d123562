from polars import DataFrame

from trialsmith import Spec, domain, sdtm, step


@step
def doses(raw_ec: DataFrame, tv: DataFrame, spec: Spec) -> DataFrame:
    """DM takes its reference dates from these records, and EX its study days from DM."""
    return sdtm.assign(raw_ec, spec["EX"]).pipe(sdtm.add_visits, tv, "VISITNAME")


@domain
def ex(doses: DataFrame, dm: DataFrame) -> DataFrame:
    return sdtm.add_study_day(doses, dm)
