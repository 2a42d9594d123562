"""The shapes of result that many methods share: one test, one estimate, or rows of estimates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from biostat._result import Entry, Result
from trialdata import failure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Single(Result):
    """A result of one row, which may compare `group` with `reference`."""

    group: str | None = None
    reference: str | None = None
    # Statistics that the method does not have. They are None, but not for want of data, so they are not listed.
    _omitted: tuple[str, ...] = ()

    def _entries(self) -> Iterable[Entry]:
        (entry,) = super()._entries()
        hidden = {"group", "reference", *self._omitted}
        shown = {name: value for name, value in entry.statistics.items() if name not in hidden}
        return [Entry(shown, "", self.group, self.reference)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HypothesisTest(Single):
    n: int
    statistic: float | None = None
    df: float | None = None
    p: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate(Single):
    """An estimate with its limits and its test. The `se` of a ratio is that of its logarithm."""

    n: int
    estimate: float | None = None
    se: float | None = None
    df: float | None = None
    lower: float | None = None
    upper: float | None = None
    statistic: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class Row:
    """One row of `Estimates`. Its statistics are attributes: `row.estimate`, `row.lower`."""

    label: str
    group: str | None
    reference: str | None
    statistics: dict[str, Any]

    def __getattr__(self, name: str) -> float | None:
        try:
            value: float | None = vars(self)["statistics"][name]
        except KeyError:
            raise AttributeError(name) from None
        return value


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Result):
    """Rows that can be looped over, or picked by label, group or both: `quartiles["Median", "Placebo"].lower`."""

    _rows: tuple[Entry, ...] = ()

    def _entries(self) -> Iterable[Entry]:
        return self._rows

    def __iter__(self) -> Iterator[Row]:
        return (Row(row.label, row.group, row.reference, dict(row.statistics)) for row in self._rows)

    def __getitem__(self, key: object) -> Row:
        wanted = [label_of(part) for part in (key if isinstance(key, tuple) else (key,))]
        names = [(row, [name for name in (row.label, row.group) if name]) for row in self]
        found = [row for row, name in names if name == wanted]
        found = found or [row for row, name in names if len(wanted) == 1 and wanted[0] in name]
        if len(found) != 1:
            choice = "; ".join(", ".join(name) for _, name in names)
            raise failure("bad-argument", f"{key!r} names {len(found)} rows, not one", f"Choose from: {choice}.")
        return found[0]


def label_of(value: object) -> str:
    """A level or a time as text. Whole numbers have no decimals, however they are stored."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
