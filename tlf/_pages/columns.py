"""Column widths, and the split of a grid that is too wide into panels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from tlf._body import Grid
from tlf._pages.measure import Ruler
from tlf._pages.model import PADDING, PageStyle
from trialdata import failure

INDENT = 9.0
_GUTTER = 8.0
_WHOLE_PART = re.compile(r"\D*\d+|[^ ,]*")
# Shares of the page's width. Wrapping text narrower than the first makes tall, thin cells; a word longer than the
# second is broken.
_NARROW_TEXT = 0.11
_WIDEST_WORD = 0.25


@dataclass(frozen=True)
class Need:
    """A column's claims to width, padding included."""

    least: float
    unwrapped: float
    with_head: float
    before_point: float = 0
    after_point: float = 0


@dataclass(frozen=True)
class Panel:
    """The columns that share a page."""

    columns: Sequence[int]
    widths: Sequence[float]
    needs: Sequence[Need]


def whole_part(text: str) -> str:
    """The text up to the decimal point of its first number, which is where a column lines up.

    >>> [whole_part(text) for text in ("12 (34.5%)", "(-2.1, 1.1)", "<0.001", "NE")]
    ['12', '(-2', '<0', 'NE']
    """
    match = _WHOLE_PART.match(text)
    return match[0] if match else ""


def is_figure(text: str) -> bool:
    """Whether text in a numeric column lines up on its decimal point. Words are centred, and may wrap."""
    return "\n" not in text and not re.search(r"[^\W\d]{4}", text)


def panels(grid: Grid, style: PageStyle) -> list[Panel]:
    needs = _needs(grid, style)
    ids = [index for index, column in enumerate(grid.columns) if column.is_id]
    room = style.width - sum(needs[index].least for index in ids)
    parts: list[list[int]] = [[]]
    for unit in _units(grid, needs, room):
        if sum(needs[index].least for index in [*parts[-1], *unit]) > room and parts[-1]:
            parts.append([])
        parts[-1] += unit
    if any(sum(needs[index].least for index in part) > room for part in parts):
        advice = "Use fewer id columns, shorter cells or a smaller font."
        raise failure("too-wide", "the id columns leave no room on the page for the next column", advice)
    chosen = [[*ids, *part] for part in parts]
    return [
        Panel(part, _widths([needs[index] for index in part], style.width), [needs[index] for index in part])
        for part in chosen
    ]


def _units(grid: Grid, needs: Sequence[Need], room: float) -> Iterator[list[int]]:
    """The columns under one spanning head stay together if they can."""
    others = (index for index, column in enumerate(grid.columns) if not column.is_id)
    for _, members in groupby(others, key=lambda index: grid.columns[index].heads[0]):
        unit = list(members)
        yield from [unit] if sum(needs[index].least for index in unit) <= room else ([index] for index in unit)


def _needs(grid: Grid, style: PageStyle) -> list[Need]:
    needs = [_need(grid, index, style) for index in range(len(grid.columns))]
    shared = []
    for column, own in zip(grid.columns, needs, strict=True):
        kin = [
            need
            for other, need in zip(grid.columns, needs, strict=True)
            if column.family is not None and other.family == column.family
        ] or [own]
        before, after = max(need.before_point for need in kin), max(need.after_point for need in kin)
        least = max(own.least, before + after + 2 * PADDING)
        unwrapped = max(least, own.unwrapped, before + after + _GUTTER + 2 * PADDING if column.numeric else 0)
        shared.append(Need(least, unwrapped, max(unwrapped, *(need.with_head for need in kin)), before, after))
    return shared


def _need(grid: Grid, index: int, style: PageStyle) -> Need:
    plain, bold, column = Ruler(style), Ruler(style, bold=True), grid.columns[index]
    cells = {(row.texts[index], 0 if index else INDENT * row.depth) for row in grid.rows if not row.heading}
    figures = {text for text, _ in cells if column.numeric and is_figure(text)}
    words = [(text, indent) for text, indent in cells if text not in figures]
    before = max((plain.width(whole_part(text)) for text in figures), default=0)
    after = max((plain.width(text[len(whole_part(text)) :]) + 1 for text in figures), default=0)

    unwrapped = max([before + after, *(indent + plain.width(text) for text, indent in words)])
    longest = max([0, *(indent + plain.widest_word(text) for text, indent in words)])
    # A spanning head's longest word is shared among the columns under it.
    head = max(
        bold.widest_word(text)
        / sum(
            other.heads[:level] == column.heads[:level]
            for other in grid.columns
            if level < len(column.heads) or other is column
        )
        for level, text in enumerate(column.heads, start=1)
    )
    least = max(
        before + after,
        min(max(longest, head), _WIDEST_WORD * style.width),
        min(unwrapped, _NARROW_TEXT * style.width),
        style.font_size,
    )
    with_head = max(least, unwrapped, bold.width(column.heads[-1]))
    return Need(least + 2 * PADDING, max(least, unwrapped) + 2 * PADDING, with_head + 2 * PADDING, before, after)


def _widths(needs: Sequence[Need], room: float) -> list[float]:
    """Spare room goes first to cells that would wrap, then to heads that would, then to all alike."""
    widths = [need.least for need in needs]
    for goals in ([need.unwrapped for need in needs], [need.with_head for need in needs]):
        while (spare := room - sum(widths)) > 0.01 and (
            short := [i for i, goal in enumerate(goals) if goal - widths[i] > 0.001]
        ):
            # By the square root, so that one very long cell does not starve the other columns.
            weights = {index: (goals[index] - needs[index].least) ** 0.5 for index in short}
            for index, weight in weights.items():
                widths[index] = min(goals[index], widths[index] + spare * weight / sum(weights.values()))
    extra = (room - sum(widths)) / len(widths)
    return [width + extra for width in widths]
