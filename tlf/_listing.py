"""A listing: records as they are."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import polars as pl

from tlf._body import Grid, GridColumn, GridRow, Listing
from tlf._conditions import in_words
from tlf._conventions import current
from tlf._numbers import Digits, Numbers, precision_of
from tlf._results import Cell, traceable
from trialdata import Column, Frame, Order, as_expr, as_order, require, sorted_fully, subset

# Enough for any collected value, so that a listing does not round what was measured.
_MOST_DECIMALS = 6


def listing(
    data: Frame,
    columns: Sequence[str] | Mapping[Any, Column],
    *,
    where: pl.Expr | None = None,
    by: str | None = None,
    order: Order = "USUBJID",
    ids: int = 1,
    decimals: Digits | Mapping[Any, Digits] | None = None,
    marks: Mapping[Any, pl.Expr] | None = None,
    footnotes: Sequence[str] = (),
) -> Listing:
    """The records that meet `where`, sorted by `order`, under a heading for each value of `by`.

    `columns` are variables, headed by their labels, or a dict from head to variable or expression. The first `ids`
    columns identify a record: they are printed when they change and at the top of a page, and repeated when the listing
    is too wide for one page. A head such as `("Dose", "Planned")` stands under a spanning one.

    A number has the decimals of its column's data, unless `decimals` (2, or "3s") says otherwise, for all or by head.
    `marks` gives, by head, text to put after a value, such as a `+` where it is censored.
    """
    frame, conventions = subset(data, where), current()
    pairs = (
        list(columns.items())
        if isinstance(columns, Mapping)
        else [(conventions.label(frame, name), name) for name in columns]
    )
    require(frame, [*(column for _, column in pairs), *as_order(order), *filter(None, [by])])
    frame = sorted_fully(frame, as_order(order))
    values = frame.with_columns(as_expr(column).alias(f"@..{index}") for index, (_, column) in enumerate(pairs))
    series = [values[f"@..{index}"] for index in range(len(pairs))]
    printed = []
    for column, (head, _) in zip(series, pairs, strict=True):
        words = _texts(column, decimals.get(head) if isinstance(decimals, Mapping) else decimals)
        if marks and head in marks:
            words = [
                word and word + (mark or "")
                for word, mark in zip(words, frame.with_columns(mark=marks[head])["mark"], strict=True)
            ]
        printed.append(words)
    texts = list(zip(*printed, strict=True))

    rows: list[GridRow] = []
    if by is None:
        rows = _rows(texts, ids, depth=0)
    else:
        members: dict[object, list[tuple[str, ...]]] = {}
        for value, record in zip(frame[by], texts, strict=True):
            members.setdefault(value, []).append(record)
        for value, text in {**conventions.levels(frame, by), None: f"{conventions.label(frame, by)} missing"}.items():
            if value in members:
                rows += [GridRow((text,), heading=True), *_rows(members[value], ids, depth=1)]
    heads = [
        GridColumn(head if isinstance(head, tuple) else (head,), numeric=column.dtype.is_numeric(), is_id=index < ids)
        for index, (column, (head, _)) in enumerate(zip(series, pairs, strict=True))
    ]
    listed = Cell("", {}, conventions.numbers, traceable(frame), filter="" if where is None else in_words(where))
    grid = Grid(heads, rows, conventions.numbers.no_records)
    return Listing(_grid=grid, _listed=listed, footnotes=footnotes)


def _rows(records: Sequence[tuple[str, ...]], ids: int, depth: int) -> list[GridRow]:
    rows: list[GridRow] = []
    before: tuple[str, ...] = ()
    for record in records:
        same = takewhile(lambda pair: pair[0] == pair[1], zip(record[:ids], before, strict=False))
        # A record never vanishes, even if all its columns are ids that repeat.
        rows.append(GridRow(record, depth, repeats=min(len(list(same)), len(record) - 1)))
        before = record
    return rows


def _texts(values: pl.Series, decimals: Digits | None) -> list[str]:
    if values.dtype.is_numeric():
        values = values.fill_nan(None) if values.dtype.is_float() else values
        places = precision_of(values, _MOST_DECIMALS) if decimals is None else decimals
        numbers = Numbers(not_estimable="", decimals={"value": places})
        return [numbers.text("value", value) for value in values]
    if values.dtype == pl.Datetime:
        values = values.dt.to_string("%Y-%m-%dT%H:%M:%S")
    return values.cast(pl.String).fill_null("").to_list()
