"""An output as a piece of HTML: unbroken by pages, and with what is known of each cell. The run's report styles it."""

import json
from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from tlf._body import Figure, GridColumn, GridRow, Listing, Output, Table
from tlf._pages.columns import is_figure, whole_part
from tlf._pages.measure import printable
from tlf._pages.model import Document
from tlf._results import SEPARATOR, Cell, Line, Path
from tlf._table import _column_keys
from trialdata import links, source_of

_MOST_LISTED = 500


@dataclass(frozen=True)
class _Part:
    subtitles: Path
    footnotes: Sequence[str]
    output: Output


class _Facts:
    """What a click on a cell shows. Most words recur, so each is kept once and named by its position."""

    def __init__(self) -> None:
        self._words: dict[str, int] = {}
        self._cells: list[object] = []

    def attribute(self, subtitles: Path, line: Line | None, column: Path) -> str:
        if line is None or column not in line.cells:
            return ""
        row = (*subtitles, *filter(None, line.path)) if subtitles else line.path
        self._cells.append(self._of(row, column, line.cells[column]))
        return f' data-cell="{len(self._cells) - 1}"'

    def _of(self, row: Path, column: Path, cell: Cell) -> object:
        dataset = next(map(source_of, links(cell.records)), "")
        words = [SEPARATOR.join(row), SEPARATOR.join(column), dataset, cell.method, cell.filter, cell.reason or ""]
        numbers = [(name, _unrounded(cell.values[name]), text) for name, text in cell.texts().items()]
        denominator = None if cell.denominator is None else int(cell.denominator)
        return [[self._words.setdefault(word, len(self._words)) for word in words], denominator, numbers]

    def html(self) -> str:
        data = json.dumps({"words": list(self._words), "cells": self._cells}, separators=(",", ":"))
        return '<script type="application/json">' + data.replace("<", "\\u003c") + "</script>"


def html_view(output: Output, document: Document) -> str:
    """`document` is `output` paginated. A long listing is cut, and says so."""
    parts, first, facts = list(_parts(output, (), ())), document.pages[0], _Facts()
    pictures = (page.picture for page in document.pages if page.picture)
    titles = [title.text for title in first.titles[: len(first.titles) - len(parts[0].subtitles)]]
    common = [note.text for note in first.footnotes[: len(first.footnotes) - len(parts[0].footnotes)]]
    html = [_lines("margin", document.header), _lines("titles", titles)]
    room = _MOST_LISTED
    for part in parts:
        shown = part.output
        if isinstance(shown, Listing) and not room:
            continue
        html.append(_lines("subtitles", part.subtitles))
        if isinstance(shown, Figure):
            png, name = b64encode(next(pictures).png).decode(), ", ".join([document.title, *part.subtitles])
            html.append(f'<img alt="{_text(name)}" src="data:image/png;base64,{png}">')
        elif isinstance(shown, Listing):
            rows = shown._grid.rows[:room]
            room -= len(rows)
            html.append(_table(shown, rows, part.subtitles, facts))
        elif isinstance(shown, Table):
            html.append(_table(shown, shown._grid.rows, part.subtitles, facts))
        html.append(_lines("notes", part.footnotes))
    listed = sum(len(part.output._grid.rows) for part in parts if isinstance(part.output, Listing))
    if listed > _MOST_LISTED:
        cut = f"The first {_MOST_LISTED} of {listed:,} rows are shown. The RTF and DOCX files hold them all."
        html.insert(2, _lines("cut", [cut]))
    html += [_lines("notes", common), _lines("margin", document.footer)]
    html += [_drawn_numbers(output._lines, facts) if isinstance(output, Figure) else "", facts.html()]
    return f'<div class="view" data-title="{_text(document.title)}">{"".join(html)}</div>'


def _parts(output: Output, subtitles: Path, footnotes: Sequence[str]) -> Iterator[_Part]:
    """Each with the footnotes that are not those of the whole output."""
    if not output._parts:
        yield _Part(subtitles, footnotes, output)
    for subtitle, part in output._parts:
        yield from _parts(part, (*subtitles, subtitle), [*footnotes, *part.footnotes])


