"""Completing partial dates and times, with the flags that say so."""

from typing import Literal

import polars as pl

from trialdata import (
    PRECISION,
    Column,
    Finding,
    Frame,
    Order,
    as_expr,
    as_frame,
    as_order,
    check_option,
    earliest,
    excerpt,
    failure,
    latest,
    plural,
    precision,
    report,
    require,
    valid_iso8601,
)

Fill = Literal["first", "middle", "last"]
Part = Literal["year", "month", "day", "hour", "minute", "second"]
# The flag names the largest part that was imputed, and so follows from how much of the text was known.
_DATE_FLAGS = {0: "Y", PRECISION["year"]: "M", PRECISION["month"]: "D"}
_TIME_FLAGS = {**dict.fromkeys([*_DATE_FLAGS, PRECISION["day"]], "H"), PRECISION["hour"]: "M", PRECISION["minute"]: "S"}
_MIDDLE = {
    "year": "-07-01T00:00:00",
    "month": "-15T00:00:00",
    "day": "T12:00:00",
    "hour": ":30:00",
    "minute": ":30",
    "second": "",
}
_ISO = "@..iso"


def impute_date(
    data: Frame,
    name: str,
    source: str,
    *,
    fill: Fill = "first",
    up_to: Part = "month",
    not_before: Order = (),
    not_after: Order = (),
) -> pl.DataFrame:
    """Add the date or datetime `name` (ASTDT, AENDTM, ...) from ISO 8601 text, with its flags (ASTDTF, AENTMF).

    A partial value stands for a span, and `fill` picks its first or last moment, or its middle (15th, 1 July, noon).
    `up_to` is the largest part that may be imputed: with "day", a year alone stays missing. With "year", a wholly
    missing value takes `not_before` (filling "first") or `not_after` (filling "last").

    The result then moves up to any `not_before` date inside the span, and back to any `not_after` date, as far as the
    span allows. So `not_after` wins where the two conflict, which is a warning. What was collected never changes.
    A further variable (ASTRULE, AENRULE) says by which rule each imputed value came about, and from what.

    >>> from datetime import date
    >>> ae = pl.DataFrame({"AESTDTC": ["2021-03", "2021-04"], "TRTSDT": date(2021, 3, 20)})
    >>> impute_date(ae, "ASTDT", "AESTDTC", not_before="TRTSDT").row(0)[2:]
    (datetime.date(2021, 3, 20), 'D', 'Not before TRTSDT, from AESTDTC 2021-03')
    """
    check_option("fill", fill, Fill)
    check_option("up_to", up_to, Part)
    if not name.endswith(("DT", "DTM")):
        raise failure("bad-argument", f"{name} does not say what to impute", "End it with DT for a date, or DTM.")
    frame, timed = as_frame(data), name.endswith("DTM")
    floors, ceilings = as_order(not_before), as_order(not_after)
    require(frame, [source, *floors, *ceilings])
    frame = frame.with_columns(valid_iso8601(source).alias(_ISO))

    def moment(value: pl.Expr) -> pl.Expr:
        return value.cast(pl.Datetime("us")) if timed else value.cast(pl.Date)

    known = precision(pl.col(_ISO))
    low, high = moment(earliest(_ISO)), moment(latest(_ISO))
    nothing = moment(pl.lit(None))
    floor = pl.max_horizontal(
        nothing,
        *(pl.when(~(limit > high).fill_null(False)).then(limit) for limit in (moment(earliest(c)) for c in floors)),
    )
    ceiling = pl.min_horizontal(nothing, *(moment(latest(limit)) for limit in ceilings))
    picked = {"first": low, "middle": moment(_middle(known)), "last": high}[fill]
    start = picked.fill_null({"first": floor, "middle": nothing, "last": ceiling}[fill])
    raised = pl.max_horizontal(start, floor)
    allowed = start.is_not_null() & (
        known >= _needed(up_to if timed or PRECISION[up_to] <= PRECISION["day"] else "hour")
    )
    value = pl.when(allowed).then(pl.max_horizontal(pl.min_horizontal(raised, ceiling), low))

    imputed = allowed & (known < PRECISION["second" if timed else "day"])
    stem = name.removesuffix("M").removesuffix("DT")
    flags = {f"{stem}DTF": _DATE_FLAGS, **({f"{stem}TMF": _TIME_FLAGS} if timed else {})}
    frame = frame.with_columns(
        value.alias(name),
        *(
            pl.when(imputed).then(known.replace_strict(codes, default=None)).alias(flag)
            for flag, codes in flags.items()
        ),
    )
    limits = {f"Not before {_named(limit)}": moment(earliest(limit)) for limit in floors}
    limits |= {f"Not after {_named(limit)}": moment(latest(limit)) for limit in ceilings}
    frame = frame.with_columns(
        pl.when(imputed).then(_rule(pl.col(name), picked, fill, limits, source)).alias(f"{stem}RULE")
    )
    _report_conflicts(frame.filter(imputed & (floor > pl.col(name))), name, source, [*floors, *ceilings])
    return frame.drop(_ISO)


def _needed(up_to: str) -> int:
    """How much of the text must be known."""
    return max((size for size in PRECISION.values() if size < PRECISION[up_to]), default=0)


def _middle(known: pl.Expr) -> pl.Expr:
    rest = known.replace_strict({PRECISION[part]: text for part, text in _MIDDLE.items()}, default=None)
    return earliest(pl.col(_ISO).str.slice(0, known) + rest)


def _rule(result: pl.Expr, picked: pl.Expr, fill: Fill, limits: dict[str, pl.Expr], source: str) -> pl.Expr:
    """The limit that decided, or else the fill, and what was collected."""
    deciding = (
        pl.when(result.ne_missing(picked) & (result == limit)).then(pl.lit(words))
        for words, limit in sorted(limits.items(), key=lambda item: item[0])
    )
    # A limit that lies outside the span moves the value as far as the span allows.
    rule = pl.coalesce(
        *deciding,
        pl.when(result == picked).then(pl.lit(f"{fill.capitalize()} of the span")),
        pl.lit("First of the span"),
    )
    return rule + f", from {source} " + pl.col(_ISO).fill_null("missing")


def _named(limit: Column) -> str:
    return ", ".join(dict.fromkeys(as_expr(limit).meta.root_names())) or "a fixed date"


def _report_conflicts(rows: pl.DataFrame, name: str, source: str, limits: list[Column]) -> None:
    if rows.height:
        shown = [column for limit in limits for column in as_expr(limit).meta.root_names()]
        message = f"the limits on {name} conflict for {plural(rows.height, 'record')}; not_after won"
        advice = "Check the dates. If they are right, accept this finding in study.toml."
        report(Finding("imputation-conflict", "warning", message, advice, excerpt(rows, source, *shown, name)))
