"""Power of the log-rank test, by the number of events."""

import math

from biostat._inference import Alternative
from biostat._power._design import Plan, Power, check_positive


def power_log_rank(
    *,
    hazard_ratio: float,
    events: int | None = None,
    power: float | None = None,
    allocation: tuple[int, int] = (1, 1),
    null: float = 1.0,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
) -> Power:
    """Schoenfeld's formula. Give the number of `events` in all, or the target `power`; the result's `n` is events.

    PROC POWER's TWOSAMPLESURVIVAL uses Lakatos's method, which needs the accrual and gives slightly different figures.
    """
    for name, value in (("hazard_ratio", hazard_ratio), ("null", null), ("allocation", min(allocation))):
        check_positive(name, value)
    plan = Plan(events, power, alpha, alternative, (1,))
    balance = math.prod(allocation) / sum(allocation) ** 2

    def power_of(count: float) -> float:
        return plan.normal_power(math.log(hazard_ratio / null) * math.sqrt(count * balance), 1, 1)

    test = "log-rank test" + ("" if null == 1 else f" of a hazard ratio of {null:g}")
    return plan.solve(f"Schoenfeld's power of the {test}, {plan.words()}, for a ratio of {hazard_ratio:g}", power_of, 1)
