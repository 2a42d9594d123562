"""Conversions of a column that report every value they cannot convert."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata._findings import Finding, failure, plural, reporter
from trialdata._frames import Column, as_expr
from trialdata._groups import distinct_rows, in_pieces_like
from trialdata._lineage import LINKS, links


def checked(
    result: pl.Expr,
    source: pl.Expr,
    dtype: pl.DataType | DataTypeClass,
    *,
    kind: str,
    problem: str,
    advice: str,
    bad: pl.Expr | None = None,
) -> pl.Expr:
    """`result`, with an error finding for the rows that are `bad`: by default, those that lost their value."""
    report = reporter()
    name = next(iter(source.meta.root_names()), "value")

    def inspect(batch: pl.Series) -> pl.Series:
        rows = batch.struct.unnest()
        if rows["bad"].any():
            report(_unusable(rows.filter("bad"), name, kind, problem, advice))
        return rows["result"].cast(dtype)

    bad = source.is_not_null() & result.is_null() if bad is None else bad
    together = pl.struct(result.alias("result"), source.alias("value"), bad.alias("bad"), LINKS)
    return together.map_batches(inspect, return_dtype=dtype).alias(name)


def converted(
    column: Column,
    is_valid: Callable[[pl.Expr], pl.Expr],
    convert: Callable[[pl.Expr], pl.Expr],
    dtype: pl.DataType,
    *,
    kind: str,
    problem: str,
    advice: str,
) -> pl.Expr:
    """As `checked`, for what follows from a value's own text. Each distinct value is looked at once."""
    report, source, value = reporter(), as_expr(column), pl.col("value")
    name = next(iter(source.meta.root_names()), "value")

    def inspect(batch: pl.Series) -> pl.Series:
        rows = batch.struct.unnest()
        distinct, positions = distinct_rows(rows, ["value"])
        distinct = distinct.select(text("value")).with_columns(bad=value.is_not_null() & ~is_valid(value))
        if distinct["bad"].any():
            report(_unusable(rows.with_columns(distinct[positions]).filter("bad"), name, kind, problem, advice))
        results = distinct.select(convert(pl.when(~pl.col("bad")).then(value)).cast(dtype)).to_series()
        return in_pieces_like(batch, results.gather(positions))

    return pl.struct(source.alias("value"), LINKS).map_batches(inspect, return_dtype=dtype).alias(name)


def _unusable(rows: pl.DataFrame, name: str, kind: str, problem: str, advice: str) -> Finding:
    records = rows.select(LINKS, pl.lit(name).alias("column"), "value")
    # A wide form that was made long repeats each of its cells.
    records = records.unique(maintain_order=True) if links(records) else records
    return Finding(kind, "error", f"{name} has {plural(records.height, 'value')} {problem}", advice, records)


def text(column: Column) -> pl.Expr:
    """A column as trimmed text, with blank as missing. Whole numbers lose their `.0`."""

    def convert(series: pl.Series) -> pl.Series:
        if series.dtype.is_float():
            return series.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        if series.dtype == pl.Datetime:
            return series.dt.to_string("%Y-%m-%dT%H:%M:%S%.f")
        return series.cast(pl.String).str.strip_chars().replace("", None)

    return as_expr(column).map_batches(convert, return_dtype=pl.String, is_elementwise=True)


def folded(value: pl.Expr) -> pl.Expr:
    """A code without what saving it may change: letter case, runs of spaces, and the zeros around a whole number."""
    plain = value.str.to_lowercase().str.replace_all(r"\s+", " ")
    return plain.str.replace(r"^0*(\d+)(?:[.,]0{1,2}|\.0+)?$", "${1}")


def with_decimal_point(value: pl.Expr) -> pl.Expr:
    """A decimal comma as a point, unless it could also part thousands.

    >>> pl.DataFrame({"X": ["36,6", "<0,125", "1,250"]}).select(with_decimal_point(pl.col("X")))["X"].to_list()
    ['36.6', '<0.125', '1,250']
    """
    pointed = value.str.replace(r"^([<>]?=? *[+-]?\d*),(\d+)$", "${1}.${2}")
    return pl.when(value.str.contains(r"^[<>]?=? *[+-]?[1-9]\d{0,2},\d{3}$")).then(value).otherwise(pointed)


