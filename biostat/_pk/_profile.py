"""The arithmetic of one concentration profile: its start, its areas and its terminal slope."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

Point: TypeAlias = tuple[float, float]  # time, concentration
# Among fits whose adjusted R-squared is this close to the best, the one with most points is taken.
_AS_GOOD = 1e-4


@dataclass(frozen=True)
class Slope:
    rate: float
    points: list[Point]
    r2: float
    r2_adjusted: float
    last_predicted: float


def back_extrapolated(points: list[Point]) -> float:
    """C0 of a bolus: log-linear from the first two points if they fall, and otherwise the first."""
    (t1, c1), (t2, c2) = points[0], points[min(1, len(points) - 1)]
    return float(c1 * (c1 / c2) ** (t1 / (t2 - t1))) if 0 < c2 < c1 else c1


def areas(points: list[Point], log_down: bool) -> tuple[float, float]:
    """AUC and AUMC by trapezoids. With `log_down`, a fall to a value above 0 is exponential."""
    area = moment = 0.0
    for (ta, ca), (tb, cb) in pairwise(points):
        if log_down and 0 < cb < ca * (1 - 1e-9):
            rate = math.log(ca / cb) / (tb - ta)
            area += (ca - cb) / rate
            moment += (ta * ca - tb * cb) / rate + (ca - cb) / rate**2
        else:
            area += (tb - ta) * (ca + cb) / 2
            moment += (tb - ta) * (ta * ca + tb * cb) / 2
    return area, moment


def area_to(time: float, points: list[Point], log_down: bool, slope: Slope | None) -> float | None:
    """AUC from 0 to `time`: interpolated within the profile, and along the terminal slope beyond it."""
    last_time, last = points[-1]
    if time > last_time:
        if slope is None and last > 0:
            return None
        beyond = last * -math.expm1(-slope.rate * (time - last_time)) / slope.rate if slope else 0.0
        return areas(points, log_down)[0] + beyond
    earlier = [point for point in points if point[0] < time]
    if not earlier:
        return 0.0
    (ta, ca), (tb, cb) = earlier[-1], points[len(earlier)]
    part = (time - ta) / (tb - ta)
    value = ca * (cb / ca) ** part if log_down and 0 < cb < ca else ca + part * (cb - ca)
    return areas([*earlier, (time, value)], log_down)[0]


def best_slope(points: list[Point], fewest: int) -> Slope | None:
    """The best falling fit of log concentration on time to the last `fewest` or more points."""
    fits = [fit for count in range(fewest, len(points) + 1) if (fit := fitted_slope(points[-count:]))]
    best = max((fit.r2_adjusted for fit in fits), default=0.0)
    return next((fit for fit in reversed(fits) if fit.r2_adjusted >= best - _AS_GOOD), None)


def fitted_slope(points: list[Point]) -> Slope | None:
    """None unless there are three points or more, and they fall."""
    if len(points) < 3:
        return None
    times, values = np.array(points).T
    x, y = times - times.mean(), np.log(values / values[0])
    if x @ y >= -1e-12:
        return None
    rate, r2 = float(-(x @ y) / (x @ x)), float((x @ y) ** 2 / (x @ x) / (len(y) * y.var()))
    adjusted = 1 - (1 - r2) * (len(y) - 1) / (len(y) - 2)
    return Slope(rate, points, r2, adjusted, float(values[0] * math.exp(y.mean() - rate * x[-1])))
