"""The tracker: a workbook with a line for each item."""

import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from qc._items import Item
from qc._reports.text import LETTERS, examples, extent, kind_text
from trialdata import now, write_cell

_COLOURS = {"matched": "#DDF1E0", "explained": "#DCE9F9", "differs": "#FBDCDA", "could not compare": "#FBDCDA"}
_PER_GROUP = 1000
_MOST_LINES = 20_000
_WIDTH = 200


def excel_bytes(items: Sequence[Item], sources: tuple[str, str], sides: tuple[str, str] = LETTERS) -> bytes:
    import xlsxwriter

    saved = io.BytesIO()
    book = xlsxwriter.Workbook(saved, {"in_memory": True})
    book.set_properties({"author": "trialsmith", "created": now().replace(tzinfo=None)})
    a, b = (side[0].upper() + side[1:] for side in sides)
    heads = {"Item": 24, "Kind": 10, "Status": 17, "Differences": 13, "Explained": 12, "Downstream of": 16}
    heads |= {"Compared": 40, "Not covered": 50, "Notes": 50, a: 26, b: 26}
    _sheet(book, "Tracker", heads, (_line(item, sources if len(items) == 1 else ("", "")) for item in items))
    groups = [(item, group) for item in items for group in item.groups]
    _sheet(
        book,
        "Summary",
        {"Item": 24, "Difference": 26, "Variable or column": 30, "Count": 44, "Fingerprint": 15, "Reason": 60},
        ((i.name, kind_text(g, sides), g.column, extent(g), g.fingerprint, g.reason) for i, g in groups),
    )
    each = max(min(_PER_GROUP, _MOST_LINES // max(len(groups), 1)), 1)
    lines = (
        (item.name, kind_text(group, sides), group.column, *example)
        for item, group in groups
        for example in [*examples(group, each, _WIDTH), *[(f"and {group.count - each:,} more",)] * (group.count > each)]
    )
    heads = {"Item": 24, "Difference": 26, "Variable or column": 30, "Row": 60, a: 36, b: 36}
    _sheet(book, "Differences", heads, islice(lines, 1_000_000))
    book.close()
    return saved.getvalue()


def _line(item: Item, sources: tuple[str, str]) -> Sequence[str | int]:
    reasons = dict.fromkeys(f"Explained: {group.reason}" for group in item.groups if group.reason)
    return (
        *(item.name, item.kind, item.status, item.count, sum(group.count for group in item.groups) - item.count),
        *(", ".join(item.follows), item.compared, "\n".join(item.not_covered)),
        "\n".join(filter(None, [item.error, *reasons, *item.notes])),
        *(item.sources if any(item.sources) else sources),
    )


def _sheet(book: Any, name: str, heads: Mapping[str, int], lines: Iterable[Sequence[str | int]]) -> None:
    sheet, look = book.add_worksheet(name), {"valign": "top", "text_wrap": True}
    plain, bold = book.add_format(look), book.add_format({**look, "bold": True, "bottom": 1})
    coloured = {status: book.add_format({**look, "bg_color": colour}) for status, colour in _COLOURS.items()}
    for at, (head, width) in enumerate(heads.items()):
        sheet.set_column(at, at, width)
        sheet.write_string(0, at, head, bold)
    number = 0
    for number, line in enumerate(lines, start=1):
        for at, (head, value) in enumerate(zip(heads, line, strict=False)):
            write_cell(book, sheet, (number, at), value, coloured.get(str(value), plain) if head == "Status" else plain)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, number, len(heads) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
