"""The design matrix in SAS's GLM coding, and the linear functions of its parameters that can be estimated.

Every level has a column, with the reference level last. A column that earlier ones determine is set aside.
Models are fitted on an orthogonal basis of the rest, so the scale of a covariate cannot harm them.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from biostat._models._formula import Term, distinct, variables_of
from biostat._models._records import Array, NotEstimable, Records

_SINGULAR = 1e-8
_ESTIMABLE = 1e-6
CONFOUNDED = "the design is singular: a cell is empty, or terms are confounded"


def orthogonalize(columns: Array, sizes: Array | None = None) -> tuple[Array, list[int]]:
    """An orthonormal basis, from left to right, and the columns that added to it."""
    sizes = np.linalg.norm(columns, axis=0) if sizes is None else sizes
    basis = np.empty((min(columns.shape), len(columns)))
    kept: list[int] = []
    for index in np.flatnonzero(sizes):
        rest, found = columns[:, index], basis[: len(kept)]
        for _ in range(2):  # the second pass removes the rounding error of the first
            rest = rest - (found @ rest) @ found
        if (size := np.linalg.norm(rest)) > _SINGULAR * sizes[index]:
            basis[len(kept)] = rest / size
            kept.append(int(index))
    return basis[: len(kept)].T, kept


def null_space(matrix: Array) -> Array:
    """Orthonormal rows z with `matrix @ z = 0`."""
    _, values, vectors = np.linalg.svd(matrix, full_matrices=matrix.shape[0] < matrix.shape[1])
    return np.asarray(vectors[int((values > _SINGULAR).sum()) :])


class Design:
    def __init__(self, records: Records, terms: tuple[Term, ...]) -> None:
        self.records = records
        self.levels = {
            name: sorted(records.levels[name], key=records.reference.get(name, "").__eq__)
            for name in variables_of(terms)
            if name in records.levels
        }
        self.terms = distinct(
            tuple(name for place, name in enumerate(term) if name not in self.levels or name not in term[:place])
            for term in terms
        )
        self.codes = {
            name: np.array([levels.index(level) for level in records.levels[name]], dtype=int)[records.codes(name)]
            for name, levels in self.levels.items()
        }
        self.cells = [
            (term, cell)
            for term in self.terms
            for cell in itertools.product(*(self.levels[name] for name in self.classes(term)))
        ]
        self.span = {term: np.array([owner == term for owner, _ in self.cells], dtype=bool) for term in self.terms}
        count = len(records)
        self._scale = np.ones(len(self.cells))
        self.full = np.zeros((count, len(self.cells)), order="F")
        for term in self.terms if count else ():
            product = self._product(term)
            self._scale[self.span[term]] = scale = np.sqrt(np.mean(product**2)) or 1.0
            self.full[np.arange(count), self.span[term].argmax() + self._cell_codes(term)] = product / scale
        basis, self._kept = orthogonalize(self.full)
        self.rank = len(self._kept)
        self.matrix: Array = basis * np.sqrt(count)
        coordinates = basis.T @ self.full / np.sqrt(max(count, 1))
        triangle = np.triu(coordinates[:, self._kept])
        self._to_basis = np.linalg.inv(triangle)
        self._estimable = self._to_basis @ coordinates  # SAS's general form of estimable functions
        self._estimable[:, self._kept] = np.eye(self.rank)
        # What the basis takes from log |X'X|, which is part of the restricted likelihood.
        self.log_determinant = 2 * float(np.log(np.diag(triangle) * self._scale[self._kept]).sum())

    def classes(self, term: Term) -> Term:
        return tuple(name for name in term if name in self.levels)

    def covariates(self, term: Term) -> Term:
        return tuple(sorted(name for name in term if name not in self.levels))

    def contains(self, outer: Term, inner: Term) -> bool:
        """As SAS has it: the same covariates, and all of the classes."""
        return self.covariates(outer) == self.covariates(inner) and set(inner) <= set(outer)

    def check_size(self) -> None:
        if not len(self.records):
            raise NotEstimable("there are no complete records")
        if not self.rank:
            raise NotEstimable(CONFOUNDED)

    def reduce(self, row: Array) -> Array:
        """A linear function of all the parameters, as a function of the fitted ones."""
        used = np.flatnonzero(row[self._kept])
        weights = row[self._kept][used]
        if np.abs(row - weights @ self._estimable[used]).max(initial=0) > _ESTIMABLE * np.abs(row).max(initial=0):
            raise NotEstimable(CONFOUNDED)
        return np.asarray(weights @ self._to_basis[used])

    def ls_mean(self, at: Mapping[str, Any], *, observed: bool) -> Array:
        """The mean with the variables of `at` held, other classes averaged, and other covariates at their means."""
        for name, level in at.items():
            if name in self.levels and level not in self.levels[name]:
                raise NotEstimable(f"no complete record has {name} = {level}")
        row = np.zeros(len(self.cells))
        for term in self.terms:
            if set(at) <= set(self.levels):
                value = self._product(term).mean()
            else:  # with AT, SAS takes the product of the means, not the mean of the product
                value = np.prod([at.get(name, self.records.numbers(name).mean()) for name in self.covariates(term)])
            shares = self._observed_shares(term, at) if observed else self._equal_shares(term, at)
            row[self.span[term]] = value * shares
        return row / self._scale

    def coefficients(self, term: Term) -> Iterator[tuple[tuple[str, ...], int]]:
        """The levels and column of each coefficient, leaving out those that the reference levels fix at 0."""
        for column in np.flatnonzero(self.span[term]):
            if not self._is_reference(int(column)):
                yield self.cells[column][1], int(column)

    def coefficient(self, column: int) -> Array:
        """Not estimable where SAS's solution depends on which of two confounded columns it set to 0."""
        for name, level in self.records.reference.items():
            if name in self.levels and level not in self.levels[name]:
                touched = variables_of(term for term in self.terms if name in term)
                if set(self.cells[column][0]) <= set(touched):
                    raise NotEstimable(f"no complete record has {name} = {level}")
        if column in self._kept:
            row = self._estimable[self._kept.index(column)]
            if all(
                other == column or self._is_reference(int(other)) for other in np.flatnonzero(np.abs(row) > _ESTIMABLE)
            ):
                return np.asarray(row / self._scale[column])
        raise NotEstimable(CONFOUNDED)

    def type3(self, term: Term) -> Array:
        """SAS's Type III functions: free of terms that do not contain this one, orthogonal to those that do."""
        own = self.span[term]
        others = ~np.any([self.span[outer] for outer in self.terms if self.contains(outer, term)], axis=0)
        rows = null_space(self._estimable[:, others].T) @ self._estimable
        higher = null_space(rows[:, own].T) @ rows
        rows = null_space(higher @ rows.T) @ rows
        if not len(rows):
            single = [name for name in self.classes(term) if len(self.levels[name]) < 2]
            raise NotEstimable(f"{single[0]} has only one level" if single else CONFOUNDED)
        # Contrasts against the reference level, as SAS writes them: Satterthwaite's F test depends on the choice.
        leading = rows[:, own][:, orthogonalize(rows[:, own], np.ones(own.sum()))[1]]
        return np.asarray(np.linalg.lstsq(leading, rows)[0][:, self._kept] @ self._to_basis)

    def _product(self, term: Term) -> Array:
        columns = [np.ones(len(self.records)), *map(self.records.numbers, self.covariates(term))]
        return np.asarray(np.prod(columns, axis=0))

    def _cell_codes(self, term: Term, at: Mapping[str, Any] | None = None) -> Array:
        codes = np.zeros(len(self.records), dtype=int)
        for name in self.classes(term):
            levels = self.levels[name]
            codes = codes * len(levels) + (levels.index(at[name]) if at and name in at else self.codes[name])
        return codes

    def _observed_shares(self, term: Term, at: Mapping[str, Any]) -> Array:
        return np.bincount(self._cell_codes(term, at), minlength=self.span[term].sum()) / len(self.records)

    def _equal_shares(self, term: Term, at: Mapping[str, Any]) -> Array:
        names = self.classes(term)
        shares = np.ones([len(self.levels[name]) for name in names])
        for axis, name in enumerate(names):
            present = np.zeros(shares.shape)
            if name in at:
                np.moveaxis(present, axis, 0)[self.levels[name].index(at[name])] = 1
            else:  # a nested class is averaged over the levels that occur within its parents
                axes = [name, *self._parents(name)]
                present[tuple(self.codes[other] if other in axes else slice(None) for other in names)] = 1
            shares = shares * present / np.maximum(present.sum(axis, keepdims=True), 1)
        return shares.ravel()

    def _parents(self, name: str) -> list[str]:
        """SEQ, for USUBJID in `SEQ + SEQ:USUBJID`: always with it, but also found without it."""
        return [
            other
            for other in self.levels
            if all(other in term for term in self.terms if name in term)
            and any(other in term and name not in term for term in self.terms)
        ]

    def _is_reference(self, column: int) -> bool:
        term, cell = self.cells[column]
        earlier = self.terms[: self.terms.index(term)]
        return any(
            level == self.levels[name][-1]
            and any(self.contains(outer, tuple(other for other in term if other != name)) for outer in earlier)
            for name, level in zip(self.classes(term), cell, strict=True)
        )
