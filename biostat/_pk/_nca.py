"""Noncompartmental analysis of all the profiles in a dataset."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from biostat._arms import numbers
from biostat._estimates import label_of
from biostat._pk._parameters import Rules, parameters
from biostat._result import Entry, Result
from biostat._sample import Sample, complete_cases
from trialdata import Frame, Names, as_frame, as_names, check_option, excerpt, failure, links, require, summarize

Route = Literal["extravascular", "bolus"]
Trapezoids = Literal["linear", "linear-up-log-down"]
Zeros = Literal["keep", "drop", "leading"]
_ONE = "@.one profile"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NCA(Result):
    """In `results()` the label is the profile, and the statistic is the PARAMCD."""

    parameters: pl.DataFrame
    """The `by` variables, PARAMCD, AVAL, and REASON where AVAL is missing; linked to the profile's records."""
    _by: tuple[str, ...] = ()

    def _entries(self) -> Iterable[Entry]:
        profiles: dict[str, dict[str, float | None]] = {}
        for *key, code, value in self.parameters.select(*self._by, "PARAMCD", "AVAL").iter_rows():
            profiles.setdefault(", ".join(map(label_of, key)), {})[code] = value
        return [Entry(values, label) for label, values in profiles.items()]


def nca(
    data: Frame,
    concentration: str = "AVAL",
    *,
    time: str = "AFRLT",
    by: Names | None = "USUBJID",
    dose: float | str | None = None,
    route: Route = "extravascular",
    trapezoids: Trapezoids = "linear",
    zeros: Zeros = "keep",
    include_cmax: bool | None = None,
    min_points: int = 3,
    window: tuple[float, float] | None = None,
    min_r2_adjusted: float | None = None,
    max_extrapolated: float | None = None,
    intervals: Mapping[str, tuple[float, float]] | None = None,
) -> NCA:
    """Single-dose parameters of each profile, by WinNonlin's rules. The dose, at time 0, is a number or a column.

    A concentration below the limit of quantification is given as 0. `zeros` keeps these, drops them, or keeps only
    the "leading" ones, before the first measured value after the dose. Units are the data's own.

    Lambda z is the best fit to the last `min_points` or more values above 0, or the fit to all within `window`. The
    Cmax point may be among them only after a bolus, unless `include_cmax` says otherwise. If the fit misses
    `min_r2_adjusted`, or AUCPEO exceeds `max_extrapolated` percent, it is described but nothing is derived from it.
    `intervals` names partial areas: `{"AUC12": (0, 12)}`.
    """
    check_option("route", route, Route)
    check_option("trapezoids", trapezoids, Trapezoids)
    check_option("zeros", zeros, Zeros)
    if min_points < 3:
        raise failure("bad-argument", f"min_points cannot be {min_points}", "An adjusted R-squared needs 3 points.")
    for span in [*(intervals or {}).values(), *([window] if window else [])]:
        if not 0 <= span[0] < span[1]:
            raise failure("bad-argument", f"{span!r} is no interval", "Give a start of 0 or more, and a later end.")
    if taken := {"PARAMCD", "AVAL", "REASON"} & set(as_names(by)):
        raise failure("bad-argument", f"by cannot hold {taken.pop()}, a column of the result", "Rename it first.")
    rules = Rules(
        bolus=route == "bolus",
        log_down=trapezoids != "linear",
        dosed=dose is not None,
        include_cmax=route == "bolus" if include_cmax is None else include_cmax,
        min_points=min_points,
        window=window,
        min_r2_adjusted=min_r2_adjusted,
        max_extrapolated=max_extrapolated,
        intervals=intervals or {},
    )
    keys = as_names(by) or [_ONE]
    whole = as_frame(data).with_columns(pl.lit(0).alias(_ONE))
    sample = _usable(whole, concentration, time, keys, zeros)
    doses = _doses(whole.drop_nulls(keys), keys, dose)
    points = sample.frame.sort(time).cast({time: pl.Float64, concentration: pl.Float64})
    profiles = points.select(*keys, time, concentration).rows_by_key(keys)
    rows = [
        (*key, *row)
        for *key, amount in doses.iter_rows()
        for row in parameters(profiles.get(tuple(key) if len(key) > 1 else key[0], []), amount, rules)
    ]
    schema = {**whole.select(keys).schema, "PARAMCD": pl.String(), "AVAL": pl.Float64(), "REASON": pl.String()}
    table = pl.DataFrame(rows, schema=schema, orient="row")
    if links(whole):
        table = table.join(summarize(sample.frame, by=keys), on=keys, how="left", maintain_order="left")
    slope = f"times {window[0]:g} to {window[1]:g}" if window else f"the best fit to {min_points} or more points"
    slope += "" if window else " from Cmax on" if rules.include_cmax else " after Cmax"
    slope += "" if min_r2_adjusted is None else f", adjusted R-squared at least {min_r2_adjusted:g}"
    slope += "" if max_extrapolated is None else f", at most {max_extrapolated:g}% extrapolated"
    areas = trapezoids.replace("up-", "up ")
    return NCA(
        method=f"Noncompartmental analysis ({route} dose), with {areas} trapezoids; lambda z from {slope}",
        reason=("; ".join(sorted(table["REASON"].drop_nulls().unique())) or None) if rows else "there are no records",
        parameters=table.drop(_ONE, strict=False),
        _by=tuple(as_names(by)),
        **sample.account(),
    )


def _usable(data: pl.DataFrame, concentration: str, time: str, keys: list[str], zeros: Zeros) -> Sample:
    sample = complete_cases(data, keys, numeric=[concentration, time])
    value, shown = pl.col(concentration), [key for key in keys if key != _ONE]
    numbers(sample, time)
    if numbers(sample, concentration).min(initial=0) < 0:
        bad = excerpt(sample.frame.filter(value < 0), *shown, time, concentration)
        raise failure("bad-value", f"{concentration} holds a negative concentration", "Correct it, or make it 0.", bad)
    sample = sample.keep(pl.col(time) >= 0, f"{time} before the dose")
    if zeros == "drop":
        sample = sample.keep(value > 0, f"{concentration} of 0")
    elif zeros == "leading":
        first = pl.col(time).filter((value > 0) & (pl.col(time) > 0)).min().over(keys)
        sample = sample.keep((value > 0) | (pl.col(time) < first).fill_null(True), "0 after a measured concentration")
    twice = sample.frame.filter(pl.len().over(*keys, time) > 1)
    if twice.height:
        advice = "Keep one of them, or add the period or the analyte to by=."
        message = f"a profile has two records at the same {time}"
        raise failure("duplicate-key", message, advice, excerpt(twice, *shown, time, concentration))
    return sample


def _doses(data: pl.DataFrame, keys: list[str], dose: float | str | None) -> pl.DataFrame:
    """Every profile in order, even one with no usable record, and its dose."""
    if isinstance(dose, str):
        require(data, [dose])
        numbers(complete_cases(data, [], numeric=[dose]), dose)
    amount = (pl.col(dose) if isinstance(dose, str) else pl.lit(dose)).cast(pl.Float64).alias("@.dose")
    data, given = data.with_columns(amount), pl.col("@.dose")
    bad = data.filter((given.min().over(keys) != given.max().over(keys)) | (given < 0))
    if bad.height:
        records = excerpt(bad, *(key for key in keys if key != _ONE), str(dose))
        raise failure("bad-value", f"the dose ({dose}) is negative, or varies within a profile", "Correct it.", records)
    return data.group_by(keys).agg(given.max()).sort(keys)
