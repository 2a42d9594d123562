"""Generalised linear mixed models by pseudo-likelihood: PROC GLIMMIX."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from biostat._models import _structures
from biostat._models._covariance import Covariance, parse_random
from biostat._models._design import Design
from biostat._models._fallback import fallbacks
from biostat._models._formula import in_words, parse
from biostat._models._inference import Link, inverse_link
from biostat._models._likelihood import NO_CONVERGENCE
from biostat._models._logistic import check_both_outcomes
from biostat._models._mixed import Df, RandomCovariance
from biostat._models._mixed_fit import Dependence, MixedFit
from biostat._models._records import Array, Level, NotEstimable
from biostat._models._reml import SINGULAR, MixedModel, Optimum
from trialdata import Frame, Names, check_option, failure

Family = Literal["binary", "poisson"]
Estimation = Literal["rspl", "mspl"]

_ROUNDS = 100
_SETTLED = 1e-8
_LARGEST_PREDICTOR = 20
_LEAST_EIGENVALUE = 1e-4


def glmm(
    data: Frame,
    formula: str,
    *,
    family: Family = "binary",
    event: Level | None = None,
    random: Names | None = None,
    random_covariance: RandomCovariance = "independent",
    subject: str = "USUBJID",
    visit: str | None = None,
    covariance: Names | None = None,
    df: Df | None = None,
    estimation: Estimation = "rspl",
    offset: str | None = None,
    robust: bool = False,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> MixedFit:
    """Linearise about the current fit, fit that linear mixed model, and repeat (METHOD=RSPL or MSPL).

    `random` is as in `mixed_model`. Naming `visit` adds a residual `covariance` within `subject`, as in `mmrm`
    (RANDOM / RESIDUAL), and frees the scale, which is otherwise 1.
    `df` is by containment with random effects, or else between-within.
    As in SAS, `event` defaults to the first value. A structure fails if its correlation matrix reaches an eigenvalue
    below 1e-4, if a linear predictor passes 20 in size, or after 100 rounds.
    """
    check_option("family", family, Family)
    check_option("estimation", estimation, Estimation)
    check_option("random_covariance", random_covariance, RandomCovariance)
    if not visit and (covariance or not random):
        raise failure("bad-argument", "a generalised mixed model needs random=, or visit= for a residual covariance")
    if event is not None and family != "binary":
        raise failure("bad-argument", "only a binary response has an event")
    dependence = Dependence(
        structures=fallbacks("covariance", covariance or "unstructured", _structures.WORDS) if visit else [],
        random=parse_random(random),
        correlated=random_covariance == "unstructured",
        subject=subject if visit else None,
        visit=visit,
        df=df or ("containment" if random else "between-within"),
        robust=robust,
    )
    parsed = parse(formula)
    records = dependence.select(data, parsed, classes, reference, offset=offset, binary=family == "binary")
    link: Link = "logit" if family == "binary" else "log"
    y, chosen = records.events(event) if family == "binary" else (records.counts(), "")
    response = (
        f"{parsed.response} = {chosen} (binary, logit link)" if chosen else f"{parsed.response} (Poisson, log link)"
    )
    return dependence.fit(
        records,
        partial(_pseudo_likelihood, y, records.numbers(offset), link, estimation == "rspl"),
        model=f"Generalised linear mixed model of {response} on {in_words(parsed.terms)}"
        + (f" with offset {offset}" if offset else ""),
        estimation=f"{'residual' if estimation == 'rspl' else 'maximum'} pseudo-likelihood",
        link=link,
        alpha=alpha,
        restricted=None,
    )


def _pseudo_likelihood(
    y: Array, offset: Array, link: Link, restricted: bool, design: Design, covariance: Covariance
) -> Optimum:
    """Records are multiplied by the root of their weight, which leaves R as the covariance of the residuals."""
    if link == "logit":
        check_both_outcomes(y)
    elif not y.any():
        raise NotEstimable("there are no events")
    eta = np.log((y + 0.5) / (1.5 - y)) if link == "logit" else np.log(y + 0.5)
    theta, before = None, None
    for _ in range(_ROUNDS):
        mean, weight = inverse_link(link, eta)
        root = np.sqrt(weight)
        pseudo = root * (eta - offset) + (y - mean) / root
        random = [each._replace(left=each.left * root, right=each.right * root) for each in covariance.random]
        optimum = MixedModel(design.matrix * root[:, None], pseudo, replace(covariance, random=random), restricted).fit(
            theta
        )
        theta, u = optimum.state.theta, optimum.state.u
        residual = covariance.residual_matrix(theta)
        _check_correlations(residual)
        for rows in covariance.rows:  # Xb + Zg = y - R u
            pseudo[rows] -= np.einsum("mab,mb->ma", covariance.spread(residual, rows), u[rows])
        eta = pseudo / root + offset
        if np.abs(eta - offset).max() > _LARGEST_PREDICTOR:
            raise NotEstimable("the estimates grow without bound, as when outcomes are separated")
        now = np.concatenate([optimum.state.beta, theta])
        if before is not None and (np.abs(now - before) <= _SETTLED * np.maximum(1, np.abs(now))).all():
            return optimum
        before = now
    raise NotEstimable(NO_CONVERGENCE)


def _check_correlations(matrix: Array) -> None:
    variances = np.diag(matrix)
    if np.linalg.eigvalsh(matrix / np.sqrt(np.outer(variances, variances)))[0] < _LEAST_EIGENVALUE:
        raise NotEstimable(SINGULAR)
