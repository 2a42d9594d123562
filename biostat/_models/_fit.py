"""A fitted model, and the one way of asking it for LS means, contrasts, coefficients and tests."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from biostat._models._adjust import NAMES, Adjustment
from biostat._models._answers import Request, Solution
from biostat._models._design import orthogonalize
from biostat._models._formula import Term, label_of, names_in
from biostat._models._inference import Inference, Numbers
from biostat._models._means import Means, Weights, contrast_weights, pairs_of, parts_of
from biostat._models._records import Level, NotEstimable, checked_alpha
from biostat._models._results import Key, ModelEstimate, ModelEstimates, TermTest, TermTests, matching_term, reasons
from biostat._result import Entry, Result
from trialdata import Names, as_names, check_option

Scale = Literal["link", "response"]
Limits = Literal["wald", "profile"]
TestKind = Literal["wald", "likelihood-ratio"]
At = Mapping[str, Level] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelFit(Result):
    """`n` is the number of records used. Beside a `reason`, what does not depend on the flaw may still be estimable."""

    n: int
    _solution: Solution
    _alpha: float
    _type3: TestKind = "wald"

    def __post_init__(self) -> None:
        if self.reason is None:
            object.__setattr__(self, "reason", self.coefficients().reason)

    def ls_means(
        self,
        term: str,
        *,
        at: At = None,
        by: str | None = None,
        weights: Weights = "equal",
        scale: Scale = "link",
        alpha: float | None = None,
    ) -> ModelEstimates:
        """LSMEANS: other classes weighted equally (or as observed: OM), covariates at their means, the offset at 0.

        `at` holds classes and covariates at given values. `by` repeats the request at each level of a class, which
        becomes the label and the last part of the index. `scale="response"` is ILINK.
        """
        means = Means(self._solution.design, term, at, weights, by)
        requests = [
            Request(
                level + within,
                {"label": "".join(within), "group": ", ".join(level)},
                means.term,
                partial(parts_of, means, [(level, 1.0)], within),
            )
            for within in means.slices()
            for level in means.levels()
        ]
        return self._estimates([requests], str(means), alpha, scale)

    def differences(
        self,
        term: str,
        *,
        against: Level | None = None,
        pairs: Sequence[tuple[Level, Level]] | None = None,
        at: At = None,
        by: str | None = None,
        weights: Weights = "equal",
        scale: Scale = "link",
        adjust: Adjustment | None = None,
        limits: Limits = "wald",
        alpha: float | None = None,
    ) -> ModelEstimates:
        """LSMEANS / DIFF: first minus second, for the `pairs`, for each level `against` one, or else for all pairs.

        `adjust` changes p and the limits, within each level of `by`. `scale="response"` subtracts the
        back-transformed means, with a delta-method SE. For ratios, call `exponentiated()` on the link scale.
        """
        means = Means(self._solution.design, term, at, weights, by)
        compared = pairs_of(means, against, pairs, adjust)
        families = [
            [
                Request(
                    first + second + within,
                    {"label": "".join(within), "group": ", ".join(first), "reference": ", ".join(second)},
                    means.term,
                    partial(parts_of, means, [(first, 1.0), (second, -1.0)], within),
                )
                for first, second in compared
            ]
            for within in means.slices()
        ]
        nothing = f"{term} has fewer than two levels"
        return self._estimates(families, f"differences of {means}", alpha, scale, limits, adjust, nothing=nothing)

    def contrast(
        self,
        term: str,
        coefficients: Mapping[Level, float],
        *,
        label: str = "",
        at: At = None,
        weights: Weights = "equal",
        alpha: float | None = None,
    ) -> ModelEstimate:
        """LSMESTIMATE: a weighted sum of LS means, such as `{"Low": 0.5, "High": 0.5, "Placebo": -1}`."""
        means = Means(self._solution.design, term, at, weights)
        weighted = contrast_weights(means, coefficients)
        words = " ".join(f"{weight:+g} x {', '.join(level)}" for level, weight in weighted).removeprefix("+")
        request = Request(("",), {"label": label}, means.term, partial(parts_of, means, weighted, ()))
        return self._estimates([[request]], f"the contrast {words} of {means}", alpha)[""]

    def joint_test(
        self,
        term: str,
        contrasts: Sequence[Mapping[Level, float]] | None = None,
        *,
        at: At = None,
        weights: Weights = "equal",
    ) -> TermTest:
        """The F or Wald test that all the `contrasts` are 0 (CONTRAST), or else that the LS means are equal (SLICE)."""
        means = Means(self._solution.design, term, at, weights)
        given = [contrast_weights(means, contrast) for contrast in contrasts or ()]
        weighted = given or [[(level, 1.0), (means.levels()[-1], -1.0)] for level in means.levels()[:-1]]

        def compute(inference: Inference) -> Numbers:
            if not weighted:
                raise NotEstimable(f"{term} has fewer than two levels")
            rows = np.array([self._solution.combined(parts_of(means, contrast, ())) for contrast in weighted])
            if not (independent := orthogonalize(rows.T)[1]):
                raise NotEstimable("the contrasts are 0 whatever the data")
            return inference.test(rows[independent], means.term)

        words = f"joint test of {'contrasts among' if given else 'equal'} {means}"
        return self._solution.test(label_of(names_in(term)), self._shared(words), compute)

    def coefficients(
        self, terms: Names | None = None, *, limits: Limits = "wald", alpha: float | None = None
    ) -> ModelEstimates:
        """SOLUTION, of all terms or of those named. A class's coefficients are against its reference level."""
        design = self._solution.design
        known = {label_of(term): term for term in design.terms}
        chosen = tuple(matching_term(name, known) for name in as_names(terms)) or tuple(known)
        requests = [
            Request(
                (label, *levels),
                {"label": label, "group": ", ".join(levels) or None},
                known[label],
                partial(lambda column: [(1.0, design.coefficient(column))], column),
            )
            for label in chosen
            for levels, column in design.coefficients(known[label])
        ]
        nothing = f"{', '.join(chosen)} has fewer than two levels"
        return self._estimates([requests], "coefficients", alpha, limits=limits, nothing=nothing, terms=chosen)

    def type3(self, *, test: TestKind | None = None) -> TermTests:
        """Type III tests: F for linear and mixed models, Wald for logistic, and likelihood ratio for count models."""
        test = test or self._type3
        check_option("test", test, TestKind if self._solution.has_likelihood else ["wald"])

        def compute(term: Term, inference: Inference) -> Numbers:
            rows = self._solution.design.type3(term)
            inference.check(rows)
            return inference.test(rows, term) if test == "wald" else inference.likelihood_ratio(rows)

        kind = "F" if self._solution.has_df else "Wald" if test == "wald" else test
        return self._tests(f"Type III {kind} tests", compute)

    def _tests(self, words: str, compute: Callable[[Term, Any], Numbers]) -> TermTests:
        shared = self._shared(words)
        terms = {label_of(term): term for term in self._solution.design.terms if term}
        rows: dict[Key, TermTest] = {
            (label,): self._solution.test(label, shared, partial(compute, term)) for label, term in terms.items()
        }
        return TermTests(**shared, reason=reasons(rows.values()), _rows=rows, _terms=tuple(terms))

    def _estimates(
        self,
        families: list[list[Request]],
        words: str,
        alpha: float | None,
        scale: Scale = "link",
        limits: Limits = "wald",
        adjust: Adjustment | None = None,
        nothing: str | None = None,
        terms: tuple[str, ...] | None = None,
    ) -> ModelEstimates:
        alpha = self._alpha if alpha is None else checked_alpha(alpha)
        check_option("scale", scale, Scale)
        plain = self._solution.has_likelihood and not adjust and scale == "link"
        check_option("limits", limits, Limits if plain else ["wald"])
        back, profile = scale == "response", limits == "profile"
        kind = "profile-likelihood " if profile else "" if self._solution.has_df else "Wald "
        words += f"{' on the response scale' * back}, with {100 * (1 - alpha):g}% {kind}confidence limits"
        shared = self._shared(words + (f" and the {NAMES[adjust]} adjustment" if adjust else ""))
        rows: dict[Key, ModelEstimate] = {}
        for family in families:
            rows |= self._solution.estimates(family, shared, alpha, response_scale=back, profile=profile, adjust=adjust)
        reason = reasons(rows.values()) if rows else self._solution.failure or nothing
        return ModelEstimates(**shared, reason=reason, _rows=rows, _terms=terms)

    def _shared(self, words: str) -> dict[str, Any]:
        method = f"{self.method}; {words}"
        return {"method": method, "dropped": self.dropped, "records": self.records}

    def _entries(self) -> Iterable[Entry]:
        summary = next(iter(super()._entries())).statistics
        public = {name: value for name, value in summary.items() if not name.startswith("_") and value is not None}
        return [*self.coefficients()._entries(), Entry(public)]
