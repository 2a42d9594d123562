"""Maximum likelihood by Newton's method, with likelihood-ratio tests, profile limits and sandwich covariances."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from biostat._models._design import null_space
from biostat._models._fit import ModelFit
from biostat._models._inference import Inference, Numbers, chi_square_test, t_quantile
from biostat._models._records import Array, NotEstimable, Records
from biostat._models._results import ModelEstimate, TermTest
from biostat._result import Entry

NO_CONVERGENCE = "the fit did not converge"
_CONVERGED = 1e-13  # twice the gain in log likelihood that one more step promises
_FLAT = 1e-8  # information per record, below which a parameter is running off to infinity


class Point(NamedTuple):
    log_likelihood: float
    scores: Array  # a row for each record
    information: Array


Objective = Callable[[Array], Point]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LikelihoodFit(ModelFit):
    """The log likelihood is the full one, and `aic` and `bic` count every parameter, the dispersion too."""

    log_likelihood: float | None = None
    aic: float | None = None
    bic: float | None = None
    pearson_ratio: float | None = None
    """Pearson's chi-square over the records less the coefficients."""
    estimation: str | None = None
    """What was used, of the fallbacks of a logistic model."""
    dispersion: ModelEstimate | None = None
    """k in the negative binomial variance mu + k mu^2."""
    zero: ModelFit | None = None
    """The zero part of a zero-inflated model."""

    def overall_test(self) -> TermTest:
        """The likelihood-ratio test of all terms together; with robust errors, the Wald test."""
        kind = "likelihood-ratio" if self._solution.has_likelihood else "Wald"
        return self._solution.overall(self._shared(f"{kind} test of all terms"))

    def _entries(self) -> Iterable[Entry]:
        zero = self.zero.coefficients()._entries() if self.zero else []
        return [
            *super()._entries(),
            *(entry._replace(label=f"Zero part: {entry.label}") for entry in zero),
            *(self.dispersion._entries() if self.dispersion else []),
        ]


def criteria(log_likelihood: float, parameters: int, records: int) -> Numbers:
    return {
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
        "bic": parameters * math.log(records) - 2 * log_likelihood,
    }


def maximize(objective: Objective, start: Array, held: Array | None = None) -> tuple[Array, Point]:
    """Climb from `start`, leaving the linear functions in `held` as they are there."""
    free = np.eye(len(start)) if held is None else null_space(held / np.linalg.norm(held, axis=1, keepdims=True))
    with np.errstate(all="ignore"):
        theta, point = start, objective(start)
        for _ in range(200):
            if not _is_finite(point):
                break
            values, vectors = np.linalg.eigh(free @ point.information @ free.T)
            slope = vectors.T @ free @ point.scores.sum(axis=0)
            # Absolute curvatures keep the step uphill where the likelihood is not concave.
            move = slope / np.maximum(np.abs(values), max(1e-15 * np.abs(values).max(initial=0), 1e-300))
            step, gain = free.T @ vectors @ move, float(slope @ move)
            reach = 5 + np.linalg.norm(theta) / 2  # where the likelihood is nearly flat, a full step would be wild
            step *= reach / max(np.linalg.norm(step), reach)
            for _ in range(40):
                trial = objective(theta + step)
                slack = 1e-11 * (1 + abs(point.log_likelihood))
                if _is_finite(trial) and trial.log_likelihood >= point.log_likelihood - slack:
                    break
                step = step / 2
            else:
                if gain < 1e-7:  # the rest of the climb is lost in rounding error
                    return theta, point
                break
            theta, point = theta + step, trial
            if gain < _CONVERGED:
                return theta, point
    raise NotEstimable(NO_CONVERGENCE)


def invert(point: Point) -> tuple[Array, Array]:
    """The covariance, and as rows the directions in which the likelihood has no finite maximum."""
    values, vectors = np.linalg.eigh(point.information)
    floor = _FLAT * len(point.scores)
    if values[0] < -floor:
        raise NotEstimable(NO_CONVERGENCE)
    curved = values > floor
    return (vectors[:, curved] / values[curved]) @ vectors[:, curved].T, vectors[:, ~curved].T


def sandwich(bread: Array, scores: Array, clusters: Array) -> Array:
    """The empirical covariance, with no small-sample correction."""
    if clusters.max() < 1:
        raise NotEstimable("robust standard errors need more than one subject")
    totals = np.zeros((clusters.max() + 1, scores.shape[1]))
    np.add.at(totals, clusters, scores)
    return np.asarray(bread @ totals.T @ totals @ bread)


def clusters_of(records: Records, subject: str | None) -> Array:
    return records.codes(subject) if subject else np.arange(len(records))


def robust_words(robust: bool, subject: str | None) -> str:
    return f", with robust standard errors{f' clustered by {subject}' if subject else ''}" if robust or subject else ""


@dataclass(frozen=True, kw_only=True)
class Likelihood(Inference):
    """Inference on the parameters in `part`, which are the coefficients of one design."""

    objective: Objective
    theta: Array
    part: slice
    flat: Array
    scale: float = 1.0

    def check(self, rows: Array) -> None:
        if (np.abs(self._padded(rows) @ self.flat.T) > 1e-5 * np.linalg.norm(rows, axis=1, keepdims=True)).any():
            raise NotEstimable("the likelihood has no finite maximum, as when a level has no events or no excess zeros")

    def likelihood_ratio(self, rows: Array) -> Numbers:
        return chi_square_test(self._drop(rows, np.zeros(len(rows))), len(rows))

    def profile(self, row: Array, alpha: float) -> tuple[float | None, float | None]:
        from scipy import optimize

        z, centre, se = t_quantile(alpha, math.inf), float(row @ self.beta), self.se(row)

        def excess(distance: float) -> float:
            return math.sqrt(self._drop(row[None], np.array([centre + distance * se]))) - z

        def limit(side: int) -> float | None:
            for reach in side * z * 1.5 ** np.arange(1, 9):
                if excess(reach) > 0:
                    return centre + se * float(optimize.brentq(excess, 0, reach, xtol=1e-9))
            return None

        return limit(-1), limit(1)

    def _drop(self, rows: Array, values: Array) -> float:
        """Twice the log likelihood that is lost by holding `rows` at `values`."""
        held = self._padded(rows)
        start = self.theta + np.linalg.lstsq(held, values - held @ self.theta)[0]
        lost = self.objective(self.theta).log_likelihood - maximize(self.objective, start, held)[1].log_likelihood
        return max(0.0, 2 * lost / self.scale)

    def _padded(self, rows: Array) -> Array:
        padded = np.zeros((len(rows), len(self.theta)))
        padded[:, self.part] = rows
        return padded


def _is_finite(point: Point) -> bool:
    return all(np.isfinite(part).all() for part in point)
