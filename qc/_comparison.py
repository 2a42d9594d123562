"""The answer to a comparison."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import polars as pl

from qc._items import LISTED, Item, overall
from qc._reports.excel import excel_bytes
from qc._reports.html import html_bytes
from qc._reports.record import full_record
from qc._reports.text import report_text
from trialdata import write_bytes

_COLUMNS = ["item", "kind", "row", "column", "a", "b"]


@dataclass(frozen=True, repr=False)
class Comparison:
    """It prints as a short report. It is true if the two match, so that `assert compare(a, b)` means what it says."""

    _items: Sequence[Item]
    _sources: tuple[str, str]

    @property
    def exit_status(self) -> int:
        """0 for a match, 1 for differences, 2 if something could not be compared or nothing was."""
        return {"matched": 0, "explained": 0, "differs": 1}.get(overall(self._items), 2)

    @property
    def matches(self) -> bool:
        return not self.exit_status

    @property
    def differences(self) -> pl.DataFrame:
        """One row each, up to 100,000 for a variable: `item`, `kind`, `row`, `column`, and `a` and `b` as text."""
        parts = [
            group.listed.with_columns(item=pl.lit(item.name), kind=pl.lit(group.kind), column=pl.lit(group.column))
            for item in self._items
            for group in item.groups
        ]
        empty = pl.DataFrame(schema=dict.fromkeys([*LISTED, "item", "kind", "column"], pl.String))
        return pl.concat([empty, *parts]).select(_COLUMNS)

    def to_json(self) -> str:
        return json.dumps(full_record(self._items, self._sources, self.exit_status), indent=2)

    def write_html(self, path: str | Path) -> None:
        """A page that needs no other file, with the differing values side by side."""
        write_bytes(Path(path), html_bytes(self._items, "Comparison", self._sources))

    def write_excel(self, path: str | Path) -> None:
        """A tracker with a line for each item, and sheets of the differences."""
        write_bytes(Path(path), excel_bytes(self._items, self._sources))

    def __bool__(self) -> bool:
        return self.matches

    def __repr__(self) -> str:
        return report_text(self._items, self._sources)

    def _repr_html_(self) -> str:
        # In a frame, so that the page's style does not reach the notebook around it.
        page = html_bytes(self._items, "Comparison", self._sources).decode()
        style = f"width: 100%; height: {16 if self.matches else 36}rem; border: 0; background: #fff; resize: vertical"
        return f'<iframe title="Comparison" sandbox style="{style}" srcdoc="{escape(page)}"></iframe>'
