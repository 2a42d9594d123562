"""Binary logistic regression: PROC LOGISTIC."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from biostat._models._answers import Solution
from biostat._models._design import Design
from biostat._models._fallback import fallbacks, first_that_fits
from biostat._models._formula import in_words, parse
from biostat._models._inference import Inference, Numbers, inverse_link
from biostat._models._likelihood import (
    Likelihood,
    LikelihoodFit,
    Point,
    clusters_of,
    criteria,
    invert,
    maximize,
    robust_words,
    sandwich,
)
from biostat._models._records import Array, Level, NotEstimable, checked_alpha, select
from trialdata import Frame, Names

_WORDS = {"ml": "maximum likelihood", "firth": "Firth's penalised likelihood"}


def logistic(
    data: Frame,
    formula: str,
    *,
    event: Level | None = None,
    estimation: Names = "ml",
    offset: str | None = None,
    robust: bool = False,
    subject: str | None = None,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> LikelihoodFit:
    """The log odds of `event` (PROC LOGISTIC, PARAM=GLM). As in SAS it defaults to the first value, 0 or "N".

    Under complete or quasi-complete separation nothing is estimable by "ml". `estimation="firth"` is FIRTH, and
    `["ml", "firth"]` falls back to it. `robust` gives sandwich errors; `subject` does too, clustered.
    Odds ratios are `fit.differences(...).exponentiated()`, or `fit.coefficients(...).exponentiated()` per unit.
    """
    choices = fallbacks("estimation", estimation, _WORDS)
    parsed = parse(formula)
    records = select(data, parsed, classes=classes, reference=reference, keys=[subject], numeric=[offset], binary=True)
    y, chosen = records.events(event)
    design = Design(records, parsed.terms)
    clusters = clusters_of(records, subject) if robust or subject else None
    used, note = " or ".join(_WORDS[name] for name in choices), ""
    summary: Numbers
    inference: Inference | str
    try:
        design.check_size()
        check_both_outcomes(y)
        fit = partial(_fit, design.matrix, y, records.numbers(offset), clusters)
        used, (inference, summary), note = first_that_fits(
            {_WORDS[name]: partial(fit, name) for name in choices}, parsed.response
        )
    except NotEstimable as why:
        inference, summary = str(why), {"reason": str(why)}
    model = f"{parsed.response} = {chosen} on {in_words(parsed.terms)}{f' with offset {offset}' if offset else ''}"
    return LikelihoodFit(
        method=f"Logistic regression of {model}, by {used}{note}{robust_words(robust, subject)}",
        n=len(records),
        _solution=Solution(design, inference, "logit", has_df=False, has_likelihood=clusters is None),
        _alpha=checked_alpha(alpha),
        **summary,
        **records.sample.account(),
    )


def check_both_outcomes(y: Array) -> None:
    if y.min() == y.max():
        raise NotEstimable("every record has the same outcome")


def _fit(x: Array, y: Array, offset: Array, clusters: Array | None, estimation: str) -> tuple[Inference, Numbers]:
    objective = partial(_firth if estimation == "firth" else _binomial, x, y, offset)
    beta, point = maximize(objective, -x.T @ offset / len(y))
    covariance, flat = invert(_binomial(x, y, offset, beta))
    if len(flat):
        raise NotEstimable("the outcomes are separated, so the likelihood has no finite maximum")
    if clusters is not None:
        covariance = sandwich(covariance, point.scores, clusters)
    inference = Likelihood(
        beta=beta, covariance=covariance, objective=objective, theta=beta, part=slice(None), flat=flat
    )
    # The penalty depends on how the design is coded, so a penalised likelihood is not reported.
    summary = criteria(point.log_likelihood, len(beta), len(y)) if estimation == "ml" else {}
    return inference, {**summary, "estimation": estimation}


def _binomial(x: Array, y: Array, offset: Array, beta: Array) -> Point:
    eta = x @ beta + offset
    mean, weight = inverse_link("logit", eta)
    return Point(-float(np.logaddexp(0, (1 - 2 * y) * eta).sum()), x * (y - mean)[:, None], x.T * weight @ x)


def _firth(x: Array, y: Array, offset: Array, beta: Array) -> Point:
    """The likelihood plus half the log determinant of the information, with its exact derivatives."""
    plain = _binomial(x, y, offset, beta)
    mean, weight = inverse_link("logit", x @ beta + offset)
    try:
        root = np.linalg.cholesky(plain.information)
    except np.linalg.LinAlgError:
        return plain._replace(log_likelihood=-math.inf)
    whitened = np.linalg.solve(root, x.T).T
    leverage = weight * (whitened**2).sum(axis=1)
    tilt = x.T * (weight * (1 - 2 * mean))
    changes = np.array([(whitened.T * row @ whitened).ravel() for row in tilt])
    return Point(
        plain.log_likelihood + float(np.log(np.diag(root)).sum()),
        plain.scores + x * (leverage * (0.5 - mean))[:, None],
        plain.information - (x.T * (leverage * (1 - 6 * weight)) @ x - changes @ changes.T) / 2,
    )
