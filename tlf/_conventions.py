"""What a study lends to its outputs: labels, the order of arms and terms, and how numbers are printed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from metadata import Spec, VariableSpec
from tlf._numbers import Numbers
from trialdata import links, source_of

_TREATMENT = re.compile(r"TRT(\d\d)?[PA]")


@dataclass(frozen=True)
class Conventions:
    spec: Spec | None = None
    treatments: Sequence[str] = ()
    numbers: Numbers = field(default_factory=Numbers)

    def label(self, frame: pl.DataFrame, name: str) -> str:
        variable = self._variable(frame, name)
        return variable.label if variable else name

    def levels(self, frame: pl.DataFrame, name: str) -> dict[Any, str]:
        """A variable's values in display order, each with its text: all that it may take, and any other that it has.

        The order is that of an Enum, of the study's treatments, of the codelist, of the numeric twin (AVISITN for
        AVISIT), or else alphabetical.
        """
        dtype, variable = frame.schema[name], self._variable(frame, name)
        declared: dict[Any, str] = {}
        if isinstance(dtype, pl.Enum):
            declared = {term: term for term in dtype.categories}
        elif _TREATMENT.fullmatch(name):
            declared = {term: term for term in self.treatments}
        if not declared and variable and variable.codelist:
            terms = pl.Series(variable.codelist.terms).cast(dtype, strict=False)
            declared = dict(zip(terms, variable.codelist.decodes.values(), strict=True))
        twins = [
            twin for twin in (f"{name}N", f"{name}NUM") if twin in frame.columns and frame.schema[twin].is_numeric()
        ]
        present = frame.select(*twins[:1], name).drop_nulls(name).unique().sort(pl.all(), nulls_last=True)[name]
        return declared | {
            value: f"{value:g}" if isinstance(value, float) else str(value)
            for value in present
            if value not in declared
        }

    def _variable(self, frame: pl.DataFrame, name: str) -> VariableSpec | None:
        """The variable in the spec of the dataset that the frame came from, or in ADSL's."""
        datasets = self.spec.datasets if self.spec else {}
        sources = (datasets.get(source) for source in [*map(source_of, links(frame)), "ADSL"])
        return next((source.variables[name] for source in sources if source and name in source.variables), None)


_current: ContextVar[Conventions | None] = ContextVar("conventions", default=None)


def current() -> Conventions:
    return _current.get() or Conventions()


@contextmanager
def following(conventions: Conventions) -> Iterator[None]:
    """Build outputs by these conventions inside the block."""
    token = _current.set(conventions)
    try:
        yield
    finally:
        _current.reset(token)
