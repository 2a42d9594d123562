"""Maximising Cox's partial likelihood, and seeing when it has no maximum."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from biostat._inference import SINGULAR, Array
from biostat._survival._times import Times

Ties = Literal["breslow", "efron"]
# A variance this many times its value at 0 means that the coefficient is running off to infinity.
_RUNAWAY = 1e7


@dataclass(frozen=True)
class Fit:
    estimable: Array
    reason: str | None
    coefficients: Array = field(default_factory=lambda: np.zeros(0))
    covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    log_likelihood: float | None = None
    tests: dict[str, float | None] = field(default_factory=dict)
    rank: int = 0


def maximise(times: Times, design: Array, ties: Ties) -> Fit:
    """statsmodels gives the partial likelihood. The Newton steps are ours, to see which coefficients have a limit."""
    from statsmodels.duration.hazard_regression import PHReg

    none, aliased = np.zeros(design.shape[1], bool), "a term is aliased, or does not vary among those at risk"
    if not design.size:
        return Fit(none, aliased)
    order = np.lexsort((*design.T, times.event, times.time, times.stratum))
    design = design[order] - design.min(axis=0)
    scale = np.where(design.any(axis=0), design.std(axis=0), 1)
    design = (design - design.mean(axis=0)) / scale
    model = PHReg(times.time[order], design, times.event[order].astype(int), strata=times.stratum[order], ties=ties)
    beta = np.zeros(design.shape[1])
    values, vectors = np.linalg.eigh(-model.hessian(beta))
    informed = values > SINGULAR * times.event.sum()
    identified = (abs(vectors[:, ~informed]) < 1e-6).all(axis=1)
    if not informed.any():
        return Fit(none, aliased)
    # In this basis the information at 0 is the identity.
    basis = vectors[:, informed] / np.sqrt(values[informed])
    start = likelihood = float(model.loglike(beta))
    score_test = float(((model.score(beta) @ basis) ** 2).sum())
    with np.errstate(all="ignore"):
        for _ in range(100):
            score, information = model.score(beta), -basis.T @ model.hessian(beta) @ basis
            if not np.isfinite(information).all():
                break
            strengths, directions = np.linalg.eigh(information)
            covariance = (basis @ directions / np.maximum(strengths, 1e-14)) @ (basis @ directions).T
            step = covariance @ score
            if score @ step < 1e-10:
                # Once more, without the directions that run off, whose rounding error would swamp the rest.
                firm = strengths > 1 / _RUNAWAY
                kept, lost = basis @ directions[:, firm], basis @ directions[:, ~firm]
                finite = (abs(lost) <= 1e-4 * abs(lost).max(axis=0, initial=0)).all(axis=1)
                covariance = (kept / strengths[firm]) @ kept.T
                beta = beta + covariance @ score
                wald = float(-beta @ model.hessian(beta) @ beta) if firm.all() else None
                tests = {"Likelihood ratio": max(0.0, 2 * (likelihood - start)), "Score": score_test, "Wald": wald}
                monotone = "the likelihood has no finite maximum, as when an arm or a level has no events"
                reason = monotone if not firm.all() else None if identified.all() else aliased
                covariance /= np.outer(scale, scale)
                return Fit(identified & finite, reason, beta / scale, covariance, likelihood, tests, len(strengths))
            for _ in range(40):
                if likelihood - 1e-9 <= (reached := float(model.loglike(beta + step))) < math.inf:
                    break
                step /= 2
            beta, likelihood = beta + step, reached
    return Fit(none, "the fit did not converge; the likelihood may have no finite maximum")
