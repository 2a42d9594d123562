"""What a model answers with: estimates and tests, alone or in sets."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

from biostat._inference import exp
from biostat._models._formula import names_in
from biostat._models._records import Level, as_text
from biostat._result import Entry, Result
from trialdata import failure, suggestion

Key = tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelEstimate(Result):
    """An LS mean, a difference, a contrast or a coefficient. `statistic` is t, or z where `df` is None."""

    label: str = ""
    group: str | None = None
    reference: str | None = None
    estimate: float | None = None
    se: float | None = None
    df: float | None = None
    lower: float | None = None
    upper: float | None = None
    statistic: float | None = None
    p: float | None = None
    _shown: tuple[str, ...] = ("estimate", "se", "df", "lower", "upper", "statistic", "p")
    _is_probability: bool = False

    def exponentiated(self) -> Self:
        """An odds, rate or geometric mean, or a ratio of them. The SE is the delta method's; the test is unchanged."""
        estimate = exp(self.estimate)
        return replace(
            self,
            method=f"{self.method}; exponentiated",
            estimate=estimate,
            se=None if estimate is None or self.se is None else estimate * self.se,
            lower=exp(self.lower),
            upper=exp(self.upper),
        )

    def _entries(self) -> Iterable[Entry]:
        values = {name: getattr(self, name) for name in self._shown}
        if self._is_probability:
            values |= {name: 100 * values[name] for name in ("estimate", "se", "lower", "upper") if values[name]}
        return [Entry(values, self.label, self.group, self.reference)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TermTest(Result):
    """An F test, or a chi-square test on `num_df` where `den_df` is None. Only least squares gives `ss`."""

    label: str = ""
    statistic: float | None = None
    num_df: float | None = None
    den_df: float | None = None
    p: float | None = None
    ss: float | None = None
    epsilon: float | None = None
    """Greenhouse and Geisser's, from `repeated_anova`, as is `adjusted_p`."""
    adjusted_p: float | None = None
    _shown: tuple[str, ...] = ("statistic", "num_df", "den_df", "p")

    def _entries(self) -> Iterable[Entry]:
        return [Entry({name: getattr(self, name) for name in self._shown}, self.label)]


Row = TypeVar("Row", bound=Result)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Rows(Result, Generic[Row]):
    _rows: Mapping[Key, Row] = field(default_factory=dict)
    _terms: tuple[str, ...] | None = None  # the model's terms, where a key starts with one
    _row_type: ClassVar[Any]

    def __getitem__(self, key: Level) -> Row:
        wanted = as_key(key)
        if self._terms is not None:
            wanted = (matching_term(wanted[0], self._terms), *wanted[1:])
        if wanted in self._rows:
            return self._rows[wanted]
        alike = [known for known in self._rows if self._terms is None or known[0] == wanted[0]]
        mirrored = len(wanted) > 1 and (wanted[1], wanted[0], *wanted[2:]) in self._rows
        if mirrored or (alike and len(alike[0]) != len(wanted)):
            raise failure("bad-argument", f"there is no row {key!r}", f"Choose from: {', '.join(map(str, alike))}.")
        reason = self.reason or f"there is no estimate for {', '.join(wanted)}"
        row: Row = self._row_type(method=self.method, reason=reason, dropped=self.dropped, records=self.records)
        return row

    def __contains__(self, key: Level) -> bool:
        return as_key(key) in self._rows

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows.values())

    def _entries(self) -> Iterable[Entry]:
        return [entry for row in self for entry in row._entries()]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelEstimates(_Rows[ModelEstimate]):
    """Index LS means by level, differences by `level, reference`, and coefficients by `term` or `term, level`."""

    _row_type: ClassVar[Any] = ModelEstimate

    def exponentiated(self) -> Self:
        """Odds, rates or geometric means, or ratios of them. SAS's EXP and ODDSRATIO options."""
        rows = {key: row.exponentiated() for key, row in self._rows.items()}
        return replace(self, method=f"{self.method}; exponentiated", _rows=rows)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TermTests(_Rows[TermTest]):
    """Index by term: `tests["TRTP:AVISIT"].p`."""

    _row_type: ClassVar[Any] = TermTest


def as_key(key: Level) -> Key:
    return tuple(text for part in key for text in as_key(part)) if isinstance(key, tuple | list) else (as_text(key),)


def matching_term(name: str, labels: Iterable[str]) -> str:
    """The model's label for a term, whose variables may be named in any order."""
    known = list(labels)
    for label in known:
        if sorted(names_in(label)) == sorted(names_in(name)):
            return label
    raise failure("bad-argument", f"{name} is not among these terms", suggestion(name, known))


def reasons(rows: Iterable[Result]) -> str | None:
    return "; ".join(dict.fromkeys(row.reason for row in rows if row.reason)) or None
