"""An exception in a study's program, as a finding that points at the programmer's own line."""

import re
import traceback
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from trialdata import Finding, TrialError, suggestion


def findings_of(error: BaseException, variables: Iterable[str], log: str) -> list[Finding]:
    """`variables` are those of the program's inputs, and `log` is where the traceback is kept."""
    if isinstance(error, TrialError):
        return list(error.findings)
    first_line = (error.msg if isinstance(error, SyntaxError) else str(error)).strip().partition("\n")[0]
    if isinstance(error, pl.exceptions.ColumnNotFoundError) and (named := re.search(r'"([^"]+)"', first_line)):
        return [Finding("missing-column", "failure", f"there is no column {named[1]}", suggestion(named[1], variables))]
    return [Finding("program-error", "failure", f"{type(error).__name__}: {first_line}", f"The details are in {log}.")]


def line_of(error: BaseException, study: Path, within: str = "programs") -> str | None:
    """The innermost line of the study's own code that the exception passed through."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    places += [(error.filename or "", error.lineno)] if isinstance(error, SyntaxError) else []
    for file, line in reversed(places):
        if Path(file).is_relative_to(study / within):
            return f"{Path(file).relative_to(study).as_posix()}, line {line}"
    return None
