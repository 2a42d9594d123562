"""The power of the log-rank test by simulation, for times of any distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biostat._inference import Array, check_inference, critical
from biostat._result import Result
from trialdata import failure

Draw = Callable[[np.random.Generator, tuple[int, int]], Array]
_TIMES_AT_ONCE = 500_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulatedPower(Result):
    power: float
    se: float
    """The error of the simulation."""
    _proportions: ClassVar[tuple[str, ...]] = ("power", "se")


def simulate_log_rank(
    group: Draw,
    reference: Draw,
    *,
    n: int,
    seed: int,
    trials: int = 10_000,
    follow_up: float = math.inf,
    alpha: float = 0.05,
) -> SimulatedPower:
    """The share of simulated trials, of `n` subjects an arm, in which the two-sided log-rank test rejects.

    `group` and `reference` draw continuous times, as `lambda rng, shape: rng.exponential(2, shape)` does. Times beyond
    `follow_up` are censored there.
    """
    check_inference(alpha)
    if n < 1 or trials < 1:
        raise failure(
            "bad-argument", f"cannot simulate {trials} trials of {n} subjects an arm", "Give 1 or more of each."
        )
    rng, rejected, batch = np.random.default_rng(seed), 0, max(1, _TIMES_AT_ONCE // n)
    for done in range(0, trials, batch):
        shape = (min(batch, trials - done), n)
        times = np.hstack([group(rng, shape), reference(rng, shape)])
        order = times.argsort(axis=1)
        in_group, events = order < n, np.take_along_axis(times, order, axis=1) <= follow_up
        share = (n - in_group.cumsum(axis=1) + in_group) / np.arange(2 * n, 0, -1)
        score, variance = (events * (in_group - share)).sum(axis=1), (events * share * (1 - share)).sum(axis=1)
        rejected += int((score**2 > critical(alpha) ** 2 * variance).sum())
    power = rejected / trials
    method = f"Power of the two-sided log-rank test at {alpha:g}, from {trials:,} simulated trials (seed {seed})"
    return SimulatedPower(method=method, power=power, se=math.sqrt(power * (1 - power) / trials))