def _table(table: Table, rows: Sequence[GridRow], subtitles: Path, facts: _Facts) -> str:
    columns = table._grid.columns
    # A table has a line of results for each row, after one for the N in its heads. A listing has none.
    head = table._lines[0] if len(table._lines) > len(rows) else None
    lines = table._lines[bool(head) :]
    keys: list[Path] = [(), *_column_keys(lines, [key[0] for key in head.cells] if head else [])]
    keys += [()] * (len(columns) - len(keys))
    sizes = [facts.attribute(subtitles, head, key[:1]) for key in keys]
    sides = [_sides(rows, at) if column.numeric else None for at, column in enumerate(columns)]
    body = []
    for index, row in enumerate(rows):
        indent = f' style="--depth:{row.depth}"' if row.depth else ""
        if row.heading:
            body.append(f'<tr><td class="heading" colspan="{len(columns)}"{indent}>{_text(row.texts[0])}</td></tr>')
            continue
        cells = []
        for at, text in enumerate(row.texts):
            known = facts.attribute(subtitles, lines[index] if lines else None, keys[at])
            cells.append(_cell("" if at < row.repeats else text, sides[at], known + ("" if at else indent)))
        body.append(f"<tr>{''.join(cells)}</tr>")
    if not rows:
        body.append(f'<tr><td class="mid" colspan="{len(columns)}">{_text(table._grid.no_records)}</td></tr>')
    heads = "".join(_heads(columns, sizes))
    return f'<div class="sheet"><table><thead>{heads}</thead><tbody>{"".join(body)}</tbody></table></div>'


def _drawn_numbers(lines: Sequence[Line], facts: _Facts) -> str:
    """A picture cannot be clicked on, so its results are listed under it."""
    rows = "".join(
        f"<tr><td>{_text(SEPARATOR.join(line.path))}</td><td>{_text(SEPARATOR.join(column))}</td>"
        f"<td{facts.attribute((), line, column)}>{_text(', '.join(map(' '.join, cell.texts().items())))}</td></tr>"
        for line in lines
        for column, cell in line.cells.items()
    )
    head = '<summary class="quiet">The numbers behind the figure</summary>'
    return rows and f'<details>{head}<div class="sheet"><table>{rows}</table></div></details>'


def _heads(columns: Sequence[GridColumn], sizes: Sequence[str]) -> Iterator[str]:
    depth = max(len(column.heads) for column in columns)
    padded = [("",) * (depth - len(column.heads)) + column.heads for column in columns]
    for level in range(depth):
        is_last, cells = level == depth - 1, []
        for _, members in groupby(range(len(columns)), key=lambda at: at if is_last else padded[at][: level + 1]):
            first, *rest = members
            text, column = padded[first][level], columns[first]
            looks = " ".join(["mid"] * column.numeric + ["spans"] * bool(text and not is_last))
            size = sizes[first] if level == depth - len(column.heads) else ""
            cells.append(f'<th class="{looks}" colspan="{1 + len(rest)}"{size}>{_text(text)}</th>')
        yield f"<tr>{''.join(cells)}</tr>"


def _sides(rows: Sequence[GridRow], at: int) -> tuple[int, int]:
    """The most characters that a column's numbers have before the decimal point, and from it on."""
    figures = [row.texts[at] for row in rows if not row.heading and is_figure(row.texts[at])]
    wholes = [len(whole_part(text)) for text in figures]
    rests = (len(text) - whole for text, whole in zip(figures, wholes, strict=True))
    return max(wholes, default=0), max(rests, default=0)


def _cell(text: str, sides: tuple[int, int] | None, attributes: str) -> str:
    if sides is None and "-" in text and " " not in text:
        # A browser would break a date or a subject's number at a hyphen.
        return f'<td class="whole"{attributes}>{_text(text)}</td>'
    if sides is None or not text:
        return f"<td{attributes}>{_text(text)}</td>"
    if not is_figure(text):
        return f'<td class="mid"{attributes}>{_text(text)}</td>'
    # In a fixed-width font, padding lines the decimal points up.
    return (
        f'<td class="n"{attributes}>{_text((" " * (sides[0] - len(whole_part(text))) + text).ljust(sum(sides)))}</td>'
    )


def _lines(look: str, texts: Sequence[str]) -> str:
    return f'<div class="{look}">{"".join(f"<p>{_text(text)}</p>" for text in texts)}</div>' if texts else ""


def _text(text: str) -> str:
    return escape(printable(text))


def _unrounded(value: float | None) -> str | None:
    return None if value is None else repr(float(value)).removesuffix(".0")
