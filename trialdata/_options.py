"""Checking of arguments that take one of a few words."""

from collections.abc import Iterable
from typing import Any, get_args

from trialdata._findings import failure


def check_option(name: str, value: object, allowed: Iterable[object] | Any) -> None:
    """Fail unless `value` is among `allowed`, which is a collection or a Literal type."""
    choices = list(get_args(allowed) or allowed)
    if value not in choices:
        raise failure("bad-argument", f"{name} cannot be {value!r}", f"Choose from: {', '.join(map(repr, choices))}.")
