"""Covariance structures over visits, in SAS's own parameters: Kenward-Roger's adjustment depends on them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from biostat._models._records import Array

WORDS = {
    "unstructured": "unstructured",
    "toeplitz": "Toeplitz",
    "ar1": "first-order autoregressive",
    "compound-symmetry": "compound symmetry",
    "heterogeneous-toeplitz": "heterogeneous Toeplitz",
    "heterogeneous-ar1": "heterogeneous first-order autoregressive",
    "heterogeneous-compound-symmetry": "heterogeneous compound symmetry",
    "independent": "independent",
}

# The matrix, its derivative by each parameter, and its second derivatives unless they are all 0.
Derivatives = tuple[Array, Array, Array | None]


@dataclass(frozen=True)
class Structure:
    names: list[str]
    variances: Array  # which parameters start at the residual variance; the others start at 0
    evaluate: Callable[[Array], Derivatives]


def structure(name: str, visits: list[str]) -> Structure:
    """Lags count places in `visits`, so a missed visit keeps its place."""
    size = len(visits)
    lag = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    if name == "unstructured":
        pairs = [(a, b) for b in range(size) for a in range(b + 1)]
        basis = np.zeros((len(pairs), size, size))
        for index, (a, b) in enumerate(pairs):
            basis[index, a, b] = basis[index, b, a] = 1
        return _linear([f"{visits[a]}, {visits[b]}" for a, b in pairs], basis, np.array([a == b for a, b in pairs]))
    if name == "independent" or size == 1:
        return _linear(["residual"], np.eye(size)[None], np.array([True]))
    form = name.removeprefix("heterogeneous-")
    bands = np.array([lag == step for step in range(1, size)] if form == "toeplitz" else [lag > 0], dtype=float)
    names = [f"lag {step}" for step in range(1, size)] if form == "toeplitz" else ["rho"]
    if form != name:
        variances = np.arange(len(names) + size) >= len(names)
        correlation = (
            _power(lag) if form == "ar1" else lambda rho: (np.eye(size) + np.tensordot(rho, bands, 1), bands, None)
        )
        names = [f"rho {each}" if form == "toeplitz" else each for each in names]
        return Structure([*names, *visits], variances, lambda theta: _scaled(correlation, theta, np.eye(size)))
    if form == "ar1":
        common = np.ones((1, size))
        return Structure(
            ["rho", "residual"], np.array([False, True]), lambda theta: _scaled(_power(lag), theta, common)
        )
    if form == "compound-symmetry":
        names, bands = ["cs"], np.ones((1, size, size))
    return _linear([*names, "residual"], np.array([*bands, np.eye(size)]), np.arange(len(names) + 1) == len(names))


def fixed_scale() -> Structure:
    """Independent residuals of variance 1, as a binary or Poisson response has."""
    return Structure([], np.zeros(0, dtype=bool), lambda theta: (np.ones((1, 1)), np.zeros((0, 1, 1)), None))


def grouped(single: Structure, groups: list[str]) -> Structure:
    """A copy of the structure for each group (GROUP=), down the diagonal of one matrix."""
    count = len(single.names)

    def evaluate(theta: Array) -> Derivatives:
        parts = [single.evaluate(own) for own in theta.reshape(len(groups), count)]
        size = len(parts[0][0])
        matrix = np.zeros((len(groups) * size,) * 2)
        first = np.zeros((len(theta), *matrix.shape))
        second = None if parts[0][2] is None else np.zeros((len(theta), *first.shape))
        for index, part in enumerate(parts):
            own, places = slice(index * count, (index + 1) * count), slice(index * size, (index + 1) * size)
            matrix[places, places], first[own, places, places] = part[:2]
            if second is not None:
                second[own, own, places, places] = part[2]
        return matrix, first, second

    names = [f"{group}: {name}" for group, name in itertools.product(groups, single.names)]
    return Structure(names, np.tile(single.variances, len(groups)), evaluate)


def _linear(names: list[str], basis: Array, variances: Array) -> Structure:
    return Structure(names, variances, lambda theta: (np.tensordot(theta, basis, 1), basis, None))


def _power(lag: Array) -> Callable[[Array], Derivatives]:
    def evaluate(rho: Array) -> Derivatives:
        first = lag * rho[0] ** np.maximum(lag - 1, 0)
        second = lag * (lag - 1) * rho[0] ** np.maximum(lag - 2, 0)
        return rho[0] ** lag, first[None], second[None, None]

    return evaluate


def _scaled(correlation: Callable[[Array], Derivatives], theta: Array, owners: Array) -> Derivatives:
    """Correlations times SDs. `theta` ends with the variances, and `owners` says which visits each one serves."""
    split = len(theta) - len(owners)
    variances = theta[split:]
    r, r_first, r_second = correlation(theta[:split])
    sd = np.sqrt(variances @ owners)
    scale = np.outer(sd, sd)
    # An entry holds each variance to the power 0, 1/2 or 1.
    growth = (owners[:, :, None] + owners[:, None, :]) / (2 * variances[:, None, None])
    matrix, by_rho = r * scale, r_first * scale
    second = np.zeros((len(theta), len(theta), *matrix.shape))
    second[:split, :split] = 0 if r_second is None else r_second * scale
    second[:split, split:] = by_rho[:, None] * growth
    second[split:, :split] = growth[:, None] * by_rho
    second[split:, split:] = (growth[:, None] - np.diag(1 / variances)[:, :, None, None]) * growth * matrix
    return matrix, np.concatenate([by_rho, growth * matrix]), second
