"""Merging, stacking and summarising frames, with the row counts checked and the lineage kept."""

from typing import Literal

import polars as pl

from trialdata._findings import Finding, failure, plural, report
from trialdata._frames import Column, Frame, Names, as_expr, as_frame, as_names, excerpt, name_of, require, subset
from trialdata._groups import beside, distinct_rows, taken
from trialdata._lineage import link_column, links, source_of, united, visible
from trialdata._options import check_option
from trialdata._ordering import Order, is_extreme

Expect = Literal["one", "at most one", "many"]
_OWN, _MATCH = "@.own", "@.match"
_INCOMING = "@.incoming"


def merge(
    data: Frame,
    other: Frame,
    /,
    *columns: Column,
    on: Names = "USUBJID",
    expect: Expect = "at most one",
    where: pl.Expr | None = None,
    first: Order | None = None,
    last: Order | None = None,
    **derived: Column,
) -> pl.DataFrame:
    """Add variables of `other` to every row of `data`. No row is dropped, and the order is kept.

    `columns` and `derived` are names or expressions on `other`, as for `select`. `where` narrows `other`, and
    `first` or `last` then keeps one record per key, by that order. A missing key matches nothing.

    `expect` says how many records each row should find. With "one" or "at most one", finding more is a failure.
    With "one", finding none is an error finding. Only "many" may multiply rows.

    >>> dm = pl.DataFrame({"USUBJID": ["1", "2"]})
    >>> ex = pl.DataFrame({"USUBJID": ["1", "1"], "EXSTDTC": ["2024-02-01", "2024-01-01"]})
    >>> merge(dm, ex, RFSTDTC="EXSTDTC", first="EXSTDTC").rows()
    [('1', '2024-01-01'), ('2', None)]
    """
    check_option("expect", expect, Expect)
    left, right, keys = as_frame(data), subset(other, where), as_names(on)
    added = {column.meta.output_name(): column for column in map(as_expr, columns)}
    added |= {name: as_expr(column) for name, column in derived.items()}
    require(left, keys)
    require(right, [*keys, *added.values()])
    if clashes := [name for name in added if name in left.columns]:
        message = f"merging {name_of(right)} would overwrite {', '.join(clashes)} in {name_of(left)}"
        raise failure("bad-merge", message, "Give the new variable another name, or drop the old one first.")
    if first is not None and last is not None:
        raise failure("bad-argument", "merge takes first= or last=, not both")

    left, right = _with_like_keys(left, right, keys)
    wanted, positions = distinct_rows(left, keys)
    right = right.join(wanted, on=keys, how="semi", maintain_order="left")
    if (order := last if first is None else first) is not None:
        right = right.filter(is_extreme(right, by=keys, order=order, last=first is None))
    if expect != "many":
        _refuse_repeats(right, keys, [name for value in added.values() for name in value.meta.root_names()])
    theirs = right.with_columns(**added).select(*added, *links(right))
    numbered = right.select(keys).with_row_index(_MATCH)
    if expect == "many":
        pairs = left.select(keys).with_row_index(_OWN).join(numbered, on=keys, how="left", maintain_order="left_right")
        return with_rows_of(left[pairs[_OWN]], theirs, pairs[_MATCH])
    rows = wanted.join(numbered, on=keys, how="left", maintain_order="left")[_MATCH].gather(positions)
    if expect == "one" and rows.has_nulls():
        message = f"{plural(rows.null_count(), 'record')} of {name_of(left)} found no match in {name_of(right)}"
        advice = f"Correct {', '.join(keys)}, or supply the record. Left missing: {', '.join(added)}."
        report(Finding("no-match", "error", message, advice, excerpt(left, *keys).filter(rows.is_null())))
    return with_rows_of(left, theirs, rows)


