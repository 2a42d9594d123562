"""The covariance V of a mixed model's records: random effects plus a residual structure, block by block."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from biostat._models._formula import Term, label_of, parse_terms
from biostat._models._records import Array, Records
from biostat._models._structures import Structure
from trialdata import Names, as_names, failure


class RandomEffect(NamedTuple):
    """One RANDOM statement: the intercept and slopes that vary between the levels of `subject`."""

    subject: Term
    slopes: tuple[Term, ...]

    def __str__(self) -> str:
        slopes = " and ".join(f"{label_of(term)} slope" if term else "intercept" for term in self.slopes)
        return f"a random {slopes} for {' by '.join(self.subject)}"


class Component(NamedTuple):
    """A variance or covariance of random effects. It adds `left x right` between the records of one level."""

    name: str
    subject: Term
    term: Term | None  # None for a covariance
    codes: Array
    left: Array
    right: Array


class Batch(NamedTuple):
    """All the independent blocks of one size. Axes: parameter (for `first`), block, record, record."""

    rows: Array
    matrix: Array
    first: Array


def parse_random(random: Names | None) -> list[RandomEffect]:
    """`USUBJID` and `USUBJID:APERIOD` are intercepts; `WEEK | USUBJID` is an intercept and a slope."""
    effects = []
    for text in as_names(random):
        slopes, _, subjects = text.rpartition("|")
        if not (terms := [term for term in parse_terms(subjects) if term]):
            raise failure("bad-argument", f"random cannot be {text!r}", "Write it like USUBJID, or WEEK | USUBJID.")
        effects += [RandomEffect(subject, parse_terms(slopes or "1")) for subject in terms]
    return list(dict.fromkeys(effects))


def components(records: Records, effects: Sequence[RandomEffect], correlated: bool) -> list[Component]:
    found = []
    for subject, slopes in effects:
        codes = records.codes(*subject)
        columns = {term: np.prod([np.ones(len(records)), *map(records.numbers, term)], axis=0) for term in slopes}
        for a, b in itertools.combinations_with_replacement(slopes, 2):
            if a == b:
                name = f"{label_of(a)} | {label_of(subject)}" if a else label_of(subject)
                found.append(Component(name, subject, a, codes, columns[a], columns[a]))
            elif correlated:
                name = f"{label_of(a)}, {label_of(b)} | {label_of(subject)}"
                found.append(Component(name, subject, None, codes, columns[a], columns[b]))
    return found


@dataclass(frozen=True)
class Covariance:
    """The parameters are those of `random`, then those of `residual`."""

    residual: Structure
    subjects: Array  # the records that share a residual matrix
    places: Array  # each record's row in that matrix
    random: list[Component] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [*(component.name for component in self.random), *self.residual.names]

    @property
    def bounded(self) -> Array:
        """The variances of random effects, which may reach 0 but not pass it."""
        own = [component.term is not None for component in self.random]
        return np.array(own + [False] * len(self.residual.names), dtype=bool)

    @cached_property
    def blocks(self) -> Array:
        """A code that is shared by all records that a subject or a random effect links."""
        codes = self.subjects
        while True:
            before = codes
            for linked in [*(component.codes for component in self.random), self.subjects]:
                least = np.full(linked.max() + 1, codes.max())
                np.minimum.at(least, linked, codes)
                codes = least[linked]
            if (codes == before).all():
                return np.asarray(np.unique(codes, return_inverse=True)[1])

    @cached_property
    def rows(self) -> list[Array]:
        """For each size of block, the records of its blocks."""
        order = np.argsort(self.blocks, kind="stable")
        sizes = np.bincount(self.blocks)[self.blocks[order]]
        return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes)]

    def start(self, variance: float) -> Array:
        shares = [
            (each.term is not None) * 0.5 / (np.mean(each.left**2) or 1) / len(self.random) for each in self.random
        ]
        return np.asarray(variance * np.append(shares, self.residual.variances))

    def residual_matrix(self, theta: Array) -> Array:
        return self.residual.evaluate(theta[len(self.random) :])[0]

    def second(self, theta: Array) -> Array | None:
        """The second derivatives of the residual matrix. V is linear in the other parameters."""
        return self.residual.evaluate(theta[len(self.random) :])[2]

    def batches(self, theta: Array) -> Iterator[Batch]:
        matrix, first, _ = self.residual.evaluate(theta[len(self.random) :])
        for rows in self.rows:
            total, derivatives = self.spread(matrix, rows), self.spread(first, rows)
            if self.random:
                random = np.array([_derivative(component, rows) for component in self.random])
                total = total + np.tensordot(theta[: len(random)], random, 1)
                derivatives = np.concatenate([random, derivatives])
            yield Batch(rows, total, derivatives)

    def spread(self, by_visit: Array, rows: Array) -> Array:
        """From matrices over visits to matrices over the records of each block."""
        places = self.places[rows]
        cells = places[:, :, None] * by_visit.shape[-1] + places[:, None, :]
        flat = by_visit.reshape(*by_visit.shape[:-2], by_visit.shape[-1] ** 2)
        return np.asarray(np.take(flat, cells, axis=-1) * _same(self.subjects[rows]))

    def gather(self, by_record: Array, rows: Array, size: int) -> Array:
        """The reverse of `spread`: sums over blocks, by pair of visits."""
        places = self.places[rows]
        cells = places[:, :, None] * size + places[:, None, :]
        sums = np.bincount(cells.ravel(), (by_record * _same(self.subjects[rows])).ravel(), size * size)
        return sums.reshape(size, size)


def _same(codes: Array) -> Array:
    return np.asarray(codes[:, :, None] == codes[:, None, :])


def _derivative(component: Component, rows: Array) -> Array:
    product = component.left[rows][:, :, None] * component.right[rows][:, None, :] * _same(component.codes[rows])
    return np.asarray(product if component.term is not None else product + product.mT)
