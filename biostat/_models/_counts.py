"""Regression of counts with a log link: PROC GENMOD."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from biostat._estimates import HypothesisTest
from biostat._inference import chi_square_p
from biostat._models._answers import Solution
from biostat._models._count_likelihood import CountModel
from biostat._models._design import Design
from biostat._models._fit import ModelFit, TestKind
from biostat._models._formula import in_words, parse, parse_terms, variables_of
from biostat._models._inference import Inference, Numbers, t_quantile
from biostat._models._likelihood import Likelihood, LikelihoodFit, clusters_of, criteria, invert, robust_words, sandwich
from biostat._models._records import Array, Level, NotEstimable, checked_alpha, select
from biostat._models._results import ModelEstimate
from trialdata import Frame, Names, check_option, failure

Family = Literal["poisson", "negative-binomial"]
Overdispersion = Literal["pearson", "deviance"]
_SCALES = {"pearson": "Pearson chi-square", "deviance": "deviance"}


def poisson(
    data: Frame,
    formula: str,
    *,
    offset: str | None = None,
    overdispersion: Overdispersion | None = None,
    robust: bool = False,
    subject: str | None = None,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> LikelihoodFit:
    """Poisson regression (DIST=POISSON). `offset` names a column that is on the log scale already.

    `overdispersion` is PSCALE or DSCALE. `robust` gives sandwich errors, and `subject` gives them clustered
    (REPEATED SUBJECT= / TYPE=IND). Rate ratios are `fit.differences(...).exponentiated()`.
    Where a level has no events, whatever depends on it is not estimable, and the rest stands.
    """
    check_option("overdispersion", overdispersion, [None, "pearson", "deviance"])
    if overdispersion and (robust or subject):
        raise failure("bad-argument", "robust standard errors allow for overdispersion already", "Choose one of them.")
    return _regress(data, formula, "poisson", None, offset, overdispersion, robust, subject, classes, reference, alpha)


def negative_binomial(
    data: Frame,
    formula: str,
    *,
    offset: str | None = None,
    robust: bool = False,
    subject: str | None = None,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> LikelihoodFit:
    """Variance mu + k mu^2 (DIST=NEGBIN), with SEs from the observed information of the coefficients and k together.

    Without overdispersion k is 0, and the fit is Poisson's. The options are those of `poisson`.
    """
    return _regress(data, formula, "negative-binomial", None, offset, None, robust, subject, classes, reference, alpha)


def zero_inflated(
    data: Frame,
    formula: str,
    *,
    zero: str = "1",
    family: Family = "poisson",
    offset: str | None = None,
    robust: bool = False,
    subject: str | None = None,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> LikelihoodFit:
    """DIST=ZIP or ZINB. `zero` holds the terms for the logit of a structural zero (ZEROMODEL).

    The fit's methods answer for the count part, and those of `fit.zero` for the zero part.
    """
    check_option("family", family, Family)
    terms = str(zero).strip().removeprefix("~")
    return _regress(data, formula, family, terms, offset, None, robust, subject, classes, reference, alpha)


def overdispersion_test(poisson: LikelihoodFit, negative_binomial: LikelihoodFit) -> HypothesisTest:
    """The likelihood-ratio test of k = 0, which chooses between two fits of one model, zero-inflated or not.

    k cannot be negative, so p is half the upper tail of chi-square on 1 df.
    """
    fits = (poisson, negative_binomial)
    plain, dispersed = (
        (fit.n, fit._solution.design.terms, fit.zero and fit.zero._solution.design.terms) for fit in fits
    )
    if poisson.dispersion or not negative_binomial.dispersion or plain != dispersed:
        advice = "Give the Poisson fit, and then the negative binomial fit of the same terms to the same records."
        raise failure("bad-argument", "the two fits must differ in the dispersion alone", advice)
    method = "Likelihood-ratio test of k = 0, with half the upper tail of chi-square on 1 df"
    shared: Numbers = {"method": method, "n": poisson.n, "dropped": poisson.dropped, "records": poisson.records}
    if poisson.log_likelihood is None or negative_binomial.log_likelihood is None:
        return HypothesisTest(reason=next(fit.reason for fit in fits if fit.log_likelihood is None), **shared)
    statistic = max(0.0, 2 * (negative_binomial.log_likelihood - poisson.log_likelihood))
    return HypothesisTest(statistic=statistic, df=1, p=chi_square_p(statistic, 1) / 2, **shared)


def _regress(
    data: Frame,
    formula: str,
    family: Family,
    zero: str | None,
    offset: str | None,
    overdispersion: Overdispersion | None,
    robust: bool,
    subject: str | None,
    classes: Names | None,
    reference: Mapping[str, Level] | None,
    alpha: float,
) -> LikelihoodFit:
    parsed, zero_terms, alpha = parse(formula), () if zero is None else parse_terms(zero), checked_alpha(alpha)
    effects = variables_of(zero_terms)
    records = select(
        data, parsed, classes=classes, reference=reference, effects=effects, keys=[subject], numeric=[offset]
    )
    designs = [Design(records, terms) for terms in (parsed.terms, zero_terms) if terms]
    z = designs[1].matrix if zero_terms else None
    model = CountModel(records.counts(), records.numbers(offset), designs[0].matrix, z, family != "poisson")
    clusters = clusters_of(records, subject) if robust or subject else None
    inferences: list[Inference | str]
    try:
        for design in designs:
            design.check_size()
        inferences, summary, k = _fit(model, overdispersion, clusters, alpha)
    except NotEstimable as why:
        inferences, summary, k = [str(why), str(why)], {"reason": str(why)}, {"reason": str(why)}
    words = f"{'zero-inflated ' * bool(zero_terms)}{'negative binomial' if model.dispersed else 'Poisson'} regression"
    words = f"{words[0].upper()}{words[1:]} of {parsed}{f' with offset {offset}' if offset else ''}"
    words += f", and of the zeros on {in_words(zero_terms)}" if zero_terms else ""
    words += ", with the dispersion estimated at 0" if k.get("estimate") == 0 and model.dispersed else ""
    words += f", with the scale estimated from the {_SCALES[overdispersion]}" if overdispersion else ""
    words += robust_words(robust, subject)
    plain = clusters is None
    type3: TestKind = "likelihood-ratio" if plain else "wald"
    shared: Numbers = {"n": len(records), "_alpha": alpha, "_type3": type3, **records.sample.account()}
    if model.dispersed:
        account, shown = records.sample.account(), ("estimate", "se", "lower", "upper")
        summary["dispersion"] = ModelEstimate(method=f"{words}", label="Dispersion", _shown=shown, **k, **account)
    if zero_terms:
        solution = Solution(designs[1], inferences[1], "logit", has_df=False, has_likelihood=plain)
        reason = summary.get("reason")
        summary["zero"] = ModelFit(method=f"{words}; zero part", reason=reason, _solution=solution, **shared)
        summary["reason"] = summary["zero"].reason and (reason or f"in the zero part, {summary['zero'].reason}")
    if model.dispersed and not summary.get("reason"):
        summary["reason"] = k.get("reason")
    solution = Solution(designs[0], inferences[0], "log", has_df=False, has_likelihood=plain)
    return LikelihoodFit(method=f"{words}", _solution=solution, **summary, **shared)


def _fit(
    model: CountModel, overdispersion: Overdispersion | None, clusters: Array | None, alpha: float
) -> tuple[list[Inference | str], Numbers, Numbers]:
    """The inference for each part, the fit statistics, and the dispersion."""
    from scipy.special import xlogy

    y, x = model.y, model.x
    if not y.any():
        raise NotEstimable("there are no events")
    fitted, theta, point = model.fit()
    covariance, flat = invert(point)
    mu, zero, k = fitted.parameters(theta)
    dispersion: Numbers = {"estimate": k}
    if fitted.dispersed and np.abs(flat[:, -1]).max(initial=0) < 1e-5:
        se = math.sqrt(covariance[-1, -1])
        factor = math.exp(min(t_quantile(alpha, math.inf) * se, 700))
        dispersion |= {"se": k * se, "lower": k / factor, "upper": k * factor}
    else:
        dispersion["reason"] = "the dispersion is at its bound"
    width, coefficients = x.shape[1], len(theta) - fitted.dispersed
    mean, left = (1 - zero) * mu, len(y) - coefficients
    pearson = float(((y - mean) ** 2 / np.maximum(mean * (1 + mu * (zero + k)), 1e-300)).sum())
    scale = 1.0
    if (overdispersion or clusters is not None) and (left < 1 or pearson < 1e-9):
        raise NotEstimable("the model fits exactly, so no residuals are left to give standard errors")
    if overdispersion:
        scale = (pearson if overdispersion == "pearson" else 2 * float((xlogy(y, y / mu) - y + mu).sum())) / left
    if clusters is not None and model.z is None:  # as in GEE: the expected information, with k taken as known
        bread = invert(point._replace(information=x.T * (mu / (1 + k * mu)) @ x))[0]
        covariance = sandwich(bread, point.scores[:, :width], clusters)
    elif clusters is not None:
        covariance = sandwich(covariance, point.scores, clusters)
    inferences: list[Inference | str] = [
        Likelihood(
            beta=theta[part],
            covariance=scale * covariance[part, part],
            objective=fitted,
            theta=theta,
            part=part,
            flat=flat,
            scale=scale,
        )
        for part in (slice(width), slice(width, coefficients))
    ]
    summary = criteria(point.log_likelihood, coefficients + model.dispersed, len(y))
    return inferences, {**summary, "pearson_ratio": pearson / left if left > 0 else None}, dispersion
