"""Results that were computed elsewhere, as cells of a figure; and the footnotes that follow from cells."""

from collections.abc import Sequence

from biostat import Result
from tlf._notes import method_notes, not_estimable_note
from tlf._numbers import Numbers, fields
from tlf._results import Cell, Line
from trialdata import failure

INTERVAL = "{estimate} ({lower}, {upper})"


def _statistics(result: Result, name: str, template: str) -> dict[str, float | None]:
    """The numbers of a one-row result, with any attribute that `template` names, such as a Cox model's `events`."""
    if not isinstance(result, Result):
        message = f"{name!r} is a {type(result).__name__}, not a result of biostat"
        raise failure("bad-argument", message, "Give what a method such as biostat.cox returns.")
    entries = result.results()
    if (rows := entries.select("label", "group", "reference").n_unique()) > 1:
        raise failure("bad-argument", f"the result for {name!r} has {rows} rows", "Give a result of one row.")
    values: dict[str, float | None] = dict(entries.select("statistic", "value").rows())
    for _, statistic, _ in fields(template):
        if statistic and statistic not in values:
            attribute = vars(result).get(statistic, "")
            if attribute is None or isinstance(attribute, int | float):
                values[statistic] = attribute
            elif entries.is_empty():
                values[statistic] = None
    return values


def cell_of(result: Result, name: str, template: str, numbers: Numbers) -> Cell:
    values = _statistics(result, name, template)
    cell = Cell(template, values, numbers, result.records, method=result.method, reason=result.reason, footnoted=True)
    # A statistic that the result lacks fails here, in the program that asked for it.
    cell.texts()
    return cell


def notes_on(printed: Sequence[Line], numbers: Numbers) -> list[str]:
    """The methods, with no column named before them as in a table, and what NE means."""
    columns = {column[0] for line in printed for column in line.cells}
    return [*method_notes(printed, columns)[1], *not_estimable_note(printed, numbers)]
