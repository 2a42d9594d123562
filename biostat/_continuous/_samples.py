"""From records to the one or two lists of numbers that a test works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from biostat._arms import Level, codes, numbers, two_arms
from biostat._inference import Array
from biostat._sample import Sample
from trialdata import Frame


@dataclass(frozen=True)
class TwoSamples:
    """The sorted values of the group and of the reference arm."""

    group: Array
    reference: Array
    reason: str | None
    account: dict[str, Any]


def two_samples(data: Frame, sample: Sample, variable: str, by: str, reference: Level | None) -> TwoSamples:
    arms = two_arms(data, sample, by, reference)
    values, in_group = numbers(sample, variable), codes(sample, by, [arms.reference, arms.group]) == 1
    account = {"n": len(values), **arms.names(), **sample.account()}
    return TwoSamples(np.sort(values[in_group]), np.sort(values[~in_group]), arms.reason, account)
