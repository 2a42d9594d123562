"""A grid's heads and rows as measured boxes."""

from functools import cache
from itertools import groupby

from tlf._body import Grid, GridRow
from tlf._pages.columns import INDENT, Panel, is_figure, whole_part
from tlf._pages.measure import Ruler
from tlf._pages.model import PADDING, Box, PageStyle, Row, Text

_HEAD_SPACE = 2.0


class Setter:
    """Sets rows to the widths of one panel."""

    def __init__(self, grid: Grid, panel: Panel, style: PageStyle) -> None:
        self._grid, self._panel = grid, panel
        self._plain, self._bold = Ruler(style), Ruler(style, bold=True)
        # Most texts recur down a column.
        self._box = cache(self._cell)

    def heads(self) -> list[Row]:
        columns = [self._grid.columns[index] for index in self._panel.columns]
        depth = max(len(column.heads) for column in columns)
        padded = [("",) * (depth - len(column.heads)) + column.heads for column in columns]
        rows = []
        for level in range(depth):
            is_last, boxes = level == depth - 1, []
            for _, members in groupby(range(len(columns)), key=lambda at: at if is_last else padded[at][: level + 1]):
                first, *rest = members
                text, centred = padded[first][level], columns[first].numeric
                content = self._bold.paragraph(text, self._room(first, 1 + len(rest)), centred=centred)
                boxes.append(Box(content, 1 + len(rest), underlined=bool(text) and not is_last))
            rows.append(Row(boxes, _HEAD_SPACE, _HEAD_SPACE, is_head=True, rule_above=not level, rule_below=is_last))
        return rows

    def across(self, text: str, *, depth: int = 0, centred: bool = False) -> Row:
        count = len(self._panel.columns)
        return Row(
            [Box(self._plain.paragraph(text, self._room(0, count), centred=centred, indent=INDENT * depth), count)]
        )

    def row(self, row: GridRow, *, at_top: bool = False) -> Row:
        if row.heading:
            return self.across(row.texts[0], depth=row.depth)
        texts = (row.texts[index] if at_top or index >= row.repeats else "" for index in self._panel.columns)
        return Row([self._box(at, text, row.depth) for at, text in enumerate(texts)])

    def _cell(self, at: int, text: str, depth: int) -> Box:
        return Box(self._content(at, text, depth))

    def _content(self, at: int, text: str, depth: int) -> Text:
        room, need = self._room(at, 1), self._panel.needs[at]
        if not self._grid.columns[self._panel.columns[at]].numeric:
            return self._plain.paragraph(text, room, indent=0 if at else INDENT * depth)
        if not is_figure(text):
            return self._plain.paragraph(text, room, centred=True)
        # An indent lines numbers up in any program; Word and LibreOffice disagree about decimal tabs.
        point = (room - need.before_point - need.after_point) / 2 + need.before_point
        return self._plain.paragraph(text, room, indent=point - self._plain.exact(whole_part(text)) if text else 0)

    def _room(self, at: int, span: int) -> float:
        return sum(self._panel.widths[at : at + span]) - 2 * PADDING
