"""One output from several: the same table or figure for each subset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from tlf._body import Output
from tlf._results import Line
from trialdata import failure

AnyOutput = TypeVar("AnyOutput", bound=Output)


def pages(parts: Mapping[str, AnyOutput], *, footnotes: Sequence[str] = ()) -> AnyOutput:
    """Tables, or figures, as one output. Each starts a page under its subtitle, with its own N and its own footnotes.

    In the results, a row's name begins with its subtitle.
    """
    if len({type(part) for part in parts.values()}) != 1:
        raise failure("bad-argument", "pages needs one or more parts, all of one kind", "Give tables, or figures.")
    return replace(next(iter(parts.values())), _parts=list(parts.items()), _lines=lines_of(parts), footnotes=footnotes)


def lines_of(parts: Mapping[str, Output]) -> list[Line]:
    """The results of all the parts, each under its name."""
    return [Line((name, *filter(None, line.path)), line.cells) for name, part in parts.items() for line in part._lines]
