"""Adjustment of a family of p-values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile
from typing import Literal

import polars as pl

from biostat._estimates import Estimates, label_of
from biostat._result import Entry
from biostat._sample import complete_cases
from trialdata import Frame, as_frame, as_names, check_option, failure, require

Method = Literal["bonferroni", "sidak", "holm", "hochberg", "hommel", "fdr", "dependent-fdr", "fixed-sequence"]
_IN_STATSMODELS = {"hochberg": "simes-hochberg", "fdr": "fdr_bh", "dependent-fdr": "fdr_by"}
_WORDS = {
    "fdr": "the Benjamini-Hochberg false discovery rate",
    "dependent-fdr": "the Benjamini-Yekutieli false discovery rate",
    "fixed-sequence": "testing in a fixed sequence",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AdjustedP(Estimates):
    """One row for each hypothesis, with `unadjusted` and `p`."""

    adjusted: list[float | None]
    """In the order given."""


def adjust_p(
    data: Frame | Sequence[float | None] | Mapping[str, float | None],
    variable: str = "p",
    *,
    method: Method,
    label: str | None = None,
) -> AdjustedP:
    """PROC MULTTEST with INPVALUES=. The family is a column of a frame, a list, or a mapping from labels to p-values.

    A missing p-value stays missing and is not counted in the family. In a fixed sequence, which is the order given,
    each p-value is raised to the largest before it, and a missing one ends the testing.

    >>> adjust_p([0.01, None, 0.04], method="holm").adjusted
    [0.02, None, 0.04]
    """
    check_option("method", method, Method)
    if isinstance(data, Mapping):
        label = "hypothesis"
        data = pl.DataFrame({label: list(data), variable: pl.Series(list(data.values()), dtype=pl.Float64)})
    elif not hasattr(data, "columns"):
        data = pl.DataFrame({variable: pl.Series(list(data), dtype=pl.Float64)})
    frame = as_frame(data)
    require(frame, as_names(label))
    sample = complete_cases(frame, [], numeric=[variable])
    given, present = frame[variable].to_list(), sample.frame[variable].to_list()
    if wrong := [value for value in present if not 0 <= value <= 1]:
        raise failure("bad-value", f"{variable} holds {wrong[0]}, which is no p-value", "Give fractions from 0 to 1.")
    if method == "fixed-sequence":
        found = iter(list(accumulate(takewhile(lambda value: value is not None, given), max)))
    else:
        found = iter(_adjusted(present, method))
    adjusted = [None if value is None else next(found, None) for value in given]
    labels = frame[label].to_list() if label else range(1, frame.height + 1)
    rows = zip(labels, given, adjusted, strict=True)
    words = _WORDS.get(method, f"the {method.title()} method")
    return AdjustedP(
        method=f"p-values adjusted for {len(present)} tests by {words}",
        reason="a p-value is missing" if None in adjusted else None,
        adjusted=adjusted,
        _rows=tuple(Entry({"unadjusted": raw, "p": p}, label_of(name)) for name, raw, p in rows),
        **sample.account(),
    )


def _adjusted(values: list[float], method: str) -> list[float]:
    import numpy as np
    from statsmodels.stats.multitest import multipletests

    if not values:
        return []
    with np.errstate(divide="ignore"):
        return [float(p) for p in multipletests(values, method=_IN_STATSMODELS.get(method, method))[1]]
