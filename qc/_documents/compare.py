"""Two documents, cell by cell."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path

from qc._alignment import Pair, aligned, in_order
from qc._documents.joining import Table, joined
from qc._documents.pieces import pieces_of
from qc._items import Difference, Item, grouped
from qc._rules import Rules
from trialdata import failure, plural, read_document

_SIZE = re.compile(r"\(?\bN ?= ?[\d,]+\)?", re.IGNORECASE)


@dataclass(frozen=True)
class _Document:
    tables: Sequence[Table]
    texts: Sequence[str]
    pictures: Sequence[str]


def compare_documents(name: str, file_a: Path, file_b: Path, rules: Rules) -> Item:
    a, b = _read(file_a), _read(file_b)
    found = [*_tables(a.tables, b.tables), *_texts(a.texts, b.texts), *_pictures(a.pictures, b.pictures)]
    not_covered = []
    if rules.partial:
        # A second programmer seldom repeats every title and note, and never draws the very same picture.
        for kind, noun in (("text only in A", "title or footnote line"), ("picture", "picture")):
            if count := sum(difference[0] == kind for difference in found):
                not_covered.append(plural(count, noun))
                found = [difference for difference in found if difference[0] != kind]
    counts = {
        "cell": sum(len(table.heads) * (len(table.rows) + 1) for table in b.tables),
        "picture": 0 if rules.partial and a.pictures != b.pictures else len(b.pictures),
    }
    compared = " and ".join(plural(count, noun) for noun, count in counts.items() if count)
    return Item(name, "document", compared, grouped(found), not_covered)


def _read(path: Path) -> _Document:
    pages = read_document(path)
    pieces, texts = pieces_of(pages)
    pictures = [hashlib.sha256(picture).hexdigest()[:12] for page in pages for picture in page.pictures]
    if not (pictures or any(any(piece.heads) or piece.lines for piece in pieces)):
        advice = "Only real tables are read, not text that is lined up with spaces."
        raise failure("unreadable-file", f"{path.name} holds no table and no picture", advice)
    return _Document(joined(pieces), texts, pictures)


def _unpaired(pairs: Sequence[Pair], a: Sequence[object], b: Sequence[object]) -> tuple[list[int], list[int]]:
    return sorted({*range(len(a))} - {i for i, _ in pairs}), sorted({*range(len(b))} - {j for _, j in pairs})


def _by_name(a: Sequence[str], b: Sequence[str]) -> list[Pair]:
    """Pair by name, then by name without its N, and what is left in order if both sides have equally many."""
    pairs: list[Pair] = []
    keys: list[Callable[[str], str]] = [str, lambda text: _SIZE.sub("", text).strip().casefold()]
    for key in keys:
        left, right = _unpaired(pairs, a, b)
        for i in left:
            if (j := next((j for j in right if key(b[j]) == key(a[i])), None)) is not None:
                pairs.append((i, j))
                right.remove(j)
    left, right = _unpaired(pairs, a, b)
    return sorted(pairs + (list(zip(left, right, strict=True)) if len(left) == len(right) else []))


def _tables(a: Sequence[Table], b: Sequence[Table]) -> Iterator[Difference]:
    pairs = [(0, 0)] if len(a) == len(b) == 1 else _by_name([t.subtitle for t in a], [t.subtitle for t in b])
    for letter, tables, alone in zip("AB", (a, b), _unpaired(pairs, a, b), strict=True):
        for at in alone:
            yield _alone("table", letter, "", tables[at].subtitle or f"table {at + 1}", " | ".join(tables[at].heads))
    for i, j in sorted({*pairs} - {*in_order(pairs)}):
        yield "table order", "", a[i].subtitle, f"position {i + 1}", f"position {j + 1}"
    for i, j in pairs:
        columns = _by_name(a[i].heads, b[j].heads)
        yield from _columns(a[i], b[j], columns)
        yield from _rows(a[i], b[j], columns)


def _alone(what: str, letter: str, column: str, row: str, content: str | None) -> Difference:
    a, b = (content, None) if letter == "A" else (None, content)
    return f"{what} only in {letter}", column, row, a, b


def _head(table: Table, at: int) -> str:
    return table.heads[at] or ("row label" if not at else f"column {at + 1}")


def _columns(a: Table, b: Table, columns: Sequence[Pair]) -> Iterator[Difference]:
    for letter, table, alone in zip("AB", (a, b), _unpaired(columns, a.heads, b.heads), strict=True):
        yield from (_alone("column", letter, _head(table, at), table.subtitle, None) for at in alone)
    for i, j in columns:
        if a.heads[i] != b.heads[j]:
            yield "column head", _head(a, i), a.subtitle, a.heads[i] or None, b.heads[j] or None
    for i, j in sorted({*columns} - {*in_order(columns)}):
        yield "column order", _head(a, i), a.subtitle, f"position {i + 1}", f"position {j + 1}"


def _rows(a: Table, b: Table, columns: Sequence[Pair]) -> Iterator[Difference]:
    if not columns:
        return
    in_a = [tuple(row.cells[i] for i, _ in columns) for row in a.rows]
    in_b = [tuple(row.cells[j] for _, j in columns) for row in b.rows]
    pairs = aligned(in_a, in_b, [tuple, lambda cells: cells[0]], _likeness)
    left, right = _unpaired(pairs, in_a, in_b)
    spare = {b.rows[j].name: j for j in right}
    moved = [(i, spare[a.rows[i].name]) for i in left if a.rows[i].name in spare]
    yield from (("row order", "", a.rows[i].name, f"position {i + 1}", f"position {j + 1}") for i, j in moved)
    pairs = sorted(pairs + moved)
    left, right = _unpaired(pairs, in_a, in_b)
    for letter, table, alone in (("A", a, left), ("B", b, right)):
        for row in (table.rows[at] for at in alone):
            yield _alone("row", letter, "", row.name, " | ".join(row.cells[1:]) if any(row.cells[1:]) else None)
    together = {*pairs}
    for at_a, at_b in ((i, j) for i, j in pairs if in_a[i] != in_b[j]):
        row_a, row_b = a.rows[at_a], b.rows[at_b]
        # A listing leaves an id blank where it repeats, but not at the top of a page or under another row.
        may_restate = row_a.at_top != row_b.at_top or (at_a - 1, at_b - 1) not in together
        for i, j in columns:
            if row_a.cells[i] != row_b.cells[j] and not (may_restate and row_a.implied[i] == row_b.implied[j]):
                yield "cell", _head(a, i), row_a.name, row_a.cells[i] or None, row_b.cells[j] or None


def _likeness(a: Sequence[str], b: Sequence[str]) -> float:
    same = [x == y for x, y in zip(a[1:], b[1:], strict=True) if x or y]
    share = sum(same) / len(same) if same else 1
    return 1 + share if a[0] == b[0] else share if share > 0.5 else 0


def _texts(a: Sequence[str], b: Sequence[str]) -> Iterator[Difference]:
    """Titles and footnotes, wherever on the page they stand and wherever their lines break."""
    left, right = [text for text in a if text not in b], [text for text in b if text not in a]
    if " ".join(left) == " ".join(right):
        return
    pairs = aligned(left, right, [], lambda x, y: max(SequenceMatcher(None, x, y).ratio() - 0.5, 0))
    yield from (("text", "", "title or footnote", left[i], right[j]) for i, j in pairs)
    for letter, texts, alone in zip("AB", (left, right), _unpaired(pairs, left, right), strict=True):
        yield from (_alone("text", letter, "", "title or footnote", texts[at]) for at in alone)


def _pictures(a: Sequence[str], b: Sequence[str]) -> Iterator[Difference]:
    for number, (in_a, in_b) in enumerate(zip_longest(a, b), start=1):
        if in_a != in_b:
            yield "picture", "", f"picture {number}", in_a and f"image {in_a}", in_b and f"image {in_b}"
