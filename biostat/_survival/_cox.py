"""Cox's proportional hazards model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from biostat._arms import Level, Levels, codes, numbers, reference_among, stratified_by
from biostat._estimates import Estimates, Row, label_of
from biostat._inference import Array, check_inference, chi_square_p, critical, exp, level, quadratic_form
from biostat._result import Entry
from biostat._sample import Sample, complete_cases
from biostat._survival._partial_likelihood import Fit, Ties, maximise
from biostat._survival._times import read_times
from trialdata import Frame, Names, as_names, check_option, failure

_STATISTICS = ("estimate", "lower", "upper", "coefficient", "se", "statistic", "p")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cox(Estimates):
    """Its own rows compare each arm with the reference; without `by` they are the `terms`.

    A row's estimate, lower and upper are of the hazard ratio. Then come its logarithm (coefficient), the se of that,
    and the Wald chi-square (statistic) and p. If there is one row, the first three and p are attributes too.
    """

    n: int
    events: int
    terms: Estimates
    """Every coefficient, labelled by its variable. The level of a class is its group."""
    tests: Estimates
    """The global tests "Likelihood ratio", "Score" and "Wald", and a joint Wald test labelled by each variable."""
    minus_2_log_likelihood: float | None = None

    def _only(self) -> Row:
        rows = list(self)
        if len(rows) != 1:
            raise failure("bad-argument", f"the model has {len(rows)} hazard ratios", 'Pick one: model["High"].')
        return rows[0]

    @property
    def estimate(self) -> float | None:
        return self._only().estimate

    @property
    def lower(self) -> float | None:
        return self._only().lower

    @property
    def upper(self) -> float | None:
        return self._only().upper

    @property
    def se(self) -> float | None:
        return self._only().se

    @property
    def p(self) -> float | None:
        return self._only().p


def cox(
    data: Frame,
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    by: str | None = None,
    reference: Level | None = None,
    covariates: Names | None = None,
    classes: Names | None = None,
    strata: Names | None = None,
    event: Levels = 0,
    ties: Ties = "breslow",
    alpha: float = 0.05,
) -> Cox:
    """PROC PHREG, with Wald limits: the hazard of each arm of `by` over that of `reference`.

    A covariate that is text, or is named in `classes`, is categorical, with its last level as the reference. A
    coefficient that is aliased, or whose likelihood rises without end (an arm with no events), is not estimable. The
    other coefficients are still given, at the values that they converge to.
    """
    check_option("ties", ties, Ties)
    check_inference(alpha)
    others = [name for name in dict.fromkeys([*as_names(covariates), *as_names(classes)]) if name != by]
    if not (by or others):
        raise failure("bad-argument", "the Cox model has no terms", "Give by= or covariates=.")
    times = read_times(data, time, censor, event, by, strata=as_names(strata), covariates=others)
    sample = times.sample
    columns = [term for name in others for term in _columns(sample, name, name in as_names(classes))]
    absent = None
    if by:
        known = complete_cases(data, [by]).levels(by)
        if len(times.arms) > 1 and (reference is None or reference in times.arms or reference not in known):
            columns = _columns(sample, by, True, reference_among(times.arms, by, reference)) + columns
        else:
            absent = "fewer than two arms have records" if len(times.arms) < 2 else f"no records for {reference}"
            reference = known[-1] if reference is None and known else reference
            groups: list[str | None] = [label_of(arm) for arm in known if arm != reference]
            against = None if reference is None else label_of(reference)
            columns = [
                (Entry({}, by, group, against), np.zeros(len(times.time))) for group in groups or [None]
            ] + columns
    if reason := absent or (None if times.event.any() else "there are no events"):
        fit = Fit(np.zeros(len(columns), bool), reason)
    else:
        fit = maximise(times, np.array([values for _, values in columns]).reshape(-1, len(times.time)).T, ties)

    terms = [entry._replace(statistics=_ratio(fit, index, alpha)) for index, (entry, _) in enumerate(columns)]
    tests = [_test(name, fit.tests.get(name), fit.rank) for name in ("Likelihood ratio", "Score", "Wald")]
    for name in [*as_names(by), *others]:
        own = np.flatnonzero([term.label == name for term in terms])
        usable = len(own) and fit.estimable[own].all()
        wald = quadratic_form(fit.coefficients[own], fit.covariance[np.ix_(own, own)])[0] if usable else None
        tests.append(_test(name, wald, len(own)))
    adjusted = f", adjusted for {', '.join(others)}" if by and others else ""
    words = f"Cox proportional hazards model ({ties.title()} ties){adjusted}{stratified_by(as_names(strata))}"
    words += f", with {level(alpha)} Wald limits"
    lost = dict.fromkeys(term.label for term, known in zip(terms, fit.estimable, strict=True) if not known)
    reason = f"for {', '.join(lost)}, {fit.reason}" if lost and fit.estimable.any() else fit.reason
    common: dict[str, Any] = {"method": words, "reason": reason, **sample.account()}
    return Cox(
        n=len(times.time),
        events=int(times.event.sum()),
        terms=Estimates(_rows=tuple(terms), **common),
        tests=Estimates(_rows=tuple(tests), **common),
        minus_2_log_likelihood=None if fit.log_likelihood is None else -2 * fit.log_likelihood,
        _rows=tuple([term._replace(label="") for term in terms if term.label == by] if by else terms),
        **common,
    )


def _columns(sample: Sample, name: str, is_class: bool, reference: Level | None = None) -> list[tuple[Entry, Array]]:
    if not is_class and sample.frame.schema[name].is_numeric():
        return [(Entry({}, name), numbers(sample, name))]
    levels = sample.levels(name)
    position = codes(sample, name, levels)
    reference = levels[-1] if reference is None and levels else reference
    return [
        (Entry({}, name, label_of(value), label_of(reference)), (position == index).astype(float))
        for index, value in enumerate(levels)
        if value != reference
    ]


def _ratio(fit: Fit, index: int, alpha: float) -> dict[str, float | None]:
    if not fit.estimable[index]:
        return dict.fromkeys(_STATISTICS)
    log, se = float(fit.coefficients[index]), math.sqrt(fit.covariance[index, index])
    ratios = (exp(log + sign * critical(alpha) * se) for sign in (0, -1, 1))
    return dict(zip(_STATISTICS, (*ratios, log, se, (log / se) ** 2, chi_square_p((log / se) ** 2, 1)), strict=True))


def _test(label: str, statistic: float | None, df: int) -> Entry:
    if statistic is None:
        return Entry(dict.fromkeys(["statistic", "df", "p"]), label)
    return Entry({"statistic": statistic, "df": df, "p": chi_square_p(statistic, df)}, label)
