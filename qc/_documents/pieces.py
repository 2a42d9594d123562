"""A document's pages as pieces of tables, each with its titles and column heads."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

from qc._documents.wording import lines_of, plain
from trialdata import DocumentPage, DocumentRow

FIGURE = re.compile(r"[-<>(\[]*\d(?!.*[^\W\d]{2}).*")
"""It begins with a number and holds no word."""
_TWIPS_PER_SPACE = 60


@dataclass(frozen=True)
class Line:
    """A row with one text for each column."""

    cells: tuple[str, ...]
    indent: int = 0
    at_top: bool = False


@dataclass(frozen=True)
class Piece:
    titles: tuple[str, ...]
    heads: tuple[str, ...]
    lines: Sequence[Line]


def pieces_of(pages: Sequence[DocumentPage]) -> tuple[list[Piece], list[str]]:
    """The pieces in order, and every distinct line of text that stands outside them."""
    pieces: list[Piece] = []
    texts: list[str] = []
    closing = _closing_notes(pages)
    for page in pages:
        header, titles = lines_of(page.header), list[str]()
        texts += header
        for block in _blocks(page, closing):
            if isinstance(block, str):
                titles += lines_of([block])
                texts += lines_of([block])
                continue
            before = pieces[-1] if pieces else None
            # A table that goes on without titles keeps those of its last page.
            kept = before.titles if before and not titles and {*header} <= {*before.titles} else (*header, *titles)
            pieces.append(_piece(block, kept, pieces))
            titles = []
        texts += lines_of(page.footer)
    return pieces, list(dict.fromkeys(texts))


def _is_wide(row: DocumentRow) -> bool:
    return len(row.cells) == 1


def _closing_notes(pages: Sequence[DocumentPage]) -> set[str]:
    """Rows across the whole width that end the last table. Some tools print their footnotes so, on every page."""
    rows = [block for page in pages for block in page.body if not isinstance(block, str) and block.cells]
    return {row.cells[0].text for row in takewhile(_is_wide, reversed(rows))}


def _blocks(page: DocumentPage, closing: set[str]) -> Iterator[str | list[DocumentRow]]:
    """Paragraphs, and the rows of each table without the titles and notes that are dressed as rows."""
    for is_text, blocks in groupby(page.body, key=lambda block: isinstance(block, str)):
        if is_text:
            yield from map(str, blocks)
            continue
        rows = [block for block in blocks if not isinstance(block, str) and block.cells]
        if all(map(_is_wide, rows)) and any(row.is_head for row in rows) and not all(row.is_head for row in rows):
            yield rows
            continue
        start, end = len(list(takewhile(_is_wide, rows))), len(rows)
        while end > start and _is_wide(rows[end - 1]) and rows[end - 1].cells[0].text in closing:
            end -= 1
        yield from (row.cells[0].text for row in rows[:start])
        starts = [at for at in range(start, end) if at == start or (rows[at].is_head and not rows[at - 1].is_head)]
        yield from (rows[first:last] for first, last in pairwise([*starts, end]))
        yield from (row.cells[0].text for row in rows[end:])


def _piece(rows: Sequence[DocumentRow], titles: tuple[str, ...], earlier: Sequence[Piece]) -> Piece:
    edges = [cell.right for cell in max(rows, key=lambda row: len(row.cells)).cells]
    depth = len(list(takewhile(lambda row: row.is_head, rows)))
    depth = depth if 0 < depth < len(rows) else _head_depth(rows, len(edges))
    spread = [_spread(row, edges, repeat=True) for row in rows[:depth]]
    heads = tuple(plain(" ".join(texts)) for texts in zip(*spread, strict=True))
    goes_on = earlier and len(earlier[-1].heads) == len(edges) and all(piece.heads != heads for piece in earlier)
    if goes_on and not rows[0].is_head and _has_figures(rows[0]):
        heads, depth = earlier[-1].heads, 0
    head_texts = [[plain(cell.text) for cell in row.cells] for row in rows[:depth]]
    lines: list[Line] = []
    at_top = True
    for row in rows[depth:]:
        if (texts := [plain(cell.text) for cell in row.cells]) == next(iter(head_texts), None) or (
            at_top and texts in head_texts
        ):
            at_top = True
            continue
        first = row.cells[0]
        indent = first.indent + _TWIPS_PER_SPACE * (len(first.text) - len(first.text.lstrip()))
        lines.append(Line(_spread(row, edges), indent, at_top))
        at_top = at_top and not any(texts[1:])
    return Piece(titles, heads, lines)


def _has_figures(row: DocumentRow) -> bool:
    return any(FIGURE.fullmatch(plain(cell.text)) for cell in row.cells[1:])


def _head_depth(rows: Sequence[DocumentRow], width: int) -> int:
    """Where no row is marked: the first, and those below it that go on with its heads."""
    for depth, (above, row) in enumerate(pairwise(rows), start=1):
        texts = [plain(cell.text) for cell in row.cells]
        is_open = len(above.cells) < width or not texts[0] or (not plain(above.cells[0].text) and all(texts))
        # Under a spanning head, a bare number is a grade, a dose or a week.
        may_be_numbers = len(above.cells) < width and not any(re.search("[(%]", text) for text in texts[1:])
        if not (is_open and any(texts[1:])) or (_has_figures(row) and not may_be_numbers):
            return depth
    return len(rows)


def _spread(row: DocumentRow, edges: Sequence[float], *, repeat: bool = False) -> tuple[str, ...]:
    """A cell that spans columns stands in the first of them or, with `repeat`, in each."""
    if len(row.cells) == len(edges):
        return tuple(plain(cell.text) for cell in row.cells)
    middles = [(left + right) / 2 for left, right in pairwise([0, *edges])]
    texts, start = [""] * len(edges), 0
    for cell in row.cells:
        start, end = min(start, len(edges) - 1), bisect_right(middles, cell.right)
        for at in range(start, max(end if repeat else 0, start + 1)):
            texts[at] = plain(f"{texts[at]} {cell.text}")
        start = end
    return tuple(texts)
