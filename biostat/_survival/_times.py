"""From records to times, and from times to the numbers at risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from biostat._arms import Levels, as_levels, codes, has_value, numbers, stratum_codes
from biostat._estimates import label_of
from biostat._inference import Array
from biostat._sample import Sample, complete_cases
from trialdata import Frame, as_names, failure


@dataclass(frozen=True)
class RiskSets:
    """One row for each distinct time, one column for each arm. Whoever is censored at a time is at risk at it."""

    time: Array
    at_risk: Array
    events: Array
    competing: Array
    censored: Array


@dataclass(frozen=True)
class Times:
    sample: Sample
    arms: list[Any]
    time: Array
    event: Array
    competing: Array
    arm: Array
    stratum: Array

    def names(self) -> list[str | None]:
        return [None if arm is None else label_of(arm) for arm in self.arms]

    def risk_sets(self, chosen: Array) -> RiskSets:
        times, row = np.unique(self.time[chosen], return_inverse=True)
        ending = np.zeros((3, len(times), len(self.arms)))
        np.add.at(ending, (np.where(self.event, 0, np.where(self.competing, 1, 2))[chosen], row, self.arm[chosen]), 1)
        return RiskSets(times, ending.sum(axis=0)[::-1].cumsum(axis=0)[::-1], *ending)

    def by_stratum(self) -> Iterator[RiskSets]:
        return (self.risk_sets(self.stratum == stratum) for stratum in np.unique(self.stratum))

    def why_no_comparison(self) -> str | None:
        if len(self.arms) < 2:
            return "fewer than two arms have records"
        return None if self.event.any() else "there are no events"


def read_times(
    data: Frame,
    time: str,
    censor: str,
    event: Levels,
    by: str | None,
    *,
    strata: Sequence[str] = (),
    competing: Levels = (),
    covariates: Sequence[str] = (),
) -> Times:
    """A value of `censor` that is neither `event` nor `competing` is censoring. As in SAS, no time is negative."""
    if both := set(as_levels(event)) & set(as_levels(competing)):
        raise failure("bad-argument", f"{censor} = {both.pop()!r} cannot be both the event and a competing event")
    sample = complete_cases(data, [censor, *as_names(by), *strata, *covariates], numeric=[time])
    sample = sample.keep(pl.col(time) >= 0, f"{time} negative")
    arms = [None] if by is None else sample.levels(by)
    return Times(
        sample,
        arms,
        numbers(sample, time),
        has_value(sample, censor, event),
        has_value(sample, censor, competing),
        stratum_codes(sample, []) if by is None else codes(sample, by, arms),
        stratum_codes(sample, list(strata)),
    )


def before(values: Array, first: float) -> Array:
    """A step function just before each of its times."""
    return np.concatenate([np.full_like(values[:1], first), values[:-1]])
