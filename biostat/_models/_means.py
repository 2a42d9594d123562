"""Which LS means a call asks for: its term, the values held by `at`, and the weights of the other classes."""

import itertools
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np

from biostat._models._adjust import NAMES, Adjustment
from biostat._models._design import Design
from biostat._models._formula import listed, names_in, variables_of
from biostat._models._records import Array, Level, as_text
from biostat._models._results import Key, as_key
from trialdata import check_option, failure, suggestion

Weights = Literal["equal", "observed"]


class Means:
    def __init__(
        self, design: Design, term: str, at: Mapping[str, Level] | None, weights: Weights, by: str | None = None
    ) -> None:
        check_option("weights", weights, Weights)
        self.design, self.names, self.by, self.observed = design, names_in(term), by, weights == "observed"
        varied = [*self.names, *([by] if by else [])]
        known = variables_of(design.terms)
        for name in [*varied, *(at or {})]:
            if name not in known:
                raise failure("bad-argument", f"{name} is not in the model", suggestion(name, known))
            if name in varied and name not in design.levels:
                raise failure("bad-argument", f"{name} is a covariate, not a class", f"Fit with classes=[{name!r}].")
            if [*varied, *(at or {})].count(name) > 1:
                raise failure("bad-argument", f"{name} is named twice", "Name it in only one of the term, at and by.")
        self.at = {name: self._held(name, value) for name, value in (at or {}).items()}
        self.term = (*varied, *(name for name in self.at if name in design.levels))

    def levels(self) -> list[Key]:
        """All that the data offer, so that an arm without complete records shows as not estimable."""
        return list(itertools.product(*(self.design.records.offered[name] for name in self.names)))

    def slices(self) -> list[Key]:
        return [(level,) for level in self.design.records.levels[self.by]] if self.by else [()]

    def key(self, level: Level) -> Key:
        key = as_key(level)
        if len(key) != len(self.names):
            raise failure("bad-argument", f"{level!r} is not a level", f"Give one value of {listed([*self.names])}.")
        return key

    def row(self, level: Key, within: Key = ()) -> Array:
        held = dict(zip([*self.names, self.by or ""], [*level, *within], strict=False))
        return self.design.ls_mean({**self.at, **held}, observed=self.observed)

    def __str__(self) -> str:
        held = listed([f"{name} = {as_text(value)}" for name, value in self.at.items()])
        return (
            f"LS means of {' by '.join(self.names)}"
            + (f" within {self.by}" if self.by else "")
            + (f" at {held}" if held else "")
            + (", weighted by the observed margins" if self.observed else "")
        )

    def _held(self, name: str, value: Level) -> Any:
        if isinstance(value, list | tuple | set):
            raise failure("bad-argument", f"at takes one value of {name}", f"For all its levels, use by={name!r}.")
        if name in self.design.levels:
            return as_text(value)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise failure("bad-argument", f"{name} is a covariate, so at needs a number for it, not {value!r}")
        return float(value)


def parts_of(means: Means, weighted: list[tuple[Key, float]], within: Key) -> list[tuple[float, Array]]:
    return [(weight, means.row(level, within)) for level, weight in weighted]


def contrast_weights(means: Means, coefficients: Mapping[Level, float]) -> list[tuple[Key, float]]:
    values = list(coefficients.values()) if isinstance(coefficients, Mapping) else []
    if not all(isinstance(value, int | float | np.number) and np.isfinite(value) for value in values) or not any(
        values
    ):
        advice = "Map levels to numbers, as in {'High': 1, 'Placebo': -1}."
        raise failure("bad-argument", f"{coefficients!r} is not a contrast", advice)
    return [(means.key(level), float(weight)) for level, weight in coefficients.items() if weight]


def pairs_of(
    means: Means, against: Level | None, pairs: Sequence[tuple[Level, Level]] | None, adjust: Adjustment | None
) -> list[tuple[Key, Key]]:
    check_option("adjust", adjust, [None, *NAMES])
    if against is not None and pairs is not None:
        raise failure("bad-argument", "differences takes against or pairs, not both")
    if adjust == "dunnett" and against is None:
        raise failure("bad-argument", "Dunnett's adjustment needs a control", "Name it with against=.")
    if pairs is not None:
        if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise failure("bad-argument", f"pairs cannot be {pairs!r}", "Give a list such as [('High', 'Placebo')].")
        return [(means.key(first), means.key(second)) for first, second in pairs]
    if against is not None:
        return [(level, means.key(against)) for level in means.levels() if level != means.key(against)]
    return list(itertools.combinations(means.levels(), 2))
