"""The Poisson and negative binomial likelihoods, with or without structural zeros."""

from dataclasses import dataclass, replace

import numpy as np

from biostat._models._inference import inverse_link
from biostat._models._likelihood import Point, maximize
from biostat._models._records import Array


@dataclass(frozen=True)
class CountModel:
    """The parameters are the count coefficients, those of the zero part, and log k if `dispersed`."""

    y: Array
    offset: Array
    x: Array
    z: Array | None = None
    dispersed: bool = False

    def fit(self) -> tuple["CountModel", Array, Point]:
        """Each model starts from the simpler one. If the likelihood does not rise as k leaves 0, Poisson stands."""
        y, count = self.y, len(self.y)
        model = replace(self, z=None, dispersed=False)
        theta, point = maximize(model, self.x.T @ (np.log((y + y.mean()) / 2) - self.offset) / count)
        if self.z is not None:
            model = replace(self, dispersed=False)
            share = np.clip((y == 0).mean() / 2, 0.05, 0.5)
            theta, point = maximize(model, np.append(theta, self.z.mean(axis=0) * np.log(share / (1 - share))))
        if not self.dispersed:
            return model, theta, point
        mu, zero, _ = model.parameters(theta)
        counted = np.where(y > 0, 1, 1 - zero / np.maximum(zero + (1 - zero) * np.exp(-mu), 1e-300))
        k = counted @ ((y - mu) ** 2 - y) / (counted @ mu**2)
        return (self, *maximize(self, np.append(theta, np.log(k)))) if k > 1e-6 else (model, theta, point)

    def parameters(self, theta: Array) -> tuple[Array, Array, float]:
        """The mean of the count part, the probability of a structural zero, and k."""
        eta, zeta = self._predictors(theta)
        return np.exp(eta), inverse_link("logit", zeta)[0], float(np.exp(theta[-1])) if self.dispersed else 0.0

    def __call__(self, theta: Array) -> Point:
        mu, zero, k = self.parameters(theta)
        eta, zeta = self._predictors(theta)
        value, first, second = _negative_binomial(self.y, eta, k) if self.dispersed else _poisson(self.y, eta)
        if self.z is not None:
            mixed = np.logaddexp(np.where(self.y == 0, zeta, -np.inf), value)
            counted = np.exp(value - mixed)  # the posterior probability of the count part
            first[1] = -1
            second = counted * second + counted * (1 - counted) * first[:, None] * first
            second[1, 1] -= zero * (1 - zero)
            value, first = mixed - np.logaddexp(0, zeta), counted * first
            first[1] += 1 - zero
        designs = [self.x, self.z, np.ones((len(mu), 1)) if self.dispersed else None]
        parts = [(index, design) for index, design in enumerate(designs) if design is not None]
        return Point(
            float(value.sum()),
            np.hstack([design * first[index][:, None] for index, design in parts]),
            -np.block([[a.T * second[i, j] @ b for j, b in parts] for i, a in parts]),
        )

    def _predictors(self, theta: Array) -> tuple[Array, Array]:
        width = self.x.shape[1]
        zeta = np.full(len(self.y), -np.inf) if self.z is None else self.z @ theta[width : width + self.z.shape[1]]
        return self.x @ theta[:width] + self.offset, zeta


def _poisson(y: Array, eta: Array) -> tuple[Array, Array, Array]:
    """Each record's log likelihood and its derivatives by log mu, the logit of a zero (none yet), and log k."""
    from scipy.special import gammaln

    mu, first, second = np.exp(eta), np.zeros((3, len(y))), np.zeros((3, 3, len(y)))
    first[0], second[0, 0] = y - mu, -mu
    return y * eta - mu - gammaln(y + 1), first, second


def _negative_binomial(y: Array, eta: Array, k: float) -> tuple[Array, Array, Array]:
    from scipy.special import gammaln

    mu, first, second = np.exp(eta), np.zeros((3, len(y))), np.zeros((3, 3, len(y)))
    size, ratio, logged = 1 / np.float64(k), 1 + k * mu, np.log1p(k * mu)
    rising, slope, bend = _rising_factorial(y, k)
    first[0] = (y - mu) / ratio
    first[2] = slope + size * logged - (1 + k * y) * mu / ratio
    second[0, 0] = -mu * (1 + k * y) / ratio**2
    second[0, 2] = second[2, 0] = -(y - mu) * k * mu / ratio**2
    second[2, 2] = bend - size * logged + mu / ratio + second[0, 2]
    return rising - gammaln(y + 1) + y * eta - (y + size) * logged, first, second


def _rising_factorial(y: Array, k: float) -> tuple[Array, Array, Array]:
    """The sum of log(1 + jk) over j < y, and its derivatives by log k. Gamma functions lose digits when k is small."""
    from scipy.special import digamma, gammaln, polygamma

    if y.max() <= 1e5 and (y == np.floor(y)).all():
        jk = np.arange(y.max()) * k
        terms = np.log1p(jk), jk / (1 + jk), jk / (1 + jk) ** 2
        value, slope, bend = (np.append(0, np.cumsum(term))[y.astype(int)] for term in terms)
        return value, slope, bend
    size = 1 / np.float64(k)
    gap = size * (digamma(y + size) - digamma(size))
    value = gammaln(y + size) - gammaln(size) + y * np.log(k)
    return value, y - gap, gap + size**2 * (polygamma(1, y + size) - polygamma(1, size))
