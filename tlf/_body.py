"""What an output program returns, and the grid of text that is left when its numbers have been printed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import polars as pl

from tlf._pages.model import Heading, PageStyle
from tlf._results import Cell, Line, records_of, results_of

if TYPE_CHECKING:
    import matplotlib.figure

    Canvas = matplotlib.figure.Figure | matplotlib.figure.SubFigure


@dataclass(frozen=True)
class GridColumn:
    heads: tuple[str, ...]
    """From the spanning head down to its own."""
    numeric: bool = False
    is_id: bool = False
    """Repeated on every part of an output that is too wide for one page."""
    family: tuple[str, ...] | None = None
    """Columns of one family are equally wide."""


@dataclass(frozen=True)
class GridRow:
    texts: tuple[str, ...]
    """One per column; but a heading has only its label."""
    depth: int = 0
    heading: bool = False
    repeats: int = 0
    """How many leading texts are those of the row before, and so are printed only at the top of a page."""


@dataclass(frozen=True)
class Grid:
    columns: Sequence[GridColumn]
    rows: Sequence[GridRow]
    no_records: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Output:
    """A table, listing or figure."""

    kind: ClassVar[str]
    footnotes: Sequence[str] = ()
    _lines: Sequence[Line] = ()
    _parts: Sequence[tuple[str, "Output"]] = ()
    """With `pages`: what is shown in place of this output itself, each under its subtitle."""
    _setting: tuple[Heading, PageStyle] | None = None
    """What surrounds it in a notebook, if it was built for a study."""

    def results(self) -> pl.DataFrame:
        """Every number with its row, column and statistic: unrounded, as printed, and how it was computed."""
        return results_of(self._lines)

    def _repr_html_(self) -> str:
        from tlf._pages.notebook import notebook_html

        return notebook_html(self)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Table(Output):
    kind: ClassVar[str] = "Table"
    _grid: Grid

    def __repr__(self) -> str:
        if self._parts:
            return "\n\n".join([*(f"{subtitle}\n{part!r}" for subtitle, part in self._parts), *self.footnotes])
        heads = [" / ".join(column.heads).replace("\n", " ") for column in self._grid.columns]
        rows = [heads, *(["  " * row.depth + row.texts[0], *row.texts[1:]] for row in self._grid.rows)]
        widths = [max(len(row[index]) for row in rows if index < len(row)) for index in range(len(heads))]
        lines = [
            "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=False)).rstrip() for row in rows
        ]
        return "\n".join([*lines, *([] if self._grid.rows else [self._grid.no_records]), *self.footnotes])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Listing(Table):
    kind: ClassVar[str] = "Listing"
    _listed: Cell
    """It prints nothing, and holds the records for the trace."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Figure(Output):
    kind: ClassVar[str] = "Figure"
    _draw: Callable[["Canvas"], None]
    """Called once the size of the page is known."""


def cell_records(output: Output) -> pl.DataFrame:
    """The records behind each cell, or those that a listing lists."""
    return records_of([*output._lines, *_listed(output)])


def _listed(output: Output) -> Iterator[Line]:
    for _, part in output._parts:
        yield from _listed(part)
    if isinstance(output, Listing) and not output._parts:
        yield Line(("",), {("",): output._listed})
