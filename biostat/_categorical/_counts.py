"""From records to tables of counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from biostat._arms import Arms, Level, Levels, codes, has_value, numbers, stratum_codes, two_arms
from biostat._inference import Array
from biostat._sample import Sample, complete_cases
from trialdata import Frame, as_names, excerpt, failure


@dataclass(frozen=True)
class Table:
    """Counts by stratum, arm and category. Only levels that occur have a row or a column."""

    sample: Sample
    counts: Array
    arms: list[Any]
    categories: list[Any]
    reason: str | None

    def account(self) -> dict[str, Any]:
        return {"n": int(self.counts.sum()), **self.sample.account()}


@dataclass(frozen=True)
class Fourfold:
    """Events `x` among `n` in the group (1) and the reference (0), for each stratum that holds both arms."""

    sample: Sample
    arms: Arms
    x1: Array
    n1: Array
    x0: Array
    n0: Array
    reason: str | None

    def account(self) -> dict[str, Any]:
        return {"n": int(self.n1.sum() + self.n0.sum()), **self.arms.names(), **self.sample.account()}


def counted(data: Frame, variables: list[str], weight: str | None) -> Sample:
    """The complete records. With a `weight`, each stands for that many subjects."""
    sample = complete_cases(data, variables, numeric=as_names(weight))
    if weight is None:
        return sample
    bad = sample.frame.filter((pl.col(weight) < 0) | (pl.col(weight) % 1 != 0))
    if bad.height:
        message = f"{weight} must hold counts, but holds {bad[weight][0]}"
        raise failure("bad-value", message, "Give whole numbers of 0 or more.", excerpt(bad, *variables, weight))
    return sample.keep(pl.col(weight) > 0, f"{weight} of 0")


def weights(sample: Sample, weight: str | None) -> Array:
    return np.ones(sample.frame.height) if weight is None else numbers(sample, weight)


def crosstab(data: Frame, variable: str, by: str, strata: list[str], weight: str | None) -> Table:
    sample = counted(data, [variable, by, *strata], weight)
    arms, categories = sample.levels(by), sample.levels(variable)
    stratum = stratum_codes(sample, strata)
    counts = np.zeros((stratum.max(initial=0) + 1, len(arms), len(categories)))
    np.add.at(counts, (stratum, codes(sample, by, arms), codes(sample, variable, categories)), weights(sample, weight))
    reason = None
    if not arms:
        reason = "there are no records"
    elif len(arms) < 2 or len(categories) < 2:
        reason = f"{by if len(arms) < 2 else variable} has only one value"
    return Table(sample, counts, arms, categories, reason)


def fourfold(
    data: Frame, variable: str, by: str, event: Levels, reference: Level | None, strata: list[str], weight: str | None
) -> Fourfold:
    sample = counted(data, [variable, by, *strata], weight)
    arms = two_arms(data, sample, by, reference)
    if strata and not arms.reason:
        sample = sample.keep(pl.col(by).n_unique().over(strata) == 2, "only one arm in the stratum")
    stratum = stratum_codes(sample, strata)
    counts = np.zeros((stratum.max(initial=0) + 1, 2, 2))
    cell = (stratum, codes(sample, by, [arms.reference, arms.group]), has_value(sample, variable, event).astype(int))
    np.add.at(counts, cell, weights(sample, weight))
    reason = arms.reason or ("no stratum holds both arms" if sample.frame.is_empty() else None)
    totals = counts.sum(axis=2)
    return Fourfold(sample, arms, counts[:, 1, 1], totals[:, 1], counts[:, 0, 1], totals[:, 0], reason)
