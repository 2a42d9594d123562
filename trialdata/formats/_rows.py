"""From rows of text, as a CSV file or a sheet has them, to a dataset: finding the header, and losing no row."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import polars as pl

from trialdata._findings import Finding, failure, plural, report
from trialdata._limits import MAX_CELL, MAX_COLUMNS, too_much
from trialdata._lineage import link_column, numbered, row_word
from trialdata.formats._text import refuse_bad_names

Row = tuple[int, Sequence[str]]
"""The line or row number, and the cells."""
HEAD = 60
"""How many filled rows are looked at to find the header."""
LINE = "line"
_CELLS_AT_ONCE = 500_000
_FIGURES = re.compile(r"[-+<>]?[\d.,:/ -]*\d[\d.,:/ -]*|\d\d?[- ]?[A-Za-z]{3}[- ]?\d+")


def squeezed(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Header:
    """What a caller knows of a table's columns. All names are squeezed."""

    names: Collection[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For each column that holds figures or codes and no free text, the words that are values all the same."""

    def count_in(self, cells: Iterable[str]) -> int:
        return len({name for name in map(squeezed, cells) if name in self.names}) if self.names else 0


def filled_rows(rows: Iterable[Row], source: str) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) > MAX_COLUMNS:
            raise too_much(f"{source}, {row_word(source)} {number}", "has", MAX_COLUMNS, "columns")
        if "".join(cells).strip():
            yield number, cells


def are_names(cells: Sequence[str]) -> bool:
    return not any(_FIGURES.fullmatch(cell.strip()) for cell in cells)


def find_header(head: Sequence[Row], header: Header, source: str) -> int:
    """The header's position among the first rows. What stands above it is reported."""
    at = _by_names(head, header)
    at = _by_shape(head) if at is None else at
    if at:
        message = f"{source}: {plural(at, row_word(source))} above the header, taken for a title"
        _set_aside("title-rows", message, head[:at], source)
    return at


def _by_names(head: Sequence[Row], header: Header) -> int | None:
    counts = [header.count_in(cells) for _, cells in head]
    # A first row with most of the names is the header, however like one a later row may be.
    return next((at for at, count in enumerate(counts) if count > 1 and 2 * count > max(counts)), None)


def _by_shape(head: Sequence[Row]) -> int:
    """A title fills few of the cells that the header below it does, or stands apart from it."""
    counts = [sum(bool(cell.strip()) for cell in cells) for _, cells in head]
    at = next(at for at, count in enumerate(counts) if count >= max(counts) or (count > 1 and 2 * count > max(counts)))
    at = at + 1 if counts[at:][1:] and counts[at] < counts[at + 1] and head[at + 1][0] > head[at][0] + 1 else at
    return at if at + 1 < len(head) and are_names(head[at][1]) else 0


def _are_labels(names: Sequence[str], first: Sequence[str], below: Sequence[Row], header: Header) -> bool:
    """Whether the row under the header has words, all different, where figures or codes belong."""
    signs, seen = 0, set()
    for position, (name, cell) in enumerate(zip(map(squeezed, names), map(str.strip, first), strict=False)):
        if not name or (not cell and header.names):
            continue
        word, others = squeezed(cell), [text for _, row in below for text in row[position:][:1] if text.strip()]
        is_known = word in (name, header.labels.get(name))
        is_prose = cell[:1].isalpha() and (" " in cell or not re.search(r"\d", cell))
        if not is_known and (not is_prose or word in header.words.get(name, ()) or word in seen or cell in others):
            return False
        seen.add(word)
        has_figures = bool(others) and all(re.fullmatch(r"\S*\d\S*", text.strip()) for text in others)
        signs += has_figures or name in header.words or (is_known and name in header.names)
    return signs > 1


def _set_aside(kind: str, message: str, rows: Sequence[Row], source: str) -> None:
    texts = pl.DataFrame({"text": [", ".join(filter(None, map(str.strip, cells))) for _, cells in rows]})
    advice = "Check that no data are among them. Then remove them, or accept this finding in study.toml."
    report(Finding(kind, "warning", message, advice, numbered(texts, source, [number for number, _ in rows])))


def text_frame(
    source: str,
    rows: Iterable[Row],
    header: Header,
    *,
    is_grid: bool = False,
    quickly: Callable[[int, int], pl.DataFrame | None] | None = None,
) -> pl.DataFrame:
    """The rows below the header, each with its link.

    In a grid, a row may end before its last empty cells. `quickly` may give all the rows of a width from a line on.
    """
    rest = filled_rows(rows, source)
    if not (head := list(islice(rest, HEAD))):
        raise failure("unreadable-file", f"{source} is empty", "It needs at least a header with column names.")
    (header_at, heads), *body = head[find_header(head, header, source) :]
    names = [unicodedata.normalize("NFC", name.strip()) for name in heads]
    where = f"{source}, {row_word(source)} {header_at}"
    refuse_bad_names(list(filter(None, names)), where)
    if body and _are_labels(names, body[0][1], body[1:], header):
        message = f"{source}: the {row_word(source)} below the header is taken for the columns' labels"
        _set_aside("label-row", message, [body.pop(0)], source)

    width = len(names) if is_grid else _body_width(names, body)
    cells = quickly(body[0][0], width) if body and quickly else None
    if cells is None:
        cells = _carefully(chain(body, rest), width, len(names), source, is_grid)
    columns = []
    for position, values in enumerate(cells.drop(LINE).iter_columns()):
        if (too_long := values.str.len_chars() > MAX_CELL).any():
            place = f"{source}, {row_word(source)} {cells[LINE].filter(too_long)[0]}: column {position + 1}"
            raise too_much(place, "holds", MAX_CELL, "characters")
        if position < len(names) and names[position]:
            columns.append(values.alias(names[position]))
        elif (values.str.strip_chars() != "").any():
            raise failure("bad-header", f"{where}: column {position + 1} has values but no name", "Give it a name.")
    return pl.DataFrame([*columns, cells[LINE].cast(pl.UInt32).alias(link_column(source))])


def _body_width(names: Sequence[str], body: Sequence[Row]) -> int:
    """Separators may trail on the header alone, or on all other lines. On only some, they betray a shifted cell."""
    named = max(position for position, name in enumerate(names, start=1) if name)
    if len(widths := {len(cells) for _, cells in body}) == 1:
        (width,) = widths
        is_trailing = len(body) > 1 and width == len(names) + 1 and not any(cells[-1].strip() for _, cells in body)
        if named <= width <= len(names) or is_trailing:
            return width
    return len(names)


def _carefully(rows: Iterator[Row], width: int, heads: int, source: str, is_grid: bool) -> pl.DataFrame:
    """A part at a time, so that few cells are ever Python objects."""
    schema = {LINE: pl.Int64, **dict.fromkeys(map(str, range(width)), pl.String)}
    parts, ragged = [pl.DataFrame(schema=schema)], []
    while part := list(islice(rows, _CELLS_AT_ONCE // width)):
        if is_grid:
            for number, cells in part:
                if beyond := [at for at in range(width, len(cells)) if cells[at].strip()]:
                    message = f"{source}, row {number}: column {beyond[0] + 1} has values but no name"
                    raise failure("bad-header", message, "Give it a name.")
            part = [(number, [*cells, *[""] * (width - len(cells))][:width]) for number, cells in part]
        ragged += [(number, len(cells), ",".join(cells)[:200]) for number, cells in part if len(cells) != width]
        if not ragged:
            columns = [[number for number, _ in part], *zip(*(cells for _, cells in part), strict=True)]
            parts.append(pl.DataFrame(columns, schema=schema, orient="col"))
    if ragged:
        numbers, counts, texts = zip(*ragged, strict=True)
        message = f"{source}: the header has {plural(heads, 'column')}, unlike {plural(len(ragged), 'line')} below it"
        advice = "A cell that holds the separator, such as a comma, needs double quotes around it."
        raise failure(
            "bad-row", message, advice, numbered(pl.DataFrame({"cells": counts, "text": texts}), source, numbers)
        )
    return pl.concat(parts)
