"""The QT interval, corrected for heart rate."""

from typing import Literal

import polars as pl

from trialdata import Column, as_expr, check_option

Correction = Literal["bazett", "fridericia"]


def qtc(qt: Column, rr: Column, *, method: Correction) -> pl.Expr:
    """QT over the square root (Bazett) or the cube root (Fridericia) of RR in seconds. Give both in ms.

    Missing if either is, or if RR is not above 0.

    >>> pl.DataFrame({"QT": [400], "RR": 640}).select(qtc("QT", "RR", method="bazett")).item()
    500.0
    """
    check_option("method", method, Correction)
    seconds = as_expr(rr) / 1000
    return pl.when(seconds > 0).then(as_expr(qt) / (seconds.sqrt() if method == "bazett" else seconds.cbrt()))
