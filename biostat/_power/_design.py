"""What every power calculation shares: the result, and the search for a sample size."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from biostat._estimates import Single
from biostat._inference import Alternative, below, check_fraction, check_inference, critical, sides
from trialdata import failure

_LARGEST = 10**8


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Power(Single):
    n: int | None = None
    """In all (NTOTAL). For a log-rank test, the number of events."""
    power: float | None = None
    """What `n` attains."""
    n_group: int | None = None
    n_reference: int | None = None
    n_unrounded: float | None = None
    """Where the power equals its target (NFRACTIONAL)."""
    critical: int | None = None
    """In an exact calculation for one proportion: the least extreme count that rejects, on the expected side."""
    attained_alpha: float | None = None
    _proportions: ClassVar[tuple[str, ...]] = ("power",)


@dataclass(frozen=True)
class Plan:
    """Exactly one of `n` and `power` is given. `allocation` is (1,) for one sample."""

    n: int | None
    power: float | None
    alpha: float
    alternative: Alternative
    allocation: tuple[int, ...]

    def __post_init__(self) -> None:
        check_inference(self.alpha, self.alternative)
        if (self.n is None) == (self.power is None):
            raise failure("bad-argument", "give either n, to find the power, or power, to find n")
        if self.power is not None:
            check_fraction("power", self.power)
        if not all(isinstance(part, int) and part > 0 for part in self.allocation):
            raise failure("bad-argument", f"allocation cannot be {self.allocation!r}", "Give whole numbers: (2, 1).")
        if self.n is not None and (self.n < 1 or self.n % sum(self.allocation)):
            message = f"n cannot be {self.n!r}: it is the total, and must divide as {self.allocation}"
            raise failure("bad-argument", message, "Change n or allocation.")

    def words(self) -> str:
        return f"{sides(self.alternative)} at alpha {self.alpha:g}"

    def tail(self) -> float:
        """The share of alpha in one tail."""
        return self.alpha / 2 if self.alternative == "two-sided" else self.alpha

    def signs(self) -> tuple[int, ...]:
        return {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}[self.alternative]

    def normal_power(self, effect: float, null_se: float, se: float) -> float:
        return sum(below((sign * effect - critical(2 * self.tail()) * null_se) / se) for sign in self.signs())

    def solve(self, method: str, power_of: Callable[..., float], least: int, *, smooth: bool = True) -> Power:
        """`power_of` takes the size of each arm. Exact power is not `smooth` in n, so then every n is tried."""
        block = sum(self.allocation)
        first = math.ceil(least / block)
        found: dict[str, Any] = {}

        def at(blocks: float) -> float:
            return power_of(*(blocks * part for part in self.allocation))

        target = self.power or 0.0
        if self.n is not None:
            blocks = int(self.n // block) if self.n >= least else None
        elif not smooth:
            blocks = next((count for count in range(first, first + 2000) if at(count) >= target), None)
        else:
            blocks = _smallest(lambda count: at(count) >= target, first)
            if blocks and blocks > first:
                from scipy.optimize import brentq

                found["n_unrounded"] = block * float(brentq(lambda count: at(count) - target, blocks - 1, blocks))
        if blocks is None:
            reason = f"the test needs an n of {least} or more" if self.n else "no sample size in reach has that power"
            found |= {"n": self.n, "power": None, "reason": reason}
        else:
            found |= {"n": blocks * block, "power": min(1.0, at(blocks))}
            if len(self.allocation) == 2:
                found |= {"n_group": blocks * self.allocation[0], "n_reference": blocks * self.allocation[1]}
        optional = ("n_group", "n_reference", "n_unrounded", "critical", "attained_alpha")
        return Power(method=method, _omitted=tuple(name for name in optional if name not in found), **found)


def check_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise failure("bad-argument", f"{name} cannot be {value!r}", "Give a number above 0.")


def _smallest(enough: Callable[[int], bool], first: int) -> int | None:
    low, high = first - 1, first
    while not enough(high):
        if high > _LARGEST:
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
