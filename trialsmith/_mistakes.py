"""An exception in a study's program, as a finding that points at the programmer's own line."""

import builtins
import inspect
import re
import traceback
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from trialdata import Finding, TrialError, is_frame, nearest, suggestion, visible

_COLUMNS_THERE = re.compile(r"valid columns: \[(.*?)\]")
_QUOTED = re.compile(r'"([^"]+)"')
_KEYWORD = re.compile(r"([\w.]+)\(\) got an unexpected keyword argument '(\w+)'")


def findings_of(error: BaseException, inputs: Mapping[str, Any], log: str) -> list[Finding]:
    """`inputs` are the program's, and `log` is where the traceback is kept, if it is."""
    if isinstance(error, TrialError):
        return list(error.findings)
    if column := _missing_column(error):
        return [Finding("missing-column", "failure", f"there is no column {column}", advice_for(error, inputs))]
    first_line = (error.msg if isinstance(error, SyntaxError) else str(error)).strip().partition("\n")[0]
    advice = " ".join(filter(None, [advice_for(error, inputs), log and f"The details are in {log}."]))
    return [Finding("program-error", "failure", f"{type(error).__name__}: {first_line}", advice)]


def advice_for(error: BaseException, inputs: Mapping[str, Any]) -> str:
    """The nearest name to one that is misspelt, or what a habit from SAS or pandas is in polars."""
    variables = [name for value in inputs.values() if is_frame(value) for name in visible(value)]
    if column := _missing_column(error):
        # polars names the columns of the very frame, which include those that the program has derived.
        there = _QUOTED.findall(listed[1]) if (listed := _COLUMNS_THERE.search(str(error))) else []
        others = [name for name in [*there, *variables] if name != column and not name.startswith("@")]
        if holder := next((name for name, value in inputs.items() if is_frame(value) and column in value.columns), ""):
            return f"{holder} has it, but not the frame at that line. Merge it in, or keep it."
        return suggestion(column, others)
    if "truth value of an Expr is ambiguous" in str(error):
        return "Join conditions with & and |, each in brackets, and negate one with ~."
    name, known = _unknown_name(error, variables)
    if name in variables and isinstance(error, NameError | AttributeError):
        return f'Write col("{name}") for the variable.'
    return f"Did you mean {near}?" if (near := nearest(name, known)) else ""


def _missing_column(error: BaseException) -> str:
    if not isinstance(error, pl.exceptions.ColumnNotFoundError):
        return ""
    first_line = str(error).strip().partition("\n")[0]
    return named[1] if (named := _QUOTED.search(first_line)) else first_line if " " not in first_line else ""


def _unknown_name(error: BaseException, variables: list[str]) -> tuple[str, Iterable[str]]:
    """The name that Python could not find, and those that it could have."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    scope = {**frames[-1].f_globals, **frames[-1].f_locals} if frames else {}
    if isinstance(error, NameError):
        return error.name or "", [*scope, *dir(builtins)]
    if isinstance(error, AttributeError):
        return error.name or "", [name for name in dir(error.obj) if not name.startswith("_")]
    if isinstance(error, KeyError) and error.args and isinstance(error.args[0], str):
        return error.args[0], [name for name in variables if name != error.args[0]]
    if isinstance(error, TypeError) and (found := _KEYWORD.search(str(error))):
        called = found[1].rpartition(".")[2]
        owners = [pl.DataFrame, pl.Expr, *filter(inspect.ismodule, scope.values())]
        functions = filter(inspect.isfunction, [scope.get(called), *(vars(owner).get(called) for owner in owners)])
        return found[2], [name for function in functions for name in inspect.signature(function).parameters]
    return "", []


def line_of(error: BaseException, study: Path, within: str = "programs") -> str | None:
    """The innermost line of the study's own code that the exception passed through."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    places += [(error.filename or "", error.lineno)] if isinstance(error, SyntaxError) else []
    for file, line in reversed(places):
        if Path(file).is_relative_to(study / within):
            return f"{Path(file).relative_to(study).as_posix()}, line {line}"
    return None
