"""The plan's three models. Each compares sugammadex with neostigmine."""

from dataclasses import dataclass
from math import prod
from typing import Literal

from polars import DataFrame, col

from trialsmith import adam, biostat, step

SUG, NEO = "Sugammadex", "Neostigmine"
STRATA = ["TRT01P", "STRTYPE", "STRLOC"]
STANDARD = [*STRATA, "SITEGR1"]
Family = Literal["poisson", "negative-binomial"]


def outcome(adsl: DataFrame, records: DataFrame, code: str) -> DataFrame:
    """A parameter's records, with the terms and subgroups of the models."""
    chosen = records.filter(adam.has(adsl), PARAMCD=code)
    return adam.merge(chosen, adsl, *STANDARD, "APPROACH", "NMMON", expect="one")


def formula(terms: list[str], subgroup: str | None = None) -> str:
    crossed = [subgroup, f"TRT01P:{subgroup}"] if subgroup else []
    return f"AVAL ~ {' + '.join(dict.fromkeys([*terms, *crossed]))}"


def ratio(fit: biostat.ModelFit | None, at: dict[str, str] | None = None) -> biostat.ModelEstimate:
    assert fit is not None
    return fit.differences("TRT01P", pairs=[(SUG, NEO)], at=at)[SUG, NEO].exponentiated()


def linear(records: DataFrame, *more: str) -> biostat.ModelEstimate:
    fit = biostat.linear_model(records, formula([*STANDARD, *more]))
    return fit.differences("TRT01P", pairs=[(SUG, NEO)])[SUG, NEO]


def zero_inflated(records: DataFrame, family: Family, *more: str, subgroup: str | None = None) -> biostat.LikelihoodFit:
    """Site is not in the zero part, since some sites have no zero."""
    terms = formula([*STANDARD, *more], subgroup)
    return biostat.zero_inflated(records, terms, zero=" + ".join(STRATA), family=family)


@step
def family(adsl: DataFrame, adeff: DataFrame) -> Family:
    """The primary data choose once, and every model of DAH30 follows."""
    records = outcome(adsl, adeff, "DAH30")
    p = biostat.overdispersion_test(zero_inflated(records, "poisson"), zero_inflated(records, "negative-binomial")).p
    return "negative-binomial" if p is not None and p < 0.05 else "poisson"


@dataclass(frozen=True)
class Model:
    fit: biostat.LikelihoodFit
    method: str
    records: DataFrame
    """Those that are in it."""


def logistic(records: DataFrame, subgroup: str | None = None) -> Model:
    """With sparse events, Firth's method without site. Otherwise ML, without the sites that have one outcome only."""
    known = records.drop_nulls(["AVAL", *STANDARD, *filter(None, [subgroup])])
    events = known.filter(AVAL=1)
    cells = [["TRT01P"], ["STRTYPE"], ["STRLOC"], *([["TRT01P", subgroup]] if subgroup else [])]

    def possible(name: str) -> int:
        return 2 if name == "TRT01P" else known[name].n_unique()

    if events.height < 20 or any(events.n_unique(cell) < prod(map(possible, cell)) for cell in cells):
        return Model(biostat.logistic(known, formula(STRATA, subgroup), event=1, estimation="firth"), "Firth", known)
    kept = known.filter(col("AVAL").n_unique().over("SITEGR1") == 2)
    return Model(biostat.logistic(kept, formula(STANDARD, subgroup), event=1), "ML", kept)
