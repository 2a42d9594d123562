"""REML and ML for a linear mixed model, by Newton's method with exact derivatives.

With A = V^-1 X, C = (X' V^-1 X)^-1, u = V^-1 (y - Xb), and subscripts for derivatives by the covariance parameters,
P_i = -A' V_i A. The objective is -2 log likelihood, and W is the inverse of the observed information.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from biostat._models._covariance import Batch, Covariance
from biostat._models._likelihood import NO_CONVERGENCE
from biostat._models._linear import residual_flaw
from biostat._models._records import Array, NotEstimable

SINGULAR = "the covariance matrix is singular"
_CONVERGED = 1e-12  # twice the fall in the objective that one more step promises
_UNIDENTIFIED = "the data do not determine every covariance parameter"


class State(NamedTuple):
    """Generalised least squares at given covariance parameters."""

    theta: Array
    objective: float
    beta: Array
    c: Array
    a: Array
    u: Array
    x: Array
    batches: list[Batch]
    inverses: list[Array]


class Optimum(NamedTuple):
    state: State
    p: Array
    w: Array  # 0 in the rows and columns of a variance that is estimated at 0


@dataclass(frozen=True)
class MixedModel:
    x: Array
    y: Array
    covariance: Covariance
    restricted: bool

    def fit(self, start: Array | None = None) -> Optimum:
        with np.errstate(all="ignore"):
            state = None if start is None else self._solve(start)
            state = state or self._solve(self._start())
            for round_ in range(100):
                if state is None:
                    break
                gradient, hessian, expected, p = self._derivatives(state)
                free = self._free(state.theta, gradient)
                inside = np.ix_(free, free)
                newton, scoring = _inverse(hessian[inside]), _inverse(expected[inside])
                if scoring is None or not (np.diag(expected) > 1e-10 * self._sizes(state))[free].all():
                    raise NotEstimable(SINGULAR if round_ else _UNIDENTIFIED)
                # Scoring is the safer step far from the optimum, and Newton's the faster one near it.
                far = gradient[free] @ scoring @ gradient[free] > 1
                step = np.zeros(len(gradient))
                step[free] = -(scoring if far or newton is None else newton) @ gradient[free]
                gain = -float(gradient @ step)
                moved = self._descend(state, step) if gain > _CONVERGED else None
                if moved is None and gain < 1e-6:
                    if newton is None:
                        raise NotEstimable("the Hessian of the likelihood is not positive definite")
                    w = np.zeros_like(hessian)
                    w[inside] = 2 * newton
                    return Optimum(state, p, w)
                state = moved
        raise NotEstimable(NO_CONVERGENCE)

    def _start(self) -> Array:
        residuals = self.y - self.x @ np.linalg.lstsq(self.x, self.y)[0]
        error_df = len(self.y) - self.x.shape[1]
        if flaw := residual_flaw(self.y, residuals, error_df):
            raise NotEstimable(flaw)
        return self.covariance.start(residuals @ residuals / error_df)

    def _free(self, theta: Array, gradient: Array) -> Array:
        """A variance at 0 leaves the model, unless the likelihood rises as it grows."""
        return np.asarray(~(self.covariance.bounded & (theta <= 0) & (gradient >= 0)))

    def _sizes(self, state: State) -> Array:
        """About the information that each parameter would have with no fixed effects to absorb it."""
        pairs = zip(state.batches, state.inverses, strict=True)
        diagonals = [np.einsum("mab,qmab->qma", inverse, batch.first) for batch, inverse in pairs]
        return np.asarray(sum((diagonal**2).sum(axis=(1, 2)) for diagonal in diagonals))

    def _descend(self, state: State, step: Array) -> State | None:
        for halvings in range(30):
            theta = state.theta + step / 2**halvings
            trial = self._solve(np.where(self.covariance.bounded, np.maximum(theta, 0), theta))
            if trial and trial.objective < state.objective + (0 if halvings else 1e-13 * abs(state.objective)):
                return trial
        return None

    def _solve(self, theta: Array) -> State | None:
        """None where V is not positive definite."""
        batches, inverses = list(self.covariance.batches(theta)), []
        a, u, log_determinant = np.empty(self.x.shape), np.empty(len(self.y)), 0.0
        try:
            for rows, matrix, _ in batches:
                log_determinant += 2 * np.log(np.linalg.cholesky(matrix).diagonal(axis1=1, axis2=2)).sum()
                inverses.append(np.linalg.inv(matrix))
                a[rows] = inverses[-1] @ self.x[rows]
            information = self.x.T @ a
            restriction = 2 * np.log(np.linalg.cholesky(information).diagonal()).sum()
            c = np.linalg.inv(information)
        except np.linalg.LinAlgError:
            return None
        beta = np.linalg.solve(information, a.T @ self.y)
        residuals = self.y - self.x @ beta
        for batch, inverse in zip(batches, inverses, strict=True):
            u[batch.rows] = np.einsum("mab,mb->ma", inverse, residuals[batch.rows])
        count = len(self.y) - self.restricted * len(beta)
        objective = log_determinant + residuals @ u + self.restricted * restriction + count * math.log(2 * math.pi)
        if not math.isfinite(objective):
            return None
        return State(theta, float(objective), beta, c, a, u, self.x, batches, inverses)

    def _derivatives(self, state: State) -> tuple[Array, Array, Array, Array]:
        """The gradient, the Hessian, its expectation, and P."""
        count, width = len(state.theta), len(state.beta)
        gradient, p, through_beta = np.zeros(count), np.zeros((count, width, width)), np.zeros((count, width))
        expected, residual, curvature = np.zeros((3, count, count))
        second = self.covariance.second(state.theta)
        for (rows, _, first), inverse in zip(state.batches, state.inverses, strict=True):
            a, u = state.a[rows], state.u[rows]
            absorbed = a @ state.c @ a.mT * self.restricted
            pull = inverse - absorbed - u[:, :, None] * u[:, None, :]
            gradient += _flat(first) @ pull.ravel()
            expected += _flat(inverse @ first) @ _flat(first @ (inverse - 2 * absorbed)).T
            first_u = first @ u[:, :, None]
            residual += _flat(first_u) @ _flat(inverse @ first_u).T
            stacked = a.reshape(-1, width)
            through_beta += _flat(first_u) @ stacked
            for index in range(count):
                p[index] -= stacked.T @ (first[index] @ a).reshape(-1, width)
            if second is not None:
                own = slice(count - len(second), count)
                curvature[own, own] += np.tensordot(second, self.covariance.gather(pull, rows, second.shape[-1]))
        if self.restricted:
            expected += _flat(state.c @ p) @ _flat(p @ state.c).T
        hessian = 2 * (residual - through_beta @ state.c @ through_beta.T) - expected + curvature
        return gradient, hessian, expected, p


def _flat(stack: Array) -> Array:
    return stack.reshape(len(stack), math.prod(stack.shape[1:]))


def _inverse(matrix: Array) -> Array | None:
    """None unless the matrix is positive definite, whatever the units of its parameters."""
    if not np.isfinite(matrix).all() or (np.diag(matrix) <= 0).any():
        return None
    scale = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    values, vectors = np.linalg.eigh(matrix / scale)
    return (vectors / values) @ vectors.T / scale if values.min(initial=1) > 1e-12 else None
