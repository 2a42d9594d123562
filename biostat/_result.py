"""What every statistical result has: its method in words, its records, and its numbers in long form."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import ClassVar, NamedTuple

import polars as pl

_LONG = {"label": pl.String, "group": pl.String, "reference": pl.String, "statistic": pl.String, "value": pl.Float64}


class Entry(NamedTuple):
    """One row of a result: an LS mean, a difference, a test."""

    statistics: Mapping[str, float | None]
    label: str = ""  # what is estimated, if the group does not say it all: a term, a time, a quartile
    group: str | None = None  # the arm that it belongs to, or the first arm of a comparison
    reference: str | None = None  # the arm that `group` is compared with


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A statistic that cannot be estimated is None, and `reason` says why."""

    method: str
    """The method and its options, in words fit for a footnote."""
    reason: str | None = None
    dropped: Mapping[str, int] = field(default_factory=dict)
    """How many records were left out, by cause."""
    records: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The lineage of the records that were used."""

    # The statistics that are fractions as attributes, and percent in `results()`.
    _proportions: ClassVar[tuple[str, ...]] = ()

    def _entries(self) -> Iterable[Entry]:
        """By default one row, of the numeric fields that the subclass adds."""
        shared = {spec.name for spec in fields(Result)}
        values = ((spec.name, getattr(self, spec.name)) for spec in fields(self) if spec.name not in shared)
        return [Entry({name: value for name, value in values if _is_statistic(value)})]

    def _long(self) -> Iterator[tuple[str, str | None, str | None, str, float | None]]:
        for entry in self._entries():
            for name, value in entry.statistics.items():
                scale = 100.0 if name in self._proportions else 1.0
                yield entry.label, entry.group, entry.reference, name, None if value is None else finite(scale * value)

    def results(self) -> pl.DataFrame:
        """Every number, unrounded, as rows of label, group, reference, statistic and value. Proportions in percent."""
        return pl.DataFrame(list(self._long()), schema=_LONG, orient="row")

    def __repr__(self) -> str:
        lines = [self.method]
        for entry in self._entries():
            name = " ".join(filter(None, [entry.label, entry.group, entry.reference and f"vs {entry.reference}"]))
            values = (f"{key}={'NE' if value is None else f'{value:.6g}'}" for key, value in entry.statistics.items())
            lines.append(f"{name + ': ' if name else ''}{', '.join(values)}")
        lines += [f"Not estimable: {self.reason}"] if self.reason else []
        lines += [f"Left out: {count} with {cause}" for cause, count in self.dropped.items()]
        return "\n  ".join(filter(None, lines))


def finite(value: float | None) -> float | None:
    """A plain float, or None in place of NaN and infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


def _is_statistic(value: object) -> bool:
    return value is None or (isinstance(value, Real) and not isinstance(value, bool))
