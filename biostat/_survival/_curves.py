"""What survival and incidence curves share: pointwise limits, the frame, and reading it at given times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import polars as pl

from biostat._estimates import Estimates, label_of
from biostat._inference import Array, critical
from biostat._result import Entry
from trialdata import failure

Transform = Literal["log-log", "linear", "log", "logit", "arcsine"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Probabilities(Estimates):
    _proportions: ClassVar[tuple[str, ...]] = ("estimate", "se", "lower", "upper")


def pointwise_limits(estimate: Array, se: Array, transform: Transform, alpha: float) -> tuple[Array, Array]:
    """Normal limits on the scale of `transform` (CONFTYPE). There are none, so NaN, at 0 and at 1."""
    value = np.where((estimate > 0) & (estimate < 1 - 1e-12), estimate, np.nan)
    half = np.outer([-1, 1], critical(alpha) * se)
    with np.errstate(over="ignore"):
        if transform == "log-log":
            limits = value ** np.exp(half / (value * np.log(value)))
        elif transform == "log":
            limits = value * np.exp(half / value)
        elif transform == "logit":
            limits = value / (value + (1 - value) * np.exp(-half / (value * (1 - value))))
        elif transform == "arcsine":
            angle = np.arcsin(np.sqrt(value)) + half / (2 * np.sqrt(value * (1 - value)))
            limits = np.sin(np.clip(angle, 0, np.pi / 2)) ** 2
        else:
            limits = value + half
    lower, upper = np.clip(limits, 0, 1)
    return lower, upper


def curve_frame(curves: list[tuple[str | None, dict[str, Array]]], counts: list[str], name: str) -> pl.DataFrame:
    """Stack the curves of the groups. Each starts at time 0, with a row of its own if no record ends then."""
    floats = dict.fromkeys([name, "se", "lower", "upper"], pl.Float64())
    schema = pl.Schema({"group": pl.String(), "time": pl.Float64(), **dict.fromkeys(counts, pl.Int64()), **floats})
    frames = [pl.DataFrame(schema=schema)]
    for group, columns in curves:
        if columns["time"][0] > 0:
            start = {"at_risk": columns["at_risk"][0], "survival": 1, "lower": np.nan, "upper": np.nan}
            columns = {key: np.append(start.get(key, 0), values) for key, values in columns.items()}
        frame = pl.DataFrame(columns, nan_to_null=True).with_columns(group=pl.lit(group, pl.String))
        frames.append(frame.select(schema.names()).cast(schema))
    return pl.concat(frames)


def read_curve(
    curve: pl.DataFrame, name: str, times: float | Sequence[float], extend: bool
) -> tuple[list[Entry], str | None]:
    """Each group's estimate at each time, and why any is lacking. A curve ends at its last record, unless `extend`."""
    wanted = np.atleast_1d(np.asarray(times, dtype=float))
    if not (wanted >= 0).all():
        raise failure("bad-argument", f"times cannot be {times!r}", "Give times of 0 or more.")
    entries, reasons = [], {}
    for (group,), steps in curve.group_by("group", maintain_order=True):
        known = steps["time"].to_numpy()
        for time in wanted.tolist():
            last, following = int(np.searchsorted(known, time, side="right")) - 1, int(np.searchsorted(known, time))
            step, ended = steps.row(last, named=True), following == len(known)
            values = {"estimate": step[name], "se": step["se"], "lower": step["lower"], "upper": step["upper"]}
            if ended and not extend and step.get("survival") != 0:
                values = dict.fromkeys(values)
                reasons["a time lies beyond the last record"] = True
            elif step["lower"] is None:
                reasons["an estimate of 0% or 100% has no limits"] = True
            at_risk, events = 0 if ended else steps["at_risk"][following], int(steps["events"][: last + 1].sum())
            entries.append(Entry({"at_risk": at_risk, "events": events, **values}, label_of(time), group))
    return entries, "; ".join(reasons) or (None if curve.height else "there are no records")
