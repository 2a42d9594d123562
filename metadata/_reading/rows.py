"""Rows of text, each of which can say what is wrong with it and where."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from trialdata import Finding, report, suggestion


@dataclass(frozen=True)
class Row:
    cells: Mapping[str, str]
    place: str
    mistakes: list[Finding]
    heads: Mapping[str, str] = field(default_factory=dict)
    """What the file itself calls each column."""
    is_strict: bool = True
    """False in a workbook or a define.xml, which other tools may have made."""

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def refuse(self, column: str, problem: str, advice: str) -> None:
        self.mistakes.append(Finding("bad-spec", "failure", self._message(column, problem), advice))

    def warn(self, column: str, problem: str, advice: str) -> None:
        report(Finding("bad-spec", "warning", self._message(column, problem), advice))

    def _message(self, column: str, problem: str) -> str:
        value = f"{self[column]!r} " if self[column] else ""
        return f"{self.place}, column {self.heads.get(column, column)}: {value}{problem}"

    def choice(self, column: str, known: Collection[str], what: str) -> str:
        """The cell as `known` spells it, or nothing if it is empty or unknown."""
        if not self[column] or self[column] in known:
            return self[column]
        spelt = {name.casefold(): name for name in known}.get(self[column].casefold(), "")
        if not spelt:
            self.refuse(column, f"is not {what}", suggestion(self[column], known) or "Add it to the spec.")
        return spelt

    def yes_no(self, column: str) -> bool | None:
        answer = self.choice(column, ("Yes", "No", "Y", "N"), "Yes or No")
        return answer.startswith("Y") if answer else None

    def whole_number(self, column: str) -> int | None:
        if self[column] and not self[column].isdecimal():
            self.refuse(column, "is not a whole number", "Correct it, or leave it empty.")
        return int(self[column]) if self[column].isdecimal() else None

    def names(self, column: str) -> tuple[str, ...]:
        """A list with spaces or commas between its members."""
        return tuple(self[column].replace(",", " ").split())


Sheets = dict[str, list[Row]]


def by_name(rows: Iterable[Row], column: str) -> dict[str, Row]:
    """The rows by a column in which no value may repeat, in any letter case."""
    named: dict[str, Row] = {}
    for row in rows:
        if (earlier := named.setdefault(row[column].upper(), row)) is not row:
            row.refuse(column, f"is already on {earlier.place}", "Delete one of the two rows.")
    return {row[column]: row for row in named.values()}


def grouped(rows: Iterable[Row], *columns: str) -> list[list[Row]]:
    """The rows that agree in `columns`, in the order of their first appearance."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return list(groups.values())


def stating(rows: list[Row], column: str) -> Row:
    """The first row of a group to fill a column that speaks for the whole group. The others must not contradict it."""
    first, *others = [row for row in rows if row[column]] or rows[:1]
    for row in others:
        if row[column] != first[column]:
            row.refuse(column, f"differs from {first[column]!r} on {first.place}", "State it once.")
    return first


def in_order(rows: list[Row]) -> list[Row]:
    """Sorted by the order column. Rows that leave it empty come last, as they stand."""

    def position(row: Row) -> float:
        if row["order"].replace(".", "", 1).isdecimal():
            return float(row["order"])
        if row["order"]:
            row.refuse("order", "is not a number", "Correct it, or leave it empty.")
        return float("inf")

    return sorted(rows, key=position)
