"""Turning requests for linear functions of a fit into results, each with numbers or with a reason."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from biostat._models._adjust import Adjustment, Family
from biostat._models._design import Design
from biostat._models._formula import Term
from biostat._models._inference import Inference, Link, Numbers, inverse_link, t_p, t_quantile
from biostat._models._records import Array, NotEstimable
from biostat._models._results import Key, ModelEstimate, TermTest
from biostat._result import finite


class Request(NamedTuple):
    key: Key
    names: dict[str, Any]  # label, group and reference
    term: Term  # whose degrees of freedom apply
    parts: Callable[[], list[tuple[float, Array]]]  # weights, and the functions that they combine


@dataclass(frozen=True)
class Solution:
    """A fitted model, or the reason why there is none."""

    design: Design
    inference: Inference | str
    link: Link = "identity"
    has_df: bool = True
    has_ss: bool = False
    has_likelihood: bool = False  # whether likelihood-ratio tests and profile limits can be had

    @property
    def failure(self) -> str | None:
        return self.inference if isinstance(self.inference, str) else None

    def fitted(self) -> Inference:
        if isinstance(self.inference, str):
            raise NotEstimable(self.inference)
        return self.inference

    def estimates(
        self,
        requests: Iterable[Request],
        shared: dict[str, Any],
        alpha: float,
        *,
        response_scale: bool = False,
        profile: bool = False,
        adjust: Adjustment | None = None,
    ) -> dict[Key, ModelEstimate]:
        requests = list(requests)
        family = self._family(requests, adjust, response_scale) if adjust else None
        shown = ("estimate", "se", *["df"] * self.has_df, "lower", "upper", "statistic", "p")
        shared = shared | {"_is_probability": response_scale and self.link == "logit"}
        rows = {}
        for request in requests:
            numbers: Numbers = {}
            reason = None
            try:
                self._fill(numbers, request, alpha, response_scale, profile, family)
            except NotEstimable as why:
                reason = str(why)
            clean: Numbers = {name: finite(value) for name, value in numbers.items()}
            rows[request.key] = ModelEstimate(**shared, **request.names, **clean, reason=reason, _shown=shown)
        return rows

    def test(self, label: str, shared: dict[str, Any], compute: Callable[[Inference], Numbers]) -> TermTest:
        shown = ("statistic", "num_df", *["den_df"] * self.has_df, "p", *["ss"] * self.has_ss)
        try:
            return TermTest(**shared, **compute(self.fitted()), label=label, _shown=shown)
        except NotEstimable as why:
            return TermTest(**shared, reason=str(why), label=label, _shown=shown)

    def overall(self, shared: dict[str, Any]) -> TermTest:
        """The test that every coefficient but the intercept, which leads the basis, is 0."""

        def compute(inference: Inference) -> Numbers:
            rows = np.eye(self.design.rank)[int(() in self.design.terms) :]
            if not len(rows):
                raise NotEstimable("the model has nothing but an intercept")
            inference.check(rows)
            return inference.likelihood_ratio(rows) if self.has_likelihood else inference.test(rows, ())

        return self.test("Model", shared, compute)

    def combined(self, parts: list[tuple[float, Array]]) -> Array:
        row = self.design.reduce(np.sum([weight * part for weight, part in parts], axis=0))
        self.fitted().check(row[None])
        return row

    def _linearized(self, request: Request, response_scale: bool) -> tuple[float, Array]:
        """The estimate and its gradient. A difference on the response scale uses the delta method."""
        beta, parts = self.fitted().beta, request.parts()
        if not response_scale or len(parts) == 1 or self.link == "identity":
            row = self.combined(parts)
            return float(row @ beta), row
        value, gradient = 0.0, np.zeros(len(beta))
        for weight, part in parts:
            row = self.combined([(1, part)])
            mean, slope = inverse_link(self.link, row @ beta)
            value, gradient = value + weight * mean, gradient + weight * slope * row
        return value, gradient

    def _fill(
        self, into: Numbers, request: Request, alpha: float, response_scale: bool, profile: bool, family: Family | None
    ) -> None:
        """Fill in as much as can be had: an estimate may stand although its SE does not."""
        inference = self.fitted()
        value, row = self._linearized(request, response_scale)
        link = self.link if response_scale and len(request.parts()) == 1 else "identity"
        into["estimate"], slope = inverse_link(link, value)
        df = inference.df(row, request.term)
        se = inference.se(row)
        into.update(se=slope * se, df=df, statistic=value / se, p=(family.p if family else t_p)(value / se, df))
        half = se * (family.quantile if family else t_quantile)(alpha, df)
        lower, upper = inference.profile(row, alpha) if profile else (value - half, value + half)
        for name, limit in (("lower", lower), ("upper", upper)):
            into[name] = None if limit is None else inverse_link(link, limit)[0]
        if lower is None or upper is None or not math.isfinite(half):
            raise NotEstimable("a confidence limit is not finite")

    def _family(self, requests: list[Request], adjust: Adjustment, response_scale: bool) -> Family | None:
        rows, means = [], set()
        for request in requests:
            with suppress(NotEstimable):
                row = self._linearized(request, response_scale)[1]
                self.fitted().se(row)
                rows.append(row)
                means |= {request.names["group"], request.names["reference"]}
        return (
            Family(adjust, np.array(rows) @ self.fitted().covariance @ np.array(rows).T, len(means)) if rows else None
        )