def with_rows_of(frame: pl.DataFrame, other: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    """Add to each record the variables and links of the row of `other` at its position in `rows`, if it has one."""
    incoming = {name: _INCOMING + name for name in links(other)}
    merged = beside(frame, taken(other.rename(incoming), rows))
    for name, arrived in incoming.items():
        merged = _with_link(merged, arrived, link_column(source_of(name)))
    return merged


def _with_link(frame: pl.DataFrame, arrived: str, name: str) -> pl.DataFrame:
    further = name + "+"
    if further in frame.columns:
        return frame.with_columns(united([further, arrived], frame.schema).alias(further)).drop(arrived)
    return frame.rename({arrived: further if name in frame.columns else name})


def _with_like_keys(left: pl.DataFrame, right: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    for key in keys:
        mine, theirs = left.schema[key], right.schema[key]
        if mine == theirs:
            continue
        if mine.is_numeric() and theirs.is_numeric():
            left, right = left.cast({key: pl.Float64}), right.cast({key: pl.Float64})
        elif mine.is_numeric() or theirs.is_numeric() or mine.is_temporal() or theirs.is_temporal():
            message = f"{key} is {mine} in {name_of(left)} but {theirs} in {name_of(right)}"
            raise failure("bad-merge", message, "Convert one of them before the merge.")
        else:
            left, right = left.cast({key: pl.String}), right.cast({key: pl.String})
    return left, right


def _refuse_repeats(right: pl.DataFrame, keys: list[str], shown: list[str]) -> None:
    repeats = right.filter(right.select(keys).is_duplicated())
    if repeats.height:
        message = (
            f"the merge needs one record of {name_of(right)} per {', '.join(keys)}; "
            f"{plural(repeats.height, 'record')} share a key"
        )
        advice = "Narrow them with where=, or say which to keep with first= or last=."
        raise failure("duplicate-key", message, advice, excerpt(repeats.sort(keys, maintain_order=True), *keys, *shown))


def stack(*frames: Frame) -> pl.DataFrame:
    """The rows of all the frames, one after another. A variable that a frame lacks is missing on its rows."""
    parts = [as_frame(frame) for frame in frames]
    for name in dict.fromkeys(name for part in parts for name in visible(part)):
        filled = [part for part in parts if name in part.columns and part[name].null_count() < part.height]
        if len({part.schema[name] == pl.String for part in filled}) > 1:
            kinds = ", ".join(f"{part.schema[name]} in {name_of(part)}" for part in filled)
            raise failure("bad-merge", f"{name} cannot be stacked: it is {kinds}", "Convert it to one type first.")
        if filled:
            # A column with no values has no real type, and must not turn the others' numbers into text.
            parts = [
                part.with_columns(pl.lit(None).alias(name))
                if name in part.columns and part[name].null_count() == part.height
                else part
                for part in parts
            ]
    listed = {name for part in parts for name in links(part) if part.schema[name] == pl.List}
    parts = [
        part.with_columns(united([name], part.schema).alias(name) for name in links(part) if name in listed)
        for part in parts
    ]
    return pl.concat(parts, how="diagonal_relaxed")


def summarize(
    data: Frame, /, *, by: Names = "USUBJID", where: pl.Expr | None = None, **values: pl.Expr
) -> pl.DataFrame:
    """One record per `by` group, holding the aggregated `values` and linked to all of the group's records.

    >>> items = pl.DataFrame({"USUBJID": ["1", "1", "2"], "QSSTRESN": [2, 3, 4]})
    >>> summarize(items, WORST=pl.col("QSSTRESN").max()).rows()
    [('1', 3), ('2', 4)]
    """
    frame, keys = subset(data, where), as_names(by)
    require(frame, [*keys, *values.values()])
    gathered = (
        (pl.col(name).explode() if frame.schema[name] == pl.List else pl.col(name)).drop_nulls().unique().sort()
        for name in links(frame)
    )
    return as_frame(frame.group_by(keys).agg(*gathered, **values).select(*keys, *values, *links(frame)).sort(keys))
