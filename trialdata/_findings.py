"""Findings: what is wrong, in which records, and what to do about it."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from trialdata._lineage import links, place, visible

Severity = Literal["warning", "error", "failure"]
_SHOWN_RECORDS = 5
_SHOWN_CHARACTERS = 60


@dataclass(frozen=True, eq=False)
class Finding:
    """One problem. `kind` is the name by which `study.toml` can accept it or make it stricter."""

    kind: str
    severity: Severity
    message: str
    advice: str = ""
    records: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)

    def table(self) -> pl.DataFrame:
        """The records as text, each led by the file and line that it came from."""
        where = [place(self.records).alias("source")] if links(self.records) else []
        return self.records.select(*where, *(pl.col(name).cast(pl.String) for name in visible(self.records)))

    def describe(self, rest_in: str = "") -> str:
        """The message, the first few records, and the advice. `rest_in` names the file that holds all the records."""
        lines = [f"{self.severity}: {self.message}"]
        if self.records.height:
            lines += _aligned(self.table().head(_SHOWN_RECORDS))
        if (more := self.records.height - _SHOWN_RECORDS) > 0:
            lines.append(f"... {plural(more, 'more record')}" + (f" in {rest_in}" if rest_in else ""))
        return "\n  ".join([*lines, *filter(None, [self.advice])])

    def __str__(self) -> str:
        return self.describe()


class TrialError(Exception):
    """Input that cannot be used. `findings` holds every problem that the step saw, with its records."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class FindingWarning(UserWarning):
    """How a finding shows itself outside a run, in a notebook for instance."""


def failure(kind: str, message: str, advice: str = "", records: pl.DataFrame | None = None) -> TrialError:
    """The error to raise for a single problem that stops the program."""
    return TrialError(Finding(kind, "failure", message, advice, pl.DataFrame() if records is None else records))


_collected: ContextVar[list[Finding] | None] = ContextVar("findings", default=None)


@contextmanager
def collect_findings() -> Iterator[list[Finding]]:
    """Gather what is reported inside the block into a list, in place of Python warnings."""
    found: list[Finding] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def reporter() -> Callable[[Finding], None]:
    """Where findings go now. Expressions hold on to it, because polars evaluates them on other threads."""
    found = _collected.get()
    return _warn if found is None else found.append


def report(finding: Finding) -> None:
    """Report a problem that does not stop the program."""
    reporter()(finding)


def _warn(finding: Finding) -> None:
    warnings.warn(str(finding), FindingWarning, stacklevel=3)


def plural(count: int, noun: str) -> str:
    """`1 record`, `1,191 records`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this could be a misspelling."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    return next((by_folded[close] for close in difflib.get_close_matches(name.casefold(), by_folded, n=1)), None)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Advice for a name that does not exist: the nearest one that does, or else the choice."""
    choice = list(dict.fromkeys(known))
    if near := nearest(name, choice):
        return f"Did you mean {near}?"
    return f"Choose from: {', '.join(choice[:30])}{', ...' if len(choice) > 30 else ''}." if choice else ""


def _aligned(table: pl.DataFrame) -> list[str]:
    rows = [table.columns, *([_shortened(value) for value in row] for row in table.rows())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _shortened(value: str | None) -> str:
    # Escapes keep a line break or a terminal's control code in the data from acting on the message.
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in value or "")
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."
