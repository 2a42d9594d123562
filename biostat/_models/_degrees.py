"""Denominator degrees of freedom in mixed models: the DDFM= option."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from biostat._models._covariance import Covariance
from biostat._models._design import Design, orthogonalize
from biostat._models._formula import Term
from biostat._models._inference import Inference, Numbers, f_test
from biostat._models._likelihood import sandwich
from biostat._models._records import Array, NotEstimable
from biostat._models._reml import Optimum

WORDS = {
    "kenward-roger": "Kenward-Roger standard errors and degrees of freedom",
    "kenward-roger-linear": "first-order Kenward-Roger standard errors and degrees of freedom",
    "satterthwaite": "Satterthwaite degrees of freedom",
    "between-within": "between-within degrees of freedom",
    "containment": "containment degrees of freedom",
    "residual": "residual degrees of freedom",
}
COUNTED = ("between-within", "containment", "residual")
_NONE_LEFT = "no degrees of freedom are left for error"


def inference_for(
    df: str, design: Design, covariance: Covariance, optimum: Optimum, *, unstructured: bool, robust: bool
) -> Inference:
    state = optimum.state
    if df in COUNTED:
        by_term = dict.fromkeys(design.terms, len(design.records) - design.rank)
        if df == "between-within":
            by_term = _between_within(design, covariance.blocks, unstructured)
        elif df == "containment":
            by_term = _containment(design, covariance)
        c = sandwich(state.c, state.x * state.u[:, None], covariance.blocks) if robust else state.c
        return _Counted(beta=state.beta, covariance=c, by_term=by_term)
    if df == "satterthwaite":
        return _Satterthwaite(beta=state.beta, covariance=state.c, c=state.c, p=optimum.p, w=optimum.w)
    adjusted = _adjusted_covariance(covariance, optimum, linear=df.endswith("linear"))
    return _KenwardRoger(beta=state.beta, covariance=adjusted, c=state.c, p=optimum.p, w=optimum.w)


@dataclass(frozen=True, kw_only=True)
class _Counted(Inference):
    by_term: Mapping[Term, int]

    def df(self, row: Array, term: Term) -> float:
        """That of the term itself; if the model lacks it, the least among the terms that make it up."""
        same = [df for known, df in self.by_term.items() if sorted(known) == sorted(term)]
        parts = [df for known, df in self.by_term.items() if known and set(known) <= set(term)]
        if (df := min(same or parts or self.by_term.values())) < 1:
            raise NotEstimable(_NONE_LEFT)
        return df


@dataclass(frozen=True, kw_only=True)
class _Satterthwaite(Inference):
    c: Array
    p: Array
    w: Array

    def df(self, row: Array, term: Term) -> float:
        """2 (l'Cl)^2 / (g'Wg), g being the gradient of l'Cl."""
        weighted = self.c @ row
        gradient = self.p @ weighted @ weighted
        spread = float(gradient @ self.w @ gradient)
        df = 2 * float(row @ weighted) ** 2 / spread if spread > 0 else math.inf
        return max(df, 1.0)  # SAS's floor

    def test(self, rows: Array, term: Term) -> Numbers:
        """Match the mean of F to that of the t tests along the eigenvectors of L C L'."""
        count = len(rows)
        each = np.array([self.df(row, term) for row in np.linalg.eigh(rows @ self.c @ rows.T)[1].T @ rows])
        mean = (1 / (1 - 2 / each[each > 2])).sum()
        if count == 1 or np.allclose(each, each[0]):
            return super().test(rows, term)
        if mean <= count:
            raise NotEstimable(_NONE_LEFT)
        return f_test(self.wald(rows) / count, count, 2 * mean / (mean - count))


