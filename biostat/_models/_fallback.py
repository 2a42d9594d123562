"""Trying the models that a plan names, in order, and saying which one was used."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from biostat._models._records import NotEstimable
from trialdata import Finding, Names, check_option, report

Fitted = TypeVar("Fitted")


def first_that_fits(choices: Mapping[str, Callable[[], Fitted]], model: str) -> tuple[str, Fitted, str]:
    """Try the `choices` in order. Returns the name and fit of the first that works, and words on those before it."""
    failures: dict[str, str] = {}
    for name, fit in choices.items():
        try:
            fitted = fit()
        except NotEstimable as why:
            failures[name] = str(why)
            continue
        if not failures:
            return name, fitted, ""
        words = " and ".join(f"{failed} failed ({why})" for failed, why in failures.items())
        advice = "Check that the analysis plan allows this fallback."
        report(Finding("model-fallback", "warning", f"the model of {model} fell back to {name}: {words}", advice))
        return name, fitted, f", used because {words}"
    distinct = set(failures.values())
    raise NotEstimable(distinct.pop() if len(distinct) == 1 else "; ".join(map(": ".join, failures.items())))


def fallbacks(option: str, value: Names, allowed: Any) -> list[str]:
    """One choice, or several in order of preference."""
    names = list(value) if isinstance(value, list | tuple) and value else [value]
    for name in names:
        check_option(option, name, allowed)
    return list(map(str, names))
