"""A listing: records as they are."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

import polars as pl

from tlf._body import Grid, GridColumn, GridRow, Listing
from tlf._conventions import current
from tlf._numbers import fixed, precision_of
from trialdata import Column, Frame, Order, as_expr, as_order, require, sorted_fully, subset

# Enough for any collected value, so that a listing does not round what was measured.
_MOST_DECIMALS = 6


def listing(
    data: Frame,
    columns: Sequence[str] | Mapping[str, Column],
    *,
    where: pl.Expr | None = None,
    by: str | None = None,
    order: Order = "USUBJID",
    ids: int = 1,
    decimals: Mapping[str, int] | None = None,
    footnotes: Sequence[str] = (),
) -> Listing:
    """The records that meet `where`, sorted by `order`, under a heading for each value of `by`.

    `columns` are variables, headed by their labels, or a dict from head to variable or expression. The first `ids`
    columns identify a record: they are printed when they change and at the top of a page, and repeated when the listing
    is too wide for one page. A number has the decimals of its column's data unless `decimals` says, by head, how many.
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
    texts = list(
        zip(
            *(_texts(column, (decimals or {}).get(head)) for column, (head, _) in zip(series, pairs, strict=True)),
            strict=True,
        )
    )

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
        GridColumn((head,), numeric=column.dtype.is_numeric(), is_id=index < ids)
        for index, (column, (head, _)) in enumerate(zip(series, pairs, strict=True))
    ]
    return Listing(_grid=Grid(heads, rows, conventions.numbers.no_records), footnotes=footnotes)


def _rows(records: Sequence[tuple[str, ...]], ids: int, depth: int) -> list[GridRow]:
    rows: list[GridRow] = []
    before: tuple[str, ...] = ()
    for record in records:
        same = takewhile(lambda pair: pair[0] == pair[1], zip(record[:ids], before, strict=False))
        # A record never vanishes, even if all its columns are ids that repeat.
        rows.append(GridRow(record, depth, repeats=min(len(list(same)), len(record) - 1)))
        before = record
    return rows


def _texts(values: pl.Series, decimals: int | None) -> list[str]:
    if values.dtype.is_numeric():
        values = values.fill_nan(None) if values.dtype.is_float() else values
        places = precision_of(values, _MOST_DECIMALS) if decimals is None else decimals
        return ["" if value is None else fixed(value, places) for value in values]
    if values.dtype == pl.Datetime:
        values = values.dt.to_string("%Y-%m-%dT%H:%M:%S")
    return values.cast(pl.String).fill_null("").to_list()
