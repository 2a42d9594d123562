"""Seeded multiple imputation of numeric variables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import polars as pl

from biostat._arms import codes, numbers
from biostat._estimates import Estimates
from biostat._inference import Alternative, Array
from biostat._models._results import ModelEstimate
from biostat._result import Entry
from biostat._rubin import Pooled, rubin
from biostat._sample import Sample, complete_cases
from trialdata import Frame, Names, as_frame, as_names, check_option, failure, links, require, sorted_fully, visible

Method = Literal["regression", "predictive-mean-matching"]
_ROW = "@.imputed row"
_BURN_IN = 20


class _NotEstimableError(Exception):
    pass


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Imputations(Estimates):
    """Its own rows give, for each variable, how many values were observed and how many imputed."""

    m: int
    _data: pl.DataFrame
    # For each variable: the rows that are filled, and their values in each imputation.
    _draws: dict[str, tuple[Array, Array]]

    def frames(self) -> Iterator[pl.DataFrame]:
        """Each completed copy of the data, with its rows in their order. There are none if `reason` is set."""
        for index in range(0 if self.reason else self.m):
            yield self._data.with_columns(
                self._data[name].cast(pl.Float64).clone().scatter(rows, values[index])
                for name, (rows, values) in self._draws.items()
            )

    def pool(
        self,
        analysis: Callable[[pl.DataFrame], Any],
        *,
        df: float | None = None,
        log: bool = False,
        null: float | None = None,
        alternative: Alternative = "two-sided",
        alpha: float = 0.05,
    ) -> Pooled:
        """Analyse each completed frame, and combine by `rubin`. The analysis returns anything with estimate and se.

        With `log` it returns a ratio, such as a model's `exponentiated()` difference.
        """
        rows, names = [], {}
        for found in map(analysis, self.frames()):
            se = found.se
            if log and isinstance(found, ModelEstimate) and se is not None and found.estimate:
                se /= found.estimate  # a model gives the ratio's own SE, by the delta method
            rows.append((found.estimate, se))
            names = {name: getattr(found, name, None) for name in ("group", "reference")}
        table = pl.DataFrame(rows, schema={"estimate": pl.Float64, "se": pl.Float64}, orient="row")
        pooled = rubin(table, df=df, log=log, null=null, alternative=alternative, alpha=alpha)
        changes: dict[str, Any] = {"dropped": self.dropped, "records": self.records, **names}
        return replace(pooled, method=f"{self.method}; {pooled.method}", reason=self.reason or pooled.reason, **changes)


def impute(
    data: Frame,
    variables: Names,
    *,
    predictors: Names | None = None,
    classes: Names | None = None,
    seed: int,
    m: int = 25,
    method: Method = "regression",
    donors: int = 5,
    chained: bool = False,
    delta: float | str | None = None,
    minimum: float | str | None = None,
    maximum: float | str | None = None,
) -> Imputations:
    """PROC MI with MONOTONE REG or REGPMM(K=donors); with `chained`, FCS, which takes any pattern of missing values.

    Each of `variables` in turn is regressed on the predictors and on the variables before it. Each imputation draws
    the error variance, then the coefficients, then the values: the prediction plus an error, or else the observed
    value of one of the `donors` records whose fitted values are nearest to the prediction.

    A predictor that is text, or is named in `classes`, is categorical. A record that lacks a predictor is not filled,
    and is counted in `dropped`. `delta` is added to each draw (MNAR ADJUST with SHIFT=), which is then cut at `minimum`
    and `maximum`. Each is a number or a column, so a delta can be for one arm. The same seed gives the same values
    whatever the order of the rows, but not SAS's values.
    """
    check_option("method", method, Method)
    for option, value, least in (("m", m, 1), ("donors", donors, 1), ("seed", seed, 0)):
        if not isinstance(value, int) or value < least:
            raise failure("bad-argument", f"{option} cannot be {value!r}", f"Give a whole number of {least} or more.")
    names, terms = as_names(variables), list(dict.fromkeys([*as_names(predictors), *as_names(classes)]))
    if not names or set(names) & set(terms):
        raise failure("bad-argument", "give at least one variable to impute, and none that is also a predictor")
    whole = as_frame(data)
    require(whole, [*names, *terms])
    for name in [*names, *(bound for bound in (delta, minimum, maximum) if isinstance(bound, str))]:
        numbers(complete_cases(whole, [], numeric=[name]), name)
    sample = Sample(sorted_fully(whole.with_row_index(_ROW), visible(whole)[:1]), {}, whole.select(links(whole)))
    for name in terms:
        sample = sample.keep(pl.col(name).is_not_null(), f"{name} missing")
    values = np.column_stack([numbers(sample, name) for name in names])
    missing = np.isnan(values)
    if not chained and (missing[:, :-1] & ~missing[:, 1:]).any():
        message = f"the missing values of {', '.join(names)} are not monotone: a record has a value after a gap"
        raise failure("bad-value", message, "Put the variables in the order of the visits, or give chained=True.")

    fixed = np.column_stack(
        [np.ones(len(values)), *(_columns(sample, name, name in as_names(classes)) for name in terms)]
    )
    shift, low, high = (_bound(sample, *given) for given in ((delta, 0), (minimum, -np.inf), (maximum, np.inf)))
    random, draws, reason = np.random.default_rng(seed), [], None
    rounds = 1 + _BURN_IN * (chained and len(names) > 1)
    try:
        for _ in range(m):
            filled = values.copy()
            for turn, column in ((turn, column) for turn in range(rounds) for column in np.flatnonzero(missing.any(0))):
                design = np.column_stack([fixed, np.delete(filled, column, axis=1) if turn else filled[:, :column]])
                gaps = missing[:, column]
                drawn = _draw(design, values[:, column], gaps, random, 0 if method == "regression" else donors)
                filled[gaps, column] = np.clip(drawn + shift[gaps], low[gaps], high[gaps])
            draws.append(filled)
    except _NotEstimableError as error:
        reason = str(error)
    rows, stacked = sample.frame[_ROW].to_numpy(), np.array(draws).reshape(len(draws), *values.shape)
    counts = [{"observed": int((~gaps).sum()), "imputed": 0 if reason else int(gaps.sum())} for gaps in missing.T]
    how = method if method == "regression" else f"{method} ({donors} donors)"
    return Imputations(
        method=f"Multiple imputation by {'chained' if chained else 'monotone'} {how}"
        + f"{' on ' + ', '.join(terms) if terms else ''}, with seed {seed}"
        + ("" if delta is None else f", shifted by {delta}"),
        reason=reason,
        m=m,
        _data=whole,
        _draws={name: (rows[missing[:, j]], stacked[:, missing[:, j], j]) for j, name in enumerate(names)},
        _rows=tuple(map(Entry, counts, names)),
        **sample.account(),
    )


def _columns(sample: Sample, name: str, is_class: bool) -> Array:
    if not is_class and sample.frame.schema[name].is_numeric():
        return numbers(sample, name)
    levels = sample.levels(name)
    return np.asarray(codes(sample, name, levels)[:, None] == np.arange(1, len(levels)), dtype=float)


def _bound(sample: Sample, bound: float | str | None, none: float) -> Array:
    if isinstance(bound, str):
        return np.nan_to_num(numbers(sample, bound), nan=none)
    return np.full(sample.frame.height, none if bound is None else bound, dtype=float)


def _draw(design: Array, values: Array, gaps: Array, random: np.random.Generator, donors: int) -> Array:
    """One draw for each gap: by matching if there are `donors`, else from the regression."""
    if gaps.all():
        raise _NotEstimableError("a variable has no observed values")
    design = design / np.where(design.any(axis=0), abs(design).max(axis=0), 1)
    seen, wanted, observed = design[~gaps], design[gaps], values[~gaps]
    left, sizes, right = np.linalg.svd(seen, full_matrices=False)
    rank = int((sizes > 1e-10 * sizes[0]).sum())
    left, sizes, right = left[:, :rank], sizes[:rank], right[:rank]
    if len(observed) <= rank:
        raise _NotEstimableError("too few values are observed to estimate the error variance")
    if abs(wanted - wanted @ right.T @ right).max() > 1e-7:
        raise _NotEstimableError("a missing value cannot be predicted, as when its level has no observed values")
    fitted = left @ (observed @ left)
    sd = np.sqrt(((observed - fitted) ** 2).sum() / random.chisquare(len(observed) - rank))
    # Refitting to the values plus noise draws coefficients with covariance sd^2 inverse(X'X), however X is coded.
    predicted = wanted @ right.T @ ((observed + sd * random.standard_normal(len(observed))) @ left / sizes)
    if not donors:
        return np.asarray(predicted + sd * random.standard_normal(len(predicted)))
    # Records with the same predictors tie, and chance rather than rounding error must choose among them.
    noise = 1e-9 * abs(observed).max() * random.random((len(predicted), len(observed)))
    nearest = np.sort(np.argsort(abs(predicted[:, None] - fitted) + noise, axis=1)[:, :donors])
    return np.asarray(observed[nearest[np.arange(len(nearest)), random.integers(nearest.shape[1], size=len(nearest))]])
