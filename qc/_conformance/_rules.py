"""A rule is a function that yields problems. Its docstring is the advice that their findings give."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from qc._conformance._study import Member, Study
from trialdata import Finding, plural


@dataclass(frozen=True)
class Problem:
    message: str
    records: pl.DataFrame = field(default_factory=pl.DataFrame)
    dataset: str = ""
    """Which dataset it is about, where that is not the one that was checked."""


Problems = Iterator[Problem]
Test = Callable[[Member, Study], Problems]
StudyTest = Callable[[Study], Problems]
Severity = Literal["warning", "error"]


@dataclass(frozen=True)
class Rule:
    """A rule has a test of each dataset, or one of the study, or neither if it is found while files are read."""

    id: str
    severity: Severity
    advice: str
    test: Test | None = None
    study_test: StudyTest | None = None

    def applies_to(self, member: Member) -> bool:
        family = self.id.partition("-")[0]
        return family not in ("sdtm", "adam") or family == member.standard

    def finding(self, problem: Problem) -> Finding:
        return Finding(self.id, self.severity, problem.message, self.advice, problem.records)


RULES: dict[str, Rule] = {}


def rule(rule_id: str, severity: Severity) -> Callable[[Test], Test]:
    """Register a test of one dataset. An id that begins with `sdtm-` or `adam-` limits it to that standard."""

    def register(test: Test) -> Test:
        RULES[rule_id] = Rule(rule_id, severity, inspect.getdoc(test) or "", test=test)
        return test

    return register


def study_rule(rule_id: str, severity: Severity) -> Callable[[StudyTest], StudyTest]:
    """Register a test of the study as a whole."""

    def register(test: StudyTest) -> StudyTest:
        RULES[rule_id] = Rule(rule_id, severity, inspect.getdoc(test) or "", study_test=test)
        return test

    return register


def reading_rule(rule_id: str, severity: Severity, advice: str) -> Rule:
    """Register what can go wrong while a file is read."""
    return RULES.setdefault(rule_id, Rule(rule_id, severity, advice))


def in_records(message: str, records: pl.DataFrame) -> Problems:
    """A problem if there are any records."""
    if records.height:
        yield Problem(f"{message} in {plural(records.height, 'record')}", records)


def in_variables(message: str, columns: Iterable[str], rows: Iterable[tuple[object, ...]]) -> Problems:
    """A problem if there are any rows, each of which is a variable's name and some facts about it."""
    if texts := [[None if cell is None else str(cell) for cell in row] for row in rows]:
        records = pl.DataFrame(texts, dict.fromkeys(["variable", *columns], pl.String), orient="row")
        names = ", ".join(records["variable"].head(8)) + (f" and {len(texts) - 8} more" if len(texts) > 8 else "")
        yield Problem(f"{message}: {names}", records if records.width > 1 or len(texts) > 8 else pl.DataFrame())
