"""What linear and generalised mixed models share: their records, their covariance fallbacks and their result."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import polars as pl

from biostat._models import _degrees, _structures
from biostat._models._answers import Solution
from biostat._models._covariance import Covariance, RandomEffect, components
from biostat._models._design import Design
from biostat._models._fallback import first_that_fits
from biostat._models._fit import ModelFit
from biostat._models._formula import Formula, listed, variables_of
from biostat._models._inference import Inference, Link, Numbers
from biostat._models._records import Level, NotEstimable, Records, checked_alpha, select
from biostat._models._reml import Optimum
from biostat._result import Entry
from trialdata import Finding, Frame, Names, as_names, check_option, excerpt, failure, plural, report


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MixedFit(ModelFit):
    """`aic` and `bic` are PROC MIXED's. A pseudo-likelihood cannot compare models, so it gives none of the three."""

    subjects: int | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    bic: float | None = None
    covariance: str | None = None
    """The structure that was used, of those that were named."""
    covariance_parameters: Mapping[str, float] = field(default_factory=dict)

    def _entries(self) -> Iterable[Entry]:
        parameters = [Entry({"covariance": value}, name) for name, value in self.covariance_parameters.items()]
        return [*super()._entries(), *parameters]


@dataclass(frozen=True, kw_only=True)
class Dependence:
    """How the records depend on each other, and how tests allow for it: RANDOM, REPEATED, DDFM= and EMPIRICAL."""

    random: list[RandomEffect]
    df: str
    robust: bool
    structures: list[str]
    correlated: bool = False
    subject: str | None = None
    visit: str | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        check_option("df", self.df, _degrees.WORDS)
        if self.robust and self.df not in _degrees.COUNTED:
            advice = f"As in SAS, choose df from: {', '.join(map(repr, _degrees.COUNTED))}."
            raise failure("bad-argument", f"robust standard errors cannot go with df={self.df!r}", advice)

    def select(
        self,
        data: Frame,
        formula: Formula,
        classes: Names | None,
        reference: Mapping[str, Level] | None,
        *,
        offset: str | None = None,
        binary: bool = False,
    ) -> Records:
        keys = [self.subject, self.visit, self.group, *variables_of(effect.subject for effect in self.random)]
        numeric = [offset, *variables_of(term for effect in self.random for term in effect.slopes)]
        if self.visit in formula.variables:
            classes = [*as_names(classes), self.visit]
        records = select(data, formula, classes=classes, reference=reference, keys=keys, numeric=numeric, binary=binary)
        if self.subject and self.visit:
            repeats = records.sample.frame.filter(pl.len().over(self.subject, self.visit) > 1)
            if repeats.height:
                message = f"the model needs one record per {self.subject} and {self.visit}"
                raise failure(
                    "duplicate-key",
                    f"{message}; {plural(repeats.height, 'record')} share theirs",
                    "Keep one parameter and one record per visit, for instance by ANL01FL.",
                    excerpt(repeats, self.subject, self.visit),
                )
        return records

    def covariance(self, records: Records, name: str | None) -> Covariance:
        """With no structure named, the residuals are independent with variance 1."""
        random = components(records, self.random, self.correlated)
        subjects = records.codes(self.subject) if self.subject else np.arange(len(records))
        visits, places = (records.names(self.visit), records.codes(self.visit)) if self.visit else ([""], 0 * subjects)
        residual = _structures.structure(name, visits) if name else _structures.fixed_scale()
        if self.group:
            residual = _structures.grouped(residual, records.names(self.group))
            places = records.codes(self.group) * len(visits) + places
        return Covariance(residual, subjects, places, random)

    def fit(
        self,
        records: Records,
        optimize: Callable[[Design, Covariance], Optimum],
        *,
        model: str,
        estimation: str,
        link: Link,
        alpha: float,
        restricted: bool | None,
    ) -> MixedFit:
        """`restricted` is None for a pseudo-likelihood."""
        alpha, design = checked_alpha(alpha), Design(records, records.formula.terms)

        def attempt(name: str | None) -> tuple[Inference, Numbers]:
            covariance = self.covariance(records, name)
            if any(codes.max() < 1 for codes in [covariance.subjects, *(each.codes for each in covariance.random)]):
                raise NotEstimable("there is only one subject, or one level of a random effect")
            optimum = optimize(design, covariance)
            inference = _degrees.inference_for(
                self.df, design, covariance, optimum, unstructured=name == "unstructured", robust=self.robust
            )
            return inference, {"covariance": name, **_summary(design, covariance, optimum, restricted)}

        choices = {f"{_structures.WORDS[name]} covariance": partial(attempt, name) for name in self.structures}
        used, note = " or ".join(choices), ""
        inference: Inference | str
        try:
            design.check_size()
            used, (inference, summary), note = first_that_fits(
                choices or {"": partial(attempt, None)}, records.formula.response
            )
        except NotEstimable as why:
            inference, summary = str(why), {"reason": str(why)}
        if self.visit and (summary.get("covariance") or "").endswith(("ar1", "toeplitz")):
            _check_order(records, self.visit)
        parts = [str(effect) for effect in self.random]
        parts += ["unstructured covariance of the random effects"] * self.correlated
        parts += [f"{used} over {self.visit} within {self.subject}"] * bool(self.visit)
        parts += [f"residual parameters for each {self.group}"] * bool(self.group)
        zero = [name for name, value in summary.get("covariance_parameters", {}).items() if value == 0]
        note += f" (the variance of {listed(zero)} is estimated at 0)" if zero and self.random else ""
        errors = f"{'robust standard errors and ' * self.robust}{_degrees.WORDS[self.df]}"
        return MixedFit(
            method=f"{model}, with {listed(parts)}{note}, by {estimation} with {errors}",
            n=len(records),
            _solution=Solution(design, inference, link),
            _alpha=alpha,
            **summary,
            **records.sample.account(),
        )


def _check_order(records: Records, visit: str) -> None:
    """Text sorts Week 16 before Week 8, in SAS too, and lags would then be counted wrongly without a sign of it."""
    visits = records.names(visit)
    by_number = sorted(visits, key=lambda text: re.sub(r"\d+", lambda digits: digits[0].zfill(20), text))
    if visits != by_number and records.sample.frame.schema[visit] in (pl.String, pl.Categorical):
        message = f"the covariance counts lags with {visit} in the order {', '.join(visits)}"
        report(Finding("visit-order", "warning", message, f"Make {visit} an Enum, or name a numeric visit."))


def _summary(design: Design, covariance: Covariance, optimum: Optimum, restricted: bool | None) -> Numbers:
    subjects = int(covariance.blocks.max()) + 1
    parameters = dict(zip(covariance.names, optimum.state.theta.tolist(), strict=True))
    summary: Numbers = {"subjects": subjects, "covariance_parameters": parameters}
    if restricted is not None:
        deviance = optimum.state.objective + restricted * design.log_determinant
        count = int(np.count_nonzero(optimum.w.diagonal())) + (0 if restricted else design.rank)
        size = subjects if subjects > 1 else int(covariance.random[0].codes.max()) + 1
        summary |= {
            "log_likelihood": -deviance / 2,
            "aic": deviance + 2 * count,
            "bic": deviance + count * math.log(size),
        }
    return summary
