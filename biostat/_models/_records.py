"""The records of a model: complete, finite, and sorted so that their order in the data changes nothing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from biostat._models._formula import Formula
from biostat._sample import Sample, complete_cases
from trialdata import Frame, Names, as_frame, as_names, excerpt, failure, plural, suggestion

Array = NDArray[Any]
Level = Any


class NotEstimable(Exception):
    """The data cannot answer. The text is the reason that the result gives."""


@dataclass(frozen=True)
class Records:
    sample: Sample
    formula: Formula
    levels: Mapping[str, list[str]]  # of each class effect, in the records used
    offered: Mapping[str, list[str]]  # the same, before incomplete records were left out
    reference: Mapping[str, str]

    def __len__(self) -> int:
        return self.sample.frame.height

    def numbers(self, name: str | None) -> Array:
        """A numeric column; zeros if there is none, as for a model without an offset."""
        return np.zeros(len(self)) if name is None else self.sample.frame[name].cast(pl.Float64).to_numpy()

    def response(self) -> Array:
        values = self.numbers(self.formula.response)
        return np.log(values) if self.formula.logged else values

    def codes(self, *names: str) -> Array:
        """0, 1, 2, ... for the values, or their combinations, in the order of the levels."""
        codes = np.zeros(len(self), dtype=np.int64)
        for name in names:
            place = {level: index for index, level in enumerate(self.sample.levels(name))}
            own = np.array([place[value] for value in self.sample.frame[name].to_list()], dtype=np.int64)
            codes = np.unique(codes * len(place) + own, return_inverse=True)[1]
        return codes

    def names(self, variable: str) -> list[str]:
        return [as_text(level) for level in self.sample.levels(variable)]

    def counts(self) -> Array:
        name = self.formula.response
        if self.formula.logged:
            raise failure("bad-argument", f"a count model has a log link already: write {name}, not log({name})")
        if (bad := self.sample.frame.filter(pl.col(name) < 0)).height:
            message = f"{name} must be a count, but is negative in {plural(bad.height, 'record')}"
            raise failure("bad-value", message, "Correct them, or leave them out.", excerpt(bad, name))
        return self.numbers(name)

    def events(self, event: Level | None) -> tuple[Array, str]:
        """1 for the event and 0 for the other value, with the event's name. As in SAS, it defaults to the first."""
        name = self.formula.response
        values = self.names(name)
        if self.formula.logged:
            raise failure("bad-argument", f"a binary response cannot be logged: write {name}, not log({name})")
        if len(values) > 2:
            message = f"{name} must have two values, but has {len(values)}: {', '.join(values[:10])}"
            raise failure("bad-value", message, "Derive a two-valued response first.")
        chosen = as_text(event) if event is not None else next(iter(values), "the first value")
        if len(values) == 2 and chosen not in values:
            raise failure("bad-argument", f"event is {event!r}, which {name} never is", suggestion(chosen, values))
        return np.array([value == chosen for value in values], dtype=float)[self.codes(name)], chosen


def select(
    data: Frame,
    formula: Formula,
    *,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    effects: Sequence[str] = (),
    keys: Iterable[str | None] = (),
    numeric: Iterable[str | None] = (),
    binary: bool = False,
) -> Records:
    """`effects` are those outside the formula, `keys` the subject and visit, `numeric` offsets and slopes."""
    frame = data if isinstance(data, pl.DataFrame) else as_frame(data)
    variables = list(dict.fromkeys([*formula.variables, *effects]))
    keyed = [name for name in keys if name]
    numbers = [*([] if binary else [formula.response]), *filter(None, numeric)]
    names = list(dict.fromkeys([*keyed, *variables, formula.response, *numbers]))
    sample = complete_cases(frame, [formula.response, *names], numeric=numbers)
    declared = [*as_names(classes), *(reference or {})]
    for name in declared:
        if name not in variables and name not in keyed:
            raise failure("bad-argument", f"{name} is not an effect of the model", suggestion(name, variables))
    for name in names:
        if sample.frame.schema[name].is_float():
            sample = sample.keep(pl.col(name).is_finite(), f"{name} infinite")
    if formula.logged and not binary:
        sample = sample.keep(pl.col(formula.response) > 0, f"{formula.response} not above 0")
    sample = Sample(sample.frame.sort(names), sample.dropped, sample.records)
    factors = [name for name in variables if name in declared or not sample.frame.schema[name].is_numeric()]
    return Records(
        sample,
        formula,
        levels={name: list(map(as_text, sample.levels(name))) for name in factors},
        offered={name: list(map(as_text, complete_cases(frame.select(name), [name]).levels(name))) for name in factors},
        reference={name: as_text(level) for name, level in (reference or {}).items()},
    )


def as_text(level: Level) -> str:
    """A level as results name it. 24 and 24.0 are the same level."""
    if isinstance(level, Real) and not isinstance(level, bool) and float(level).is_integer():
        return str(int(float(level)) if isinstance(level, float | np.floating) else level)
    return str(level)


def checked_alpha(alpha: float) -> float:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise failure("bad-argument", f"alpha cannot be {alpha!r}", "Give a number between 0 and 1, such as 0.05.")
    return alpha
