"""From fitted parameters to the limits and tests of their linear functions."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from biostat._inference import chi_square_p, critical, p_value
from biostat._models._formula import Term
from biostat._models._records import Array, NotEstimable
from biostat._result import finite

Link = Literal["identity", "log", "logit"]
Numbers = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Inference:
    """Wald inference. Each kind of model overrides what it does otherwise. Rows are on the design's basis."""

    beta: Array
    covariance: Array

    def check(self, rows: Array) -> None:
        """Raise NotEstimable if these functions have no finite estimate."""

    def df(self, row: Array, term: Term) -> float:
        """Infinite for z and chi-square tests."""
        return math.inf

    def se(self, row: Array) -> float:
        variance = float(row @ self.covariance @ row)
        if not variance > 1e-13 * float(row @ row) * self.covariance.diagonal().max():
            raise NotEstimable("the estimate has no positive variance")
        return math.sqrt(variance)

    def test(self, rows: Array, term: Term) -> Numbers:
        """The test that all of `rows` are 0."""
        df = self.df(rows[0], term)
        wald = self.wald(rows)
        return chi_square_test(wald, len(rows)) if math.isinf(df) else f_test(wald / len(rows), len(rows), df)

    def wald(self, rows: Array) -> float:
        rows = np.linalg.qr(rows.T)[0].T
        values, vectors = np.linalg.eigh(rows @ self.covariance @ rows.T)
        if not values[0] > 1e-13 * self.covariance.diagonal().max():
            raise NotEstimable("the covariance of the estimates is singular")
        return float(((vectors.T @ rows @ self.beta) ** 2 / values).sum())

    def likelihood_ratio(self, rows: Array) -> Numbers:
        raise NotImplementedError

    def profile(self, row: Array, alpha: float) -> tuple[float | None, float | None]:
        raise NotImplementedError


def f_test(statistic: float, num_df: float, den_df: float) -> Numbers:
    from scipy import special

    p = float(special.fdtrc(num_df, den_df, statistic))
    return {"statistic": float(statistic), "num_df": num_df, "den_df": float(den_df), "p": p}


def chi_square_test(statistic: float, df: int) -> Numbers:
    return {"statistic": statistic, "num_df": df, "p": chi_square_p(statistic, df)}


def t_quantile(alpha: float, df: float) -> float:
    """The multiplier of the SE in two-sided limits."""
    return critical(alpha, finite(df))


def t_p(statistic: float, df: float) -> float:
    return p_value(statistic, df=finite(df))


def inverse_link(link: Link, value: Any) -> tuple[Any, Any]:
    """The mean at a value of the linear predictor, and its derivative there."""
    from scipy import special

    if link == "logit":
        return special.expit(value), special.expit(value) * special.expit(-value)
    if link == "log":
        mean = np.exp(np.minimum(value, 700))
        return mean, mean
    return value, 1.0