def parsed_number(value: pl.Expr) -> pl.Expr:
    """Text as a finite number, or null."""
    parsed = with_decimal_point(value.cast(pl.String)).cast(pl.Float64, strict=False)
    return pl.when(parsed.is_finite()).then(parsed)


def number(column: Column) -> pl.Expr:
    """Collected text as a number. Text that is no number is an error finding, and is left missing.

    >>> pl.DataFrame({"TEMP": ["097.6", None]}).select(number("TEMP")).to_series().to_list()
    [97.6, None]
    """
    value = text(column)
    return checked(
        parsed_number(value),
        value,
        pl.Float64,
        kind="bad-number",
        problem="that cannot be read as a number",
        advice="Correct the extract. A number has no unit or thousands separator, and 1,250 could be read in two ways.",
    )


def recode(column: Column, terms: Mapping[Any, Any]) -> pl.Expr:
    """Replace each value by its term in a codelist or dict. Letter case, stray spaces and `1.0` for `1` do not count.

    Missing stays missing. A value that has no term is an error finding, and is left missing.

    >>> pl.DataFrame({"SEX": ["Female", "MALE"]}).select(recode("SEX", {"Female": "F", "Male": "M"}))["SEX"].to_list()
    ['F', 'M']
    """
    exact = {str(key).removesuffix(".0") if isinstance(key, float) else str(key): term for key, term in terms.items()}
    if not exact:
        raise failure("bad-argument", "recode was given no terms")
    # Terms that differ by case alone (mg and Mg) must be spelt exactly.
    keys = pl.select(folded(pl.lit(pl.Series(list(exact))))).to_series()
    meant: dict[str, set[Any]] = {}
    for key, term in zip(keys, exact.values(), strict=True):
        meant.setdefault(key, set()).add(term)
    lenient = {key: found.pop() if len(found) == 1 else None for key, found in meant.items()}
    dtype = pl.Series(list(exact.values()), strict=False).dtype
    value = text(column)
    lower = value.map_batches(_folded_once, return_dtype=pl.String, is_elementwise=True)
    result = pl.coalesce(
        value.replace_strict(exact, default=None, return_dtype=dtype),
        lower.replace_strict(lenient, default=None, return_dtype=dtype),
    )
    to_missing = [key for key, found in zip(keys, exact.values(), strict=True) if found is None]
    name = getattr(terms, "name", None)
    return checked(
        result,
        value,
        dtype,
        bad=value.is_not_null() & result.is_null() & ~lower.is_in(to_missing),
        kind="unmapped-term",
        problem=f"with no term in codelist {name}" if name else "with no term to map to",
        advice=f"Correct the extract, or add the value to {'the codelist' if name else 'the mapping'}.",
    )


def _folded_once(values: pl.Series) -> pl.Series:
    distinct = values.drop_nulls().unique()
    return values.replace(distinct, pl.select(folded(pl.lit(distinct))).to_series())


def template(pattern: str) -> pl.Expr:
    """Text with columns, or slices of them, filled in. Missing if any of the columns is.

    >>> pl.DataFrame({"ID": ["101007"]}).select(template("S-{ID[:3]}-{ID[3:]}")).item()
    'S-101-007'
    """
    first, *rest = re.split(r"\{([^{}]+?)(?:\[(\d*):(\d*)\])?\}", pattern)
    pieces = [pl.lit(first)]
    for name, start, end, after in zip(*[iter(rest)] * 4, strict=True):
        pieces += [(text(name).str.head(int(end)) if end else text(name)).str.slice(int(start or 0)), pl.lit(after)]
    return pl.concat_str(pieces) if rest else pl.repeat(pattern, pl.len())
