"""Analysis values in the basic data structure: scores, baseline, change, ranges and shifts."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import polars as pl

import biostat
from adam._columns import above, below, flag, group, total
from adam._records import flagged
from adam._windows import has_value
from trialdata import (
    Column,
    Frame,
    Names,
    Order,
    as_expr,
    as_frame,
    as_names,
    check_option,
    excerpt,
    failure,
    group_numbers,
    links,
    name_of,
    parsed_number,
    require,
    subset,
    summarize,
    text,
    with_rows_of,
)

Below = Literal["zero", "half", "limit", "missing"]
_BASELINE_OF = {"BASE": "AVAL", "BASEC": "AVALC", "BNRIND": "ANRIND", "BTOXGR": "ATOXGR"}


def score(
    data: Frame,
    maxima: Mapping[str, float],
    /,
    *,
    by: Names = ("USUBJID", "VISITNUM"),
    max_missing: int = 0,
    item: str = "QSTESTCD",
    value: str = "QSSTRESN",
    **values: pl.Expr,
) -> pl.DataFrame:
    """One record per assessment, whose AVAL is the sum of the items in `maxima`.

    With up to `max_missing` items missing, the sum is scaled up by the maxima of all items over those of the items
    present. With more, AVAL is missing. `values` are further aggregates, as for `summarize`.
    """
    items, keys = subset(data, pl.col(item).is_in(list(maxima))), as_names(by)
    require(items, [*keys, value])
    if (repeats := items.filter(items.select(*keys, item).is_duplicated())).height:
        message = f"{name_of(items)} has an item more than once per {', '.join(keys)}"
        advice = "Keep one of each, or add to by= what tells the assessments apart."
        raise failure("duplicate-key", message, advice, excerpt(repeats, *keys, item, value))
    answered = pl.col(item).filter(pl.col(value).is_not_null())
    possible = answered.replace_strict(maxima, return_dtype=pl.Float64).sum()
    prorated = total(value) * sum(maxima.values()) / possible
    aval = pl.when(answered.len() >= len(maxima) - max_missing).then(prorated)
    return summarize(items.sort(item, maintain_order=True), by=keys, where=None, AVAL=aval, **values)


def add_baseline(
    data: Frame, where: pl.Expr, *, by: Names = ("USUBJID", "PARAMCD"), last: Order | None = None
) -> pl.DataFrame:
    """Add ABLFL on the record that meets `where`, and put its value on all of its `by` group as BASE.

    With `last`, the baseline is the last such record that has a value; without, a second one is a failure.
    BASEC, BNRIND and BTOXGR come along if AVALC, ANRIND and ATOXGR are there.
    """
    frame = as_frame(data)
    require(frame, [where, *as_names(by)])
    series, bound = group_numbers(frame, as_names(by))
    if last is None:
        frame = frame.with_columns(ABLFL=flag(where))
    else:
        frame = flagged(frame, "ABLFL", last, by, where & has_value(frame), last=True, groups=(series, bound))
    rows = (frame["ABLFL"] == "Y").arg_true().to_numpy()
    if (is_repeated := (np.bincount(series[rows])[series[rows]] > 1)).any():
        message = f"{name_of(frame)} has more than one baseline record per {', '.join(as_names(by))}"
        repeats = excerpt(frame, *as_names(by), "AVAL")[rows[is_repeated]]
        raise failure("duplicate-key", message, "Say which to keep with last=.", repeats)
    carried = {base: name for base, name in _BASELINE_OF.items() if name in frame.columns}
    if clashes := [base for base in carried if base in frame.columns]:
        raise failure("bad-merge", f"{name_of(frame)} already has {', '.join(clashes)}", "Drop it first.")
    baselines = frame.select(*(pl.col(name).alias(base) for base, name in carried.items()), *links(frame))[rows]
    of_series = pl.repeat(None, bound, dtype=pl.UInt32, eager=True).scatter(series[rows], np.arange(len(rows)))
    return with_rows_of(frame, baselines, of_series.gather(series))


def add_change(data: Frame, where: pl.Expr | None = None, *, decimals: int | None = None) -> pl.DataFrame:
    """Add CHG = AVAL - BASE and, unless BASE is 0, PCHG = 100 x CHG / BASE, on the records that meet `where`.

    Rounding both to `decimals` removes binary noise, so that a change which is exactly on a limit compares as such.
    """
    frame = as_frame(data)
    wanted = pl.lit(True) if where is None else where
    require(frame, ["AVAL", "BASE", wanted])

    def rounded(value: pl.Expr) -> pl.Expr:
        return value if decimals is None else biostat.round(value, decimals)

    change = rounded(pl.when(wanted).then(pl.col("AVAL") - pl.col("BASE")))
    return frame.with_columns(
        CHG=change, PCHG=rounded(pl.when(pl.col("BASE") != 0).then(100 * change / pl.col("BASE")))
    )


def numeric_result(result: Column, *, below: Below, limit: Column | None = None) -> pl.Expr:
    """A result in text (--STRESC) as an analysis value, with a stated rule for those `below` the limit of measurement.

    `<x`, and `BLQ` with its `limit` (--LLOQ), count as "zero", "half" the limit, the "limit", or "missing". `>x` counts
    as x, unless the rule is "missing". Other text is missing.

    >>> pc = pl.DataFrame({"PCSTRESC": ["7.5", "BLQ", "<0.4", "NR"], "PCLLOQ": 0.1})
    >>> pc.select(numeric_result("PCSTRESC", below="half", limit="PCLLOQ")).to_series().to_list()
    [7.5, 0.05, 0.2, None]
    """
    check_option("below", below, Below)
    reported = text(result).str.to_uppercase()
    number = parsed_number(reported.str.replace(r"^[<>]=? *", ""))
    bound = number if limit is None else pl.coalesce(number, limit)
    instead = {"zero": pl.lit(0.0), "half": bound / 2, "limit": bound, "missing": pl.lit(None)}[below]
    is_below = reported.str.contains(r"^(<|(BLQ|BQL|BLOQ|BLLOQ)$)")
    return pl.when(is_below).then(instead).when(~reported.str.starts_with(">") | (below != "missing")).then(number)


def range_indicator(
    value: Column = "AVAL",
    *,
    low: Column = "ANRLO",
    high: Column = "ANRHI",
    labels: tuple[str, str, str] = ("LOW", "NORMAL", "HIGH"),
) -> pl.Expr:
    """Whether the value is under, within or over its range. One that is on a limit is within.

    A range may have one limit only. The result is missing without a value, or without either limit.
    """
    limits = (as_expr(limit) if isinstance(limit, str | pl.Expr) else pl.lit(limit) for limit in (low, high))
    is_known = as_expr(value).is_not_null() & pl.any_horizontal(limit.is_not_null() for limit in limits)
    return group({labels[0]: below(value, low), labels[2]: above(value, high), labels[1]: is_known})


def shift(baseline: Column = "BNRIND", value: Column = "ANRIND", *, missing: str | None = None) -> pl.Expr:
    """Text such as `NORMAL to HIGH`, for SHIFTy. Missing if either side is, unless `missing` gives that a word."""
    sides = (as_expr(side).cast(pl.String).fill_null(pl.lit(missing, pl.String)) for side in (baseline, value))
    return pl.concat_str(sides, separator=" to ")
