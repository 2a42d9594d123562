"""Rounding as SAS's ROUND does it."""

import math
from typing import overload

import polars as pl

from trialdata import Column, as_expr

# A value this close under a half counts as the half: 2.675 is stored as 2.67499999999999982.
_RELATIVE_FUZZ = 1e-12
_LARGEST_FUZZ = 1e-6
_NO_FRACTION = 2.0**52


@overload
def round(value: float, decimals: int = 0) -> float: ...
@overload
def round(value: Column, decimals: int = 0) -> pl.Expr: ...
@overload
def round(value: None, decimals: int = 0) -> None: ...
def round(value: float | Column | None, decimals: int = 0) -> float | pl.Expr | None:
    """Round a number or a column, halves away from zero, on the decimal value. Missing stays missing.

    >>> round(2.675, 2), round(-1.25, 1), round(-0.04, 1)
    (2.68, -1.3, 0.0)
    """
    if value is None:
        return None
    if isinstance(value, str | pl.Expr):
        return (
            as_expr(value)
            .cast(pl.Float64)
            .map_batches(lambda values: _round_all(values, decimals), return_dtype=pl.Float64, is_elementwise=True)
        )
    units = abs(value) / 10.0**-decimals
    if not units < _NO_FRACTION:
        return float(value)
    whole = math.floor(units + 0.5 + min(_RELATIVE_FUZZ * units, _LARGEST_FUZZ))
    size = whole / 10.0**decimals if decimals >= 0 else whole * 10.0**-decimals
    return math.copysign(size, value) + 0.0


def _round_all(values: pl.Series, decimals: int) -> pl.Series:
    # In numpy, because polars divides by a constant through its reciprocal, which can miss by one bit.
    import numpy as np

    exact = values.to_numpy()
    units = np.abs(exact) / 10.0**-decimals
    whole = np.floor(units + 0.5 + np.minimum(_RELATIVE_FUZZ * units, _LARGEST_FUZZ))
    size = whole / 10.0**decimals if decimals >= 0 else whole * 10.0**-decimals
    return pl.Series(np.where(units < _NO_FRACTION, np.copysign(size, exact) + 0.0, exact), nan_to_null=True)
