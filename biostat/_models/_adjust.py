"""Simultaneous limits and p-values for differences of LS means: the ADJUST= option of LSMEANS."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from biostat._models._inference import t_p, t_quantile
from biostat._models._records import Array

Adjustment = Literal["bonferroni", "sidak", "tukey", "dunnett"]
NAMES = {"bonferroni": "Bonferroni", "sidak": "Sidak", "tukey": "Tukey-Kramer", "dunnett": "Dunnett-Hsu"}


@dataclass(frozen=True)
class Family:
    """The estimable comparisons of one request."""

    adjustment: Adjustment
    covariance: Array
    means: int

    def p(self, statistic: float, df: float) -> float:
        count, plain = len(self.covariance), t_p(statistic, df)
        bound = min(1.0, count * plain)
        if self.adjustment == "bonferroni" or count == 1:
            return bound
        if self.adjustment == "sidak":
            return -math.expm1(count * math.log1p(-plain)) if plain < 1 else 1.0
        limits = abs(statistic) * _chi_nodes(df)[0]
        if self.adjustment == "tukey":
            beyond, bound = _range_tail(limits * math.sqrt(2), self.means), math.comb(self.means, 2) * plain
        else:
            beyond = _maximum_tail(limits, _loadings(self.covariance))
        # Far in the tail the quadrature is only as good as the bounds that every such p obeys.
        return float(np.clip(beyond @ _chi_nodes(df)[1], plain, min(1.0, bound)))

    def quantile(self, alpha: float, df: float) -> float:
        from scipy import optimize

        widest = t_quantile(alpha / (len(self.covariance) + self.means**2), df)
        return float(optimize.brentq(lambda value: self.p(value, df) - alpha, 0, widest, xtol=1e-10))


def _chi_nodes(df: float) -> tuple[Array, Array]:
    """Nodes and weights for the ratio of an estimated to a true SD, evenly spaced in its logarithm."""
    if math.isinf(df):
        return np.ones(1), np.ones(1)
    logs = np.linspace(-25 / df - 6 / math.sqrt(df), min(6 / math.sqrt(df), 3), 200)
    weights = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    return np.exp(logs), weights / weights.sum()


def _normal_nodes() -> tuple[Array, Array]:
    nodes = np.linspace(-8, 8, 201)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def _range_tail(limits: Array, means: int) -> Array:
    from scipy.special import ndtr

    z, weights = _normal_nodes()
    return np.asarray(means * (ndtr(z) ** (means - 1) - (ndtr(z) - ndtr(z - limits[:, None])) ** (means - 1)) @ weights)


def _maximum_tail(limits: Array, loadings: Array) -> Array:
    from scipy.special import ndtr

    z, weights = _normal_nodes()
    centre, spread, edge = z[:, None] * loadings, np.sqrt(1 - loadings**2), limits[:, None, None]
    return np.asarray(1 - (ndtr((edge - centre) / spread) - ndtr((-edge - centre) / spread)).prod(axis=2) @ weights)


def _loadings(covariance: Array) -> Array:
    """Hsu's one-factor approximation to the correlations. It is exact in a one-way layout, and for two comparisons."""
    sd = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(sd, sd)
    for _ in range(200):
        values, vectors = np.linalg.eigh(correlation)
        loadings = np.clip(vectors[:, -1] * math.sqrt(max(values[-1], 0)), -0.9999, 0.9999)
        if np.abs(np.diag(correlation) - loadings**2).max() < 1e-10:
            break
        np.fill_diagonal(correlation, loadings**2)
    return np.asarray(loadings)
