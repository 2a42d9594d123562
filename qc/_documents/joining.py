"""The pieces of a table, from all its pages, joined to what it would be on one endless sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from qc._documents.pieces import FIGURE, Line, Piece
from qc._documents.wording import CONTINUED


@dataclass(frozen=True)
class Row:
    name: str
    """Its label after those of the rows that it stands under."""
    cells: tuple[str, ...]
    implied: tuple[str, ...]
    """Its cells, with the leading blank ones read as "the same as above"."""
    at_top: bool


@dataclass(frozen=True)
class Table:
    subtitle: str
    heads: tuple[str, ...]
    rows: Sequence[Row]


def joined(pieces: Sequence[Piece]) -> list[Table]:
    down: dict[tuple[tuple[str, ...], tuple[str, ...]], list[Line]] = {}
    for piece in pieces:
        down.setdefault((piece.titles, piece.heads), []).extend(piece.lines)
    across: list[Piece] = []
    for (titles, heads), lines in down.items():
        panel = Piece(titles, heads, lines)
        if across and (wider := _side_by_side(across[-1], panel)):
            across[-1] = wider
        else:
            across.append(panel)
    tables = []
    for piece in across:
        subtitle = " / ".join(text for text in piece.titles if not all(text in other.titles for other in across))
        tables.append(Table(subtitle, piece.heads, _named(list(_rows(piece.lines, subtitle)))))
    return tables


def _side_by_side(left: Piece, right: Piece) -> Piece | None:
    """The two as one, if they are panels of a wide table: the same rows, under the same leading columns."""
    ids = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(left.heads, right.heads, strict=False))))
    if left.titles != right.titles or not ids:
        return None
    if [line.cells[:ids] for line in left.lines] != [line.cells[:ids] for line in right.lines]:
        return None
    pairs = zip(left.lines, right.lines, strict=True)
    lines = [replace(line, cells=line.cells + more.cells[ids:]) for line, more in pairs]
    return Piece(left.titles, left.heads + right.heads[ids:], lines)


def _rows(lines: Sequence[Line], subtitle: str) -> Iterator[Row]:
    parents: list[Line] = []
    above: tuple[str, ...] = ()
    heading = ""
    for line in (line for line in lines if any(line.cells)):
        label, rest = CONTINUED.sub("", line.cells[0]), line.cells[1:]
        is_open = label == heading or any(label == parent.cells[0] for parent in parents[:-1])
        is_marked = label != line.cells[0]
        if (
            above
            and not any(rest)
            and (is_marked or (line.at_top and is_open and line.indent == _indent(parents, label)))
        ):
            continue
        if is_marked and (label, *rest) in (parent.cells for parent in parents):
            continue
        blank = len(list(takewhile(lambda text: not text, line.cells))) if above else 0
        implied = above = above[:blank] + (label, *rest)[blank:]
        heading = heading if any(rest) else label
        if label:
            parents = [p for p in parents if p.indent < line.indent and not FIGURE.fullmatch(p.cells[0])] + [line]
        path = [subtitle, *(parent.cells[0] for parent in parents[:-1]), implied[0]]
        yield Row(" / ".join(filter(None, path)), (implied[0], *rest), implied, line.at_top)


def _indent(parents: Sequence[Line], label: str) -> int:
    return next((parent.indent for parent in parents if parent.cells[0] == label), 0)


def _named(rows: Sequence[Row]) -> list[Row]:
    """Rows that share a name are told apart by their turn."""
    counts, turns = Counter(row.name for row in rows), Counter[str]()
    named = []
    for row in rows:
        turns[row.name] += 1
        named.append(replace(row, name=f"{row.name} (#{turns[row.name]})") if counts[row.name] > 1 else row)
    return named
