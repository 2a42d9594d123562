"""The labels and types of standard variables, known by class."""

import re
import tomllib
from functools import cache
from importlib.resources import files

_PLACEHOLDERS = {"xx": r"\d\d", "zz": r"\d\d", "y": r"[1-9]\d?"}
SUPP_VARIABLES = ("STUDYID", "RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM", "QLABEL", "QVAL", "QORIG", "QEVAL")
SUPP_KEYS = ("USUBJID", "IDVAR", "IDVARVAL", "QNAM")


@cache
def _entries() -> dict[str, tuple[str, str]]:
    by_type = tomllib.loads(files("metadata").joinpath("standard_variables.toml").read_text(encoding="utf-8"))
    return {name: (label, kind) for kind, labels in by_type.items() for name, label in labels.items()}


def standard_variable(name: str, dataset: str) -> tuple[str, str] | None:
    """The label and type of a standard variable, or None.

    >>> standard_variable("TRT02P", "ADSL")
    ('Planned Treatment for Period 02', 'text')
    """
    entries = _entries()
    if name in entries:
        return entries[name]
    for pattern, (label, kind) in entries.items():
        placeholder = next((key for key in _PLACEHOLDERS if key in pattern), None)
        if placeholder and (
            match := re.fullmatch(pattern.replace(placeholder, f"({_PLACEHOLDERS[placeholder]})"), name)
        ):
            return re.sub(rf"\b{placeholder}\b", match[1], label), kind
    # An ADaM dataset may carry variables of any domain.
    return entries.get("--" + name[2:]) if dataset.startswith((name[:2], "AD")) else None
