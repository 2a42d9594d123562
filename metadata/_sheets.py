"""The spec's sheets as rows of text, each of which can say what is wrong with it and where."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from trialdata import Finding, TrialError, links, place, read, suggestion

# The columns of each sheet: those that every row must fill, then the rest.
_COLUMNS = {
    "datasets": (["dataset"], ["label", "class", "structure", "keys", "source", "note"]),
    "variables": (
        ["dataset", "variable"],
        ["label", "type", "length", "format", "codelist", "origin", "method", "source", "value", "conversion", "note"],
    ),
    "codelists": (["codelist", "term"], ["decode", "collected", "note"]),
    "methods": (["method", "description"], ["note"]),
}
_OPTIONAL = ("codelists", "methods")


@dataclass(frozen=True)
class Row:
    cells: Mapping[str, str]
    place: str
    mistakes: list[Finding]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def refuse(self, column: str, problem: str, advice: str) -> None:
        value = f"{self[column]!r} " if self[column] else ""
        self.mistakes.append(Finding("bad-spec", "failure", f"{self.place}, column {column}: {value}{problem}", advice))

    def choice(self, column: str, known: Collection[str], what: str) -> str:
        """The cell as `known` spells it, or nothing if it is empty or unknown."""
        spelt = {name.casefold(): name for name in known}.get(self[column].casefold(), "")
        if self[column] and not spelt:
            self.refuse(column, f"is not {what}", suggestion(self[column], known) or "Add it to the spec.")
        return self[column] if self[column] in known else spelt


def read_sheet(spec: Path, name: str, mistakes: list[Finding]) -> list[Row]:
    """The rows of `name`.csv in a spec folder, or of that sheet in a spec workbook."""
    try:
        sheet = read(spec, member=name.title()) if spec.suffix == ".xlsx" else read(spec / f"{name}.csv")
    except TrialError as error:
        if name in _OPTIONAL and error.findings[0].kind in ("missing-file", "missing-member"):
            return []
        raise
    prefix = f"sheet {name.title()} of " if spec.suffix == ".xlsx" else ""
    required, others = _COLUMNS[name]
    header = Row({}, f"{prefix}{links(sheet.frame)[0][1:]}, header", [])
    columns = [column.casefold() for column in sheet.variables]
    for column in columns:
        if column not in required + others:
            header.refuse(column, "is not a column of this sheet", suggestion(column, required + others))
    for column in required:
        if column not in columns:
            header.refuse(column, "is missing", "Add the column.")
    if header.mistakes:
        raise TrialError(*header.mistakes)

    rows = []
    for where, values in zip(sheet.frame.select(place(sheet.frame)).to_series(), sheet.data.rows(), strict=False):
        row = Row(
            {key: (value or "").strip() for key, value in zip(columns, values, strict=True)}, prefix + where, mistakes
        )
        empty = [column for column in required if not row[column]]
        for column in empty:
            row.refuse(column, "is empty", "Fill it in, or delete the row.")
        rows += [] if empty else [row]
    return rows
