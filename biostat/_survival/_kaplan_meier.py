"""The Kaplan-Meier estimate and its quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from biostat._arms import Levels
from biostat._estimates import Estimates
from biostat._inference import check_fraction, check_inference, divide, level
from biostat._result import Entry
from biostat._survival._curves import Probabilities, Transform, curve_frame, pointwise_limits, read_curve
from biostat._survival._times import read_times
from trialdata import Frame, check_option

# A product of fractions that is exactly 0.5 on paper can miss it in binary.
_FUZZ = 1e-10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KaplanMeier(Estimates):
    """Its own rows give n, events and censored for each group."""

    curve: pl.DataFrame
    """From time 0, each time with a record: group, time, at_risk, events, censored, survival, se, lower, upper."""

    def quartiles(self) -> Estimates:
        """Rows "Q1", "Median" and "Q3" for each group, with Brookmeyer-Crowley limits.

        Quantile q is the first event time with survival below 1 - q; where survival equals 1 - q, it is midway to
        the next event time. The limits run from the first event time whose pointwise interval holds 1 - q to the
        event time after the last one. A time at which survival is 0 is never a limit.
        """
        return self._quantiles({"Q1": 0.25, "Median": 0.5, "Q3": 0.75})

    def percentile(self, percent: float) -> Estimates:
        """The time by which `percent` have had the event, by the rule of `quartiles`. The rows are labelled "P90"."""
        check_fraction("percent / 100", percent / 100)
        return self._quantiles({f"P{percent:g}": percent / 100})

    def at(self, times: float | Sequence[float], *, complement: bool = False, extend: bool = False) -> Estimates:
        """Survival at each time (TIMELIST), with the number at risk and the events so far.

        `complement` gives 1 - survival. Beyond a group's last record nothing is estimated, unless survival has
        reached 0 or `extend` keeps the curve level.
        """
        curve = self.curve.with_columns(shown="survival")
        if complement:
            curve = curve.with_columns(
                shown=1 - pl.col("survival"), lower=1 - pl.col("upper"), upper=1 - pl.col("lower")
            )
        rows, reason = read_curve(curve, "shown", times, extend)
        method = f"One minus the {self.method}" if complement else self.method
        return Probabilities(
            method=method, reason=reason, dropped=self.dropped, records=self.records, _rows=tuple(rows)
        )

    def _quantiles(self, fractions: dict[str, float]) -> Estimates:
        rows = [
            Entry(_quantile(steps.filter(pl.col("events") > 0).to_dicts(), 1 - fraction), label, group)
            for (group,), steps in self.curve.group_by("group", maintain_order=True)
            for label, fraction in fractions.items()
        ]
        lacking = any(None in row.statistics.values() for row in rows)
        return Estimates(
            method=f"{self.method}; Brookmeyer-Crowley limits of quantiles",
            reason=self.reason or ("the curve or its limits do not reach a quantile" if lacking else None),
            dropped=self.dropped,
            records=self.records,
            _rows=tuple(rows),
        )


def kaplan_meier(
    data: Frame,
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    by: str | None = None,
    event: Levels = 0,
    transform: Transform = "log-log",
    alpha: float = 0.05,
) -> KaplanMeier:
    """PROC LIFETEST, with Greenwood's variance and limits on the scale of `transform` (CONFTYPE).

    As in ADaM, `censor` is 0 for an event and anything else for censoring. For other data, `event` names the value
    or values that mean an event.
    """
    check_inference(alpha)
    check_option("transform", transform, Transform)
    times = read_times(data, time, censor, event, by)
    curves, rows = [], []
    for arm, group in enumerate(times.names()):
        sets = times.risk_sets(times.arm == arm)
        at_risk, events, censored = sets.at_risk[:, arm], sets.events[:, arm], sets.censored[:, arm]
        counts = {"n": int((events + censored).sum()), "events": int(events.sum()), "censored": int(censored.sum())}
        rows.append(Entry(counts, "", group))
        if counts["n"]:
            survival = np.cumprod(1 - events / at_risk)
            se = np.where(
                survival > 0, survival * np.sqrt(divide(events, at_risk * (at_risk - events)).cumsum()), np.nan
            )
            lower, upper = pointwise_limits(survival, se, transform, alpha)
            steps = {"time": sets.time, "at_risk": at_risk, "events": events, "censored": censored}
            curves.append((group, {**steps, "survival": survival, "se": se, "lower": lower, "upper": upper}))
    return KaplanMeier(
        method=f"Kaplan-Meier estimate, with Greenwood's variance and {level(alpha)} {transform} limits",
        reason=None if curves else "there are no records",
        curve=curve_frame(curves, ["at_risk", "events", "censored"], "survival"),
        _rows=tuple(rows),
        **times.sample.account(),
    )


def _quantile(steps: list[dict[str, Any]], target: float) -> dict[str, float | None]:
    reached = next((step["time"] for step in steps if step["survival"] <= target + _FUZZ), None)
    passed = next((step["time"] for step in steps if step["survival"] < target - _FUZZ), None)
    limited = [step for step in steps if step["lower"] is not None]
    holding = [index for index, step in enumerate(limited) if step["lower"] <= target <= step["upper"]]
    return {
        "estimate": None if passed is None else (reached + passed) / 2,
        "lower": limited[holding[0]]["time"] if holding else None,
        "upper": limited[holding[-1] + 1]["time"] if holding and holding[-1] + 1 < len(limited) else None,
    }
