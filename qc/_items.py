"""One thing that was compared, and its differences."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, get_args

import polars as pl

from trialdata import TrialError

Status = Literal["could not compare", "differs", "explained", "matched", "not checked"]
STATUSES: Sequence[Status] = get_args(Status)
Difference = tuple[str, str, str, str | None, str | None]
"""Its kind, column and row, and what A and B have there."""
LISTED = pl.Schema({"row": pl.String, "a": pl.String, "b": pl.String})
MOST_LISTED = 100_000
"""Per group. Counts are exact however many there are."""


@dataclass(frozen=True, eq=False)
class Group:
    """The differences of one kind in one variable or column."""

    kind: str
    column: str
    listed: pl.DataFrame
    count: int
    largest: float | None = None
    missing: int = 0
    """How many of them are a value against a missing one."""
    reason: str = ""
    """Why they are accepted."""

    @cached_property
    def fingerprint(self) -> str:
        """It changes with the rows and values, but not with their order or a float's last digits."""
        if self.count > self.listed.height:
            return ""
        sides = pl.col("a", "b")
        rounded = sides.cast(pl.Float64, strict=False).round_sig_figs(9).cast(pl.String)
        steady = self.listed.with_columns(pl.when(sides.str.contains(r"^-?\d+\.\d{9}")).then(rounded).otherwise(sides))
        text = f"{self.kind}\n{self.column}\n{steady.sort(pl.all()).write_csv()}"
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def group_of(kind: str, column: str, listed: pl.DataFrame, count: int | None = None) -> list[Group]:
    """No group, or one from a frame with `row` and perhaps `a` and `b`."""
    filled = listed.head(MOST_LISTED).select(
        (pl.col(name) if name in listed.columns else pl.lit(None)).cast(pl.String).alias(name) for name in LISTED
    )
    return [Group(kind, column, filled, count or listed.height)] if listed.height else []


def rows_text(count: pl.Expr) -> pl.Expr:
    return pl.format("{} row{}", count, pl.when(count == 1).then(pl.lit("")).otherwise(pl.lit("s")))


def grouped(differences: Iterable[Difference]) -> list[Group]:
    found: dict[tuple[str, str], list[tuple[str, str | None, str | None]]] = {}
    for kind, column, row, a, b in differences:
        found.setdefault((kind, column), []).append((row, a, b))
    return [group for key, rows in found.items() for group in group_of(*key, pl.DataFrame(rows, LISTED, orient="row"))]


@dataclass(frozen=True, eq=False)
class Item:
    """A dataset, the results of an output, a document, or another file."""

    name: str
    kind: str
    compared: str = ""
    """What was compared, in words; empty if nothing was."""
    groups: Sequence[Group] = ()
    not_covered: Sequence[str] = ()
    notes: Sequence[str] = ()
    error: str = ""
    sources: tuple[str, str] = ("", "")
    follows: Sequence[str] = ()
    """The items upstream of it that differ too."""

    @classmethod
    def refused(cls, name: str, kind: str, error: TrialError) -> Self:
        problems = (f"{finding.message}. {finding.advice}".strip() for finding in error.findings)
        return cls(name, kind, error=" ".join(problems))

    @property
    def open_groups(self) -> list[Group]:
        return [group for group in self.groups if not group.reason]

    @property
    def count(self) -> int:
        """The differences that are not explained."""
        return sum(group.count for group in self.open_groups)

    @property
    def status(self) -> Status:
        if self.error:
            return "could not compare"
        if self.groups:
            return "differs" if self.open_groups else "explained"
        return "matched" if self.compared else "not checked"


def overall(items: Sequence[Item]) -> Status:
    """The worst status; `not checked` only if nothing else is there."""
    return min((item.status for item in items), key=STATUSES.index, default="not checked")


def likely_cause(items: Sequence[Item]) -> str | None:
    """The item that the most others follow in differing, and of those the first."""
    upstream = [name for item in items for name in item.follows]
    return max(upstream, key=upstream.count, default=None)
