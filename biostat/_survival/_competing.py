"""Competing risks: the cumulative incidence of one kind of event, and Gray's test of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl

from biostat._arms import Levels, stratified_by
from biostat._estimates import Estimates, HypothesisTest
from biostat._inference import Array, check_inference, chi_square_p, divide, level, quadratic_form
from biostat._result import Entry
from biostat._survival._curves import Probabilities, Transform, curve_frame, pointwise_limits, read_curve
from biostat._survival._times import RiskSets, before, read_times
from trialdata import Frame, Names, as_names, check_option

Variance = Literal["aalen", "delta", "gray"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CumulativeIncidence(Estimates):
    """Its own rows give n, events, competing and censored for each group."""

    curve: pl.DataFrame
    """From time 0: group, time, at_risk, events, competing, censored, incidence, se, lower, upper."""

    def at(self, times: float | Sequence[float], *, extend: bool = False) -> Estimates:
        """The incidence at each time, with the number at risk and the events so far.

        Beyond a group's last record nothing is estimated, unless `extend` keeps the curve level.
        """
        rows, reason = read_curve(self.curve, "incidence", times, extend)
        return Probabilities(
            method=self.method, reason=reason, dropped=self.dropped, records=self.records, _rows=tuple(rows)
        )


def cumulative_incidence(
    data: Frame,
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    competing: Levels,
    by: str | None = None,
    event: Levels = 0,
    variance: Variance = "aalen",
    transform: Transform = "log-log",
    alpha: float = 0.05,
) -> CumulativeIncidence:
    """The Aalen-Johansen estimate: PROC LIFETEST with EVENTCODE=, ERROR=variance and CONFTYPE=transform.

    `event` and `competing` are values of `censor`; any other value is censoring. The variance "gray" is Aalen's as
    R's cmprsk has it. It differs from SAS's only where both kinds of event share a time, or no one is left after it.
    """
    check_inference(alpha)
    check_option("variance", variance, Variance)
    check_option("transform", transform, Transform)
    times = read_times(data, time, censor, event, by, competing=competing)
    kinds = ["events", "competing", "censored"]
    curves, rows = [], []
    for arm, group in enumerate(times.names()):
        sets = times.risk_sets(times.arm == arm)
        steps = {name: getattr(sets, name)[:, arm] for name in ["at_risk", *kinds]}
        counts = {kind: int(steps[kind].sum()) for kind in kinds}
        rows.append(Entry({"n": sum(counts.values()), **counts}, "", group))
        if len(sets.time):
            survival, incidence = (part[:, arm] for part in _aalen_johansen(sets))
            se = _se(steps["at_risk"], steps["events"], steps["competing"], survival, incidence, variance)
            lower, upper = pointwise_limits(incidence, se, transform, alpha)
            steps |= {"time": sets.time, "incidence": incidence, "se": se, "lower": lower, "upper": upper}
            curves.append((group, steps))
    name = {"aalen": "Aalen's variance", "delta": "delta-method variance", "gray": "Aalen's variance in Gray's form"}
    return CumulativeIncidence(
        method=f"Aalen-Johansen cumulative incidence, with {name[variance]} and {level(alpha)} {transform} limits",
        reason=None if curves else "there are no records",
        curve=curve_frame(curves, ["at_risk", *kinds], "incidence"),
        _rows=tuple(rows),
        **times.sample.account(),
    )


def gray_test(
    data: Frame,
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    competing: Levels,
    by: str,
    strata: Names | None = None,
    event: Levels = 0,
) -> HypothesisTest:
    """Gray's (1988) test, with rho = 0, that the arms have the same cumulative incidence: LIFETEST with EVENTCODE=."""
    times = read_times(data, time, censor, event, by, strata=as_names(strata), competing=competing)
    words = f"Gray's test{stratified_by(as_names(strata))}"
    common: dict[str, Any] = {"method": words, "n": len(times.time), **times.sample.account()}
    if reason := times.why_no_comparison():
        return HypothesisTest(reason=reason, **common)
    score, covariance = (np.sum(part, axis=0) for part in zip(*map(_gray, times.by_stratum()), strict=True))
    statistic, df = quadratic_form(score, covariance)
    if df == 0 or covariance.max() < 1e-12 or np.linalg.eigvalsh(covariance)[0] < -1e-9:
        return HypothesisTest(reason="no event tells the arms apart: the variance is not above 0", **common)
    return HypothesisTest(statistic=statistic, df=df, p=chi_square_p(statistic, df), **common)


def _aalen_johansen(sets: RiskSets) -> tuple[Array, Array]:
    """Survival from events of either kind, and the incidence, by time and arm."""
    survival = np.cumprod(1 - divide(sets.events + sets.competing, sets.at_risk), axis=0)
    return survival, np.minimum(np.cumsum(before(survival, 1) * divide(sets.events, sets.at_risk), axis=0), 1)


def _jump_variance(count: Array, at_risk: Array, surviving: Array) -> Array:
    return divide(surviving**2 * count * np.where(count > 1, divide(at_risk - count, at_risk - 1), 1), at_risk**2)


def _se(y: Array, e: Array, other: Array, survival: Array, incidence: Array, variance: Variance) -> Array:
    """Each form sums a D^2 - 2 b D + c over the times u up to t, where D = F(t) - F(u)."""
    d, s = e + other, before(survival, 1)
    if variance == "aalen":
        a, b = divide(d, (y - 1) * (y - d)), divide(s * e * (y - e), y * (y - d) * (y - 1))
        c = divide(s**2 * e * (y - e), y**2 * (y - 1))
    elif variance == "delta":
        a, b, c = divide(d, y * (y - d)), s * e / y**2, s**2 * e * (y - e) / y**3
    else:
        c = _jump_variance(e, y, s)
        a, b = divide(c + _jump_variance(other, y, s), survival**2), divide(c, survival)
    f = incidence
    total = f**2 * a.cumsum() - 2 * f * (a * f + b).cumsum() + (a * f**2 + 2 * b * f + c).cumsum()
    return np.asarray(np.sqrt(np.where(total > 1e-14, total, 0)))


def _gray(sets: RiskSets) -> tuple[Array, Array]:
    """One stratum's score for each arm, and their covariance."""
    survival, incidence = _aalen_johansen(sets)
    surviving, events = before(survival, 1), sets.events.sum(axis=1, keepdims=True)
    # The size that each arm would need, without censoring, to have so many at risk.
    size = divide(sets.at_risk, surviving)
    total, free = size.sum(axis=1, keepdims=True), size * (1 - before(incidence, 0))
    score = (sets.events - events * free / free.sum(axis=1, keepdims=True)).sum(axis=0)

    pooled = np.cumsum(events / total, axis=0)
    hazard = divide(events, total * (1 - before(pooled, 0)))
    # Indexed by time, the arm of the score, and the arm in which the event occurs.
    direct = size[:, :, None] * (np.eye(size.shape[1]) - (size / total)[:, None, :])
    later = (direct * hazard[:, :, None])[::-1].cumsum(axis=0)[::-1] - direct * hazard[:, :, None]
    ratio = divide(1 - pooled, survival)[:, None, :]
    ties = 1 - divide(np.maximum(events - 1, 0), total * surviving - 1)
    parts = [
        (direct + (1 - ratio) * later, divide(ties * surviving * events, total * sets.at_risk)),
        (ratio * later, _jump_variance(sets.competing, sets.at_risk, surviving)),
    ]
    return score, np.sum([np.einsum("tgk,thk,tk->gh", effect, effect, spread) for effect, spread in parts], axis=0)
