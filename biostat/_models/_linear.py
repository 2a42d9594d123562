"""Least squares: PROC GLM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from biostat._models._answers import Solution
from biostat._models._design import CONFOUNDED, Design, orthogonalize
from biostat._models._fit import ModelFit
from biostat._models._formula import Formula, Term, parse
from biostat._models._inference import Inference, Numbers, f_test
from biostat._models._records import Array, Level, NotEstimable, Records, checked_alpha, select
from biostat._models._results import TermTest, TermTests
from trialdata import Frame, Names


@dataclass(frozen=True, kw_only=True)
class _LeastSquares(Inference):
    error_df: int
    error_ss: float
    flaw: str | None  # why there are estimates but no SEs

    def df(self, row: Array, term: Term) -> float:
        if self.flaw:
            raise NotEstimable(self.flaw)
        return self.error_df

    def test(self, rows: Array, term: Term) -> Numbers:
        numbers = super().test(rows, term)
        return {**numbers, "ss": numbers["statistic"] * len(rows) * self.error_ss / self.error_df}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinearFit(ModelFit):
    error_df: int | None = None
    error_ss: float | None = None
    root_mse: float | None = None
    r_squared: float | None = None

    def overall_test(self) -> TermTest:
        """The F test of the Model line."""
        return self._solution.overall(self._shared("F test of all terms"))

    def type1(self) -> TermTests:
        """Each term after those before it in the formula."""
        terms = self._solution.design.terms
        return self._added("Type I", lambda term: list(terms[: terms.index(term)]))

    def type2(self) -> TermTests:
        """Each term after all those that do not contain it."""
        design = self._solution.design
        return self._added(
            "Type II", lambda term: [other for other in design.terms if not design.contains(other, term)]
        )

    def _added(self, kind: str, before: Callable[[Term], list[Term]]) -> TermTests:
        design = self._solution.design

        def compute(term: Term, inference: Inference) -> Numbers:
            columns = np.hstack([design.full[:, design.span[each]] for each in [*before(term), term]])
            basis, kept = orthogonalize(columns)
            added = basis[:, np.array(kept, dtype=int) >= columns.shape[1] - design.span[term].sum()]
            if not added.size:
                raise NotEstimable(CONFOUNDED)
            return inference.test(added.T @ design.matrix, term)

        return self._tests(f"{kind} F tests", compute)


def linear_model(
    data: Frame,
    formula: str,
    *,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> LinearFit:
    """ANOVA, ANCOVA or regression by least squares (PROC GLM). Records that lack a variable are left out.

    Text is a class and a number a covariate, unless it is in `classes` or has a `reference` level (REF=).
    The reference level is otherwise the last.

    >>> import polars as pl
    >>> data = pl.DataFrame({"TRTP": ["A", "A", "B", "B"], "CHG": [1, 3, 6, 8]})
    >>> round(linear_model(data, "CHG ~ TRTP").differences("TRTP", against="A")["B", "A"].estimate, 9)
    5.0
    """
    return _least_squares(select(data, parse(formula), classes=classes, reference=reference), checked_alpha(alpha))


def anova(data: Frame, variable: str, *, by: str, equal_variances: bool = True) -> TermTest:
    """The one-way F test of equal means (PROC GLM), or Welch's test (MEANS / WELCH) without `equal_variances`."""
    records = select(data, Formula(variable, ((), (by,))), classes=by)
    fit = _least_squares(records, 0.05)
    method = "One-way analysis of variance" if equal_variances else "Welch's analysis of variance"
    if equal_variances or len(records.levels[by]) < 2:
        return replace(next(iter(fit.type3())), method=method, label="")
    y, codes = records.response(), records.codes(by)
    groups = [y[codes == code] for code in range(codes.max() + 1)]
    if not all(np.ptp(group) for group in groups):
        return TermTest(method=method, reason=f"{variable} does not vary in every group", **records.sample.account())
    k, n, means = len(groups), np.bincount(codes), np.array([group.mean() for group in groups])
    weights = n / np.array([group.var(ddof=1) for group in groups])
    spread = ((1 - weights / weights.sum()) ** 2 / (n - 1)).sum() / (k**2 - 1)
    between = weights @ (means - np.average(means, weights=weights)) ** 2 / (k - 1)
    numbers = f_test(between / (1 + 2 * (k - 2) * spread), k - 1, 1 / (3 * spread))
    return TermTest(method=method, **numbers, **records.sample.account())


def residual_flaw(y: Array, residuals: Array, error_df: int) -> str | None:
    """Why the residuals cannot give a variance, if they cannot."""
    if error_df < 1:
        return "no degrees of freedom are left for error"
    return None if np.abs(residuals).max() > 1e-12 * np.abs(y).max() else "the residual variance is 0"


def _least_squares(records: Records, alpha: float) -> LinearFit:
    formula = records.formula
    design = Design(records, formula.terms)
    covariates = any(map(design.covariates, design.terms))
    kind = "Linear regression" if not design.levels else f"Analysis of {'covariance' if covariates else 'variance'}"
    summary: Numbers = {}
    inference: Inference | str
    try:
        design.check_size()
    except NotEstimable as why:
        inference = summary["reason"] = str(why)
    else:
        y, count = records.response(), len(records)
        beta = design.matrix.T @ y / count
        residuals = y - design.matrix @ beta
        error_df, error_ss = count - design.rank, float(residuals @ residuals)
        flaw = residual_flaw(y, residuals, error_df)
        variance = 0.0 if flaw else error_ss / error_df
        covariance = np.eye(design.rank) * variance / count
        inference = _LeastSquares(beta=beta, covariance=covariance, error_df=error_df, error_ss=error_ss, flaw=flaw)
        summary = {"reason": flaw, "error_df": error_df, "error_ss": 0.0 if flaw else error_ss}
        if not flaw:
            total = float(((y - y.mean() * (() in design.terms)) ** 2).sum())
            summary |= {"root_mse": variance**0.5, "r_squared": 1 - error_ss / total}
    return LinearFit(
        method=f"{kind} of {formula}",
        n=len(records),
        _solution=Solution(design, inference, "log" if formula.logged else "identity", has_ss=True),
        _alpha=alpha,
        **summary,
        **records.sample.account(),
    )
