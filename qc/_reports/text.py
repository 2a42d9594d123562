"""The short report for a terminal, and the wording that all reports share."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

import polars as pl

from qc._items import STATUSES, Group, Item
from qc._reports.parting import printable, side_by_side
from trialdata import plural

LETTERS = ("A", "B")
_WIDTH = 48
_EXAMPLES = 3
_MOST_GROUPS = 12
_MOST_DETAILED = 10


def tally(items: Sequence[Item]) -> str:
    """`1 differs, 12 matched, 3 not checked`."""
    counts = Counter(item.status for item in items)
    words = {status: "differ" if status == "differs" and counts[status] > 1 else status for status in STATUSES}
    return ", ".join(f"{counts[status]:,} {words[status]}" for status in STATUSES if counts[status]) or "nothing"


def verdict(item: Item) -> str:
    return plural(item.count, "difference") if item.count else item.status


def kind_text(group: Group, sides: tuple[str, str]) -> str:
    return re.sub(r"\b[AB]\b", lambda letter: sides[LETTERS.index(letter[0])], group.kind)


def extent(group: Group) -> str:
    """`12, 2 missing on one side, largest difference 0.5`."""
    missing = f", {group.missing:,} missing on one side" if group.missing else ""
    return f"{group.count:,}{missing}" + ("" if group.largest is None else f", largest difference {group.largest:.6g}")


def has_sides(group: Group) -> bool:
    """Whether a blank in it is a missing value, and not merely the side that lacks the row."""
    return " only in " not in group.kind


def examples(group: Group, count: int, width: int = _WIDTH) -> Iterator[tuple[str, str, str]]:
    for row, a, b in group.listed.head(count).rows():
        shown = ("" if side.is_missing and not has_sides(group) else str(side) for side in side_by_side(a, b, width))
        yield printable(row), next(shown), next(shown)


def excerpts(item: Item, sides: tuple[str, str]) -> pl.DataFrame:
    """The first differences that are not explained, each group in turn, so that a few lines show their range."""
    groups = [
        [(kind_text(group, sides), row, group.column, a, b, group.fingerprint) for row, a, b in examples(group, 100)]
        for group in item.open_groups
    ]
    rows = list(filter(None, chain.from_iterable(zip_longest(*groups))))
    return pl.DataFrame(rows, dict.fromkeys(["kind", "row", "column", *sides, "fingerprint"], pl.String), orient="row")


def report_text(items: Sequence[Item], sources: tuple[str, str]) -> str:
    lines = [f"{letter}: {printable(source)}" for letter, source in zip(LETTERS, sources, strict=True)]
    if len(items) == 1:
        return "\n".join([*lines, "", *_item(items[0])])
    worst = [item for item in items if item.error] + [item for item in items if item.groups]
    for item in worst[:_MOST_DETAILED]:
        lines += ["", *_item(item)]
    lines += ["", *map(_headline, worst[_MOST_DETAILED:])]
    others = [item for item in items if item not in worst]
    remarks = [(note, item.name) for item in others for note in item.notes if not note.startswith("Each number")]
    remarks += [("Covered only in part; the other reports say what is left.", i.name) for i in others if i.not_covered]
    for note in dict(remarks):
        names = [name for other, name in remarks if other == note]
        more = f" and {len(names) - _EXAMPLES} more" if len(names) > _EXAMPLES else ""
        lines.append(printable(f"{', '.join(names[:_EXAMPLES])}{more}: {note}"))
    return "\n".join([*lines, f"{plural(len(items), 'item')}: {tally(items)}."])


def _headline(item: Item) -> str:
    return printable(f"{item.name}: {verdict(item)}." + (f" Compared {item.compared}." if item.compared else ""))


def _item(item: Item) -> Iterator[str]:
    yield _headline(item)
    remarks = [*filter(None, [item.error]), *item.notes, *(f"Not covered: {part}." for part in item.not_covered)]
    yield from (f"  {printable(remark)}" for remark in remarks)
    for group in islice(item.groups, _MOST_GROUPS):
        yield printable(f"  {' '.join(filter(None, [group.column, group.kind]))}: {extent(group)}")
        rows = [(row, a and f"A: {a}", b and f"B: {b}") for row, a, b in examples(group, _EXAMPLES)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in filter(any, rows):
            yield "    " + "  ".join(text.ljust(size) for text, size in zip(row, widths, strict=True) if size).rstrip()
    if rest := item.groups[_MOST_GROUPS:]:
        yield printable(f"  and in {', '.join(f'{group.column or group.kind} ({group.count:,})' for group in rest)}")