@dataclass(frozen=True, kw_only=True)
class _KenwardRoger(_Satterthwaite):
    def test(self, rows: Array, term: Term) -> Numbers:
        """The scaled F of Kenward and Roger (1997), in their notation."""
        count = len(rows)
        if count == 1:
            return super().test(rows, term)
        basis = np.linalg.qr(rows.T)[0].T
        weighted = basis @ self.c
        changes = np.linalg.solve(weighted @ basis.T, weighted @ self.p @ weighted.T)
        traces = np.trace(changes, axis1=1, axis2=2)
        a1, a2 = traces @ self.w @ traces, np.einsum("ij,iab,jba->", self.w, changes, changes)
        if a2 < 1e-12 or math.isclose(a1, count * a2, rel_tol=1e-9):  # the test is exact, and the scale is 1
            return Inference.test(self, rows, term)
        with np.errstate(all="ignore"):
            b = (a1 + 6 * a2) / (2 * count)
            g = ((count + 1) * a1 - (count + 4) * a2) / ((count + 2) * a2)
            c1, c2, c3 = np.array([g, count - g, count + 2 - g]) / (3 * count + 2 * (1 - g))
            mean = 1 / (1 - a2 / count)
            variance = 2 / count * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
            df = 4 + (count + 2) / (count * variance / (2 * mean**2) - 1)
            scale = df / (mean * (df - 2))
        if not (0 < df < math.inf and 0 < scale < math.inf):
            raise NotEstimable("there are too few subjects for Kenward and Roger's F test")
        return f_test(scale * self.wald(rows) / count, count, df)


def _adjusted_covariance(covariance: Covariance, optimum: Optimum, *, linear: bool) -> Array:
    """C + 2 C [sum of W_ij (Q_ij - P_i C P_j - R_ij / 4)] C, with Q_ij = A' V_i V^-1 V_j A and R_ij = A' V_ij A."""
    state, p, w = optimum
    total = -(p @ state.c @ np.tensordot(w, p, 1)).sum(axis=0)
    second = None if linear else covariance.second(state.theta)
    for (rows, _, first), inverse in zip(state.batches, state.inverses, strict=True):
        middle = (first @ inverse @ np.tensordot(w, first, 1)).sum(axis=0)
        if second is not None:
            middle -= covariance.spread(np.tensordot(w[-len(second) :, -len(second) :], second), rows) / 4
        total += (state.a[rows].mT @ middle @ state.a[rows]).sum(axis=0)
    return np.asarray(state.c + 2 * state.c @ total @ state.c)


def _between_within(design: Design, subjects: Array, unstructured: bool) -> dict[Term, int]:
    """A term that changes within some subject has the within df. Under UN, SAS gives every term the between df."""
    example = np.unique(subjects, return_index=True)[1]
    constant = (design.full == design.full[example][subjects]).all(axis=0)
    between = [term for term in design.terms if constant[design.span[term]].all()]
    columns = np.array([term in between for term, _ in design.cells])
    between_df = len(example) - len(orthogonalize(design.full[example][:, columns])[1])
    within_df = len(subjects) - design.rank - between_df
    return {term: between_df if unstructured or term in between else within_df for term in design.terms}


def _containment(design: Design, covariance: Covariance) -> dict[Term, int]:
    """The least that a random effect which names the term adds to the rank of [X Z]; failing one, N less that rank."""
    effects = [component for component in covariance.random if component.term is not None]
    ranks = [design.rank]
    for count in range(1, len(effects) + 1):
        rest, rank = design.matrix.copy(), 0
        for rows in (block for batch in covariance.rows for block in batch):
            z = [
                each.left[rows, None] * (each.codes[rows, None] == np.unique(each.codes[rows]))
                for each in effects[:count]
            ]
            basis = orthogonalize(np.hstack(z))[0]
            rest[rows] -= basis @ (basis.T @ rest[rows])
            rank += basis.shape[1]
        ranks.append(rank + len(orthogonalize(rest, np.linalg.norm(design.matrix, axis=0))[1]))
    added = [
        ({*each.subject, *(each.term or ())}, int(more)) for each, more in zip(effects, np.diff(ranks), strict=True)
    ]
    left = len(design.records) - ranks[-1]
    return {term: min((more for names, more in added if set(term) <= names), default=left) for term in design.terms}
