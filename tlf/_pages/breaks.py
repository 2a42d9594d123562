"""Where the pages of a table or listing break."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tlf._body import Grid, GridRow
from tlf._pages.columns import panels
from tlf._pages.model import Box, PageStyle, Row
from tlf._pages.rows import Setter
from trialdata import failure

# One row of the grid, as it is set in each panel. Panels break at the same rows, so that they can be read side by side.
Band = Sequence[Row]

_GROUP_SPACE = 5.0
_RULE_SPACE = 2.0
_WRAP_SPACE = 3.0
_SMALL_GROUP = 0.4
"""A group that takes no more than this share of a page is not split."""


def table_pages(grid: Grid, style: PageStyle, height: float) -> Iterator[tuple[Sequence[float], list[Row]]]:
    """Each page's column widths and rows, heads included, within `height`."""
    parts = panels(grid, style)
    setters = [Setter(grid, panel, style) for panel in parts]
    heads = [setter.heads() for setter in setters]
    room = height - max(sum(row.height(style) for row in rows) for rows in heads) - 2 * _RULE_SPACE
    require_room(room, 3 * style.leading)
    empty = [[[setter.across(grid.no_records, centred=True) for setter in setters]]]
    for bands in _Breaker(grid.rows, setters, style, room).pages() if grid.rows else empty:
        for at, panel in enumerate(parts):
            body = [band[at] for band in bands]
            body[0] = replace(body[0], space_above=_RULE_SPACE)
            body[-1] = replace(body[-1], space_below=_RULE_SPACE, rule_below=True)
            yield panel.widths, [*heads[at], *body]


def require_room(room: float, needed: float) -> None:
    if room < needed:
        message = "the titles, heads and footnotes leave no room on the page"
        raise failure("too-tall", message, "Shorten them, or use a smaller font.")


class _Breaker:
    def __init__(self, rows: Sequence[GridRow], setters: Sequence[Setter], style: PageStyle, room: float) -> None:
        self._rows, self._setters, self._style, self._room = rows, setters, style, room
        self._bands = [self._band(index) for index in range(len(rows))]
        self._heights = [self._height(band) for band in self._bands]

    def pages(self) -> Iterator[list[Band]]:
        page: list[Band] = []
        left = self._room
        parents: list[GridRow] = []
        kept_until = 0
        for index, row in enumerate(self._rows):
            parents = parents[: row.depth]
            end = index + 1 if index < kept_until else (kept_until := self._kept_with(index))
            if page and sum(self._heights[index:end]) > left:
                yield page
                page = []
            if page:
                page.append(self._bands[index])
                left -= self._heights[index]
            else:
                *full, page = self._opening(row, parents)
                yield from full
                left = self._room - sum(map(self._height, page))
            parents.append(row)
        yield page

    def _opening(self, row: GridRow, parents: Sequence[GridRow]) -> Iterator[list[Band]]:
        """The top of a page: the groups that go on, and the row. A row that is taller than a page fills several."""
        continued = [
            [setter.across(f"{parent.texts[0]} (continued)", depth=parent.depth) for setter in self._setters]
            for parent in parents
        ]
        band = [setter.row(row, at_top=True) for setter in self._setters]
        room = self._room - sum(map(self._height, continued))
        require_room(room, self._style.leading)
        if self._height(band) <= room:
            yield [*continued, band]
            return
        step = int(room // self._style.leading)
        for start in range(0, round(self._height(band) / self._style.leading), step):
            yield [*continued, [Row([_lines_of(box, start, step) for box in part.boxes]) for part in band]]

    def _kept_with(self, index: int) -> int:
        """The end of the rows that must share a page with this one: its whole group if small, else its first member."""
        end, height = index + 1, self._heights[index]
        while end < len(self._rows) and self._rows[end].depth > self._rows[index].depth:
            height += self._heights[end]
            if height > _SMALL_GROUP * self._room:
                return self._kept_with(index + 1)
            end += 1
        return end

    def _band(self, index: int) -> Band:
        row, rows = self._rows[index], self._rows
        opens = index + 1 < len(rows) and rows[index + 1].depth > row.depth
        follows = index > 0 and (rows[index - 1].depth > row.depth or (opens and rows[index - 1].depth == row.depth))
        band = [setter.row(row) for setter in self._setters]
        # Without it, the lines of neighbouring rows that wrap would run together.
        wrap_space = _WRAP_SPACE if self._height(band) > self._style.leading else 0
        space = _GROUP_SPACE if follows else wrap_space
        return [replace(part, space_above=space) for part in band] if space else band

    def _height(self, band: Band) -> float:
        return max(row.height(self._style) for row in band)


def _lines_of(box: Box, start: int, count: int) -> Box:
    lines = [line.rstrip(" ") for line in box.content.lines[start : start + count]] or [""]
    return replace(box, content=replace(box.content, text="\n".join(lines), lines=lines))
