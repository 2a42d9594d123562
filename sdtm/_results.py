"""Findings domains: one record per result, in standard units."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import polars as pl

import biostat
from trialdata import (
    Finding,
    Frame,
    as_frame,
    excerpt,
    name_of,
    number,
    parsed_number,
    plural,
    report,
    require,
    text,
    with_spellings,
)

Conversion = float | Callable[[pl.Expr], pl.Expr]
_EXACT: dict[tuple[str, ...], Conversion] = {
    ("in", "cm"): 2.54,
    ("m", "cm"): 100,
    ("LB", "kg"): 0.45359237,
    ("lb", "kg"): 0.45359237,
    ("g", "kg"): 0.001,
    ("F", "C"): lambda degrees: (degrees - 32) * 5 / 9,
    ("g/dL", "g/L"): 10,
    ("ng/mL", "ug/mL"): 0.001,
    ("10^3/uL", "10^9/L"): 1,
}
_LIMITS = {"ORNRLO": "STNRLO", "ORNRHI": "STNRHI", "ORLLOQ": "LLOQ"}
# The wide column that a result came from, so that a finding can name it.
_COLLECTED_IN = "@..column"
# Far finer than any measurement, and coarse enough to remove the binary noise of a conversion.
_NOISE_DECIMALS = 10


def to_long(data: Frame, domain: str, tests: Mapping[str, str]) -> pl.DataFrame:
    """One record per filled cell of a wide form, with --TESTCD and --ORRES. `tests` leads from column to test code.

    An empty cell gives no record. A row that gives none at all is a warning.

    >>> form = pl.DataFrame({"SYS": ["120"], "DIA": ["080"]})
    >>> to_long(form, "VS", {"SYS": "SYSBP", "DIA": "DIABP"})["VSORRES"].to_list()
    ['120', '080']
    """
    frame = with_spellings(as_frame(data), tests)
    require(frame, tests)
    if (empty := frame.filter(pl.all_horizontal(pl.col(name).is_null() for name in tests))).height:
        message = f"{name_of(frame)} has {plural(empty.height, 'row')} with no result, and so with no {domain} record"
        advice = "If that is as it should be, accept this finding in study.toml."
        report(Finding("no-result", "warning", message, advice, excerpt(empty)))
    records = (
        frame.filter(pl.col(name).is_not_null()).with_columns(
            pl.lit(code).alias(f"{domain}TESTCD"), text(name).alias(f"{domain}ORRES"), pl.lit(name).alias(_COLLECTED_IN)
        )
        for name, code in tests.items()
    )
    return pl.concat(records)


def standardize(
    data: Frame,
    domain: str,
    units: Mapping[str, str],
    *,
    conversions: Mapping[Any, Conversion] | None = None,
    words: Collection[str] = (),
    decimals: int = _NOISE_DECIMALS,
) -> pl.DataFrame:
    """Derive --STRESC, --STRESN and --STRESU from --ORRES and --ORRESU. `units` gives each test's standard unit.

    `conversions` holds a factor or a function under (from, to), or under (test, from, to) for one test; common ones are
    known. `<0.2` is converted in --STRESC and has no --STRESN. --ORNRLO, --ORNRHI and --ORLLOQ, if they are there, give
    --STNRLO, --STNRHI and --LLOQ. For a test in `units`, a unit with no conversion, or a result that is neither a
    number nor one of `words` (such as BLQ), is an error finding. Other tests are copied as they are.
    """
    frame = as_frame(data)
    test, result, unit = (pl.col(domain + name) for name in ("TESTCD", "ORRES", "ORRESU"))
    require(frame, [test, result, unit])
    unit = unit.cast(pl.String)
    target = test.replace_strict(units, default=unit, return_dtype=pl.String)

    def converted(value: pl.Expr) -> pl.Expr:
        options = [pl.when(unit.eq_missing(target)).then(value)]
        for key, conversion in sorted({**_EXACT, **(conversions or {})}.items(), key=lambda item: -len(item[0])):
            applies = (unit == key[-2]) & (target == key[-1]) & (test == key[0] if len(key) == 3 else True)
            options.append(pl.when(applies).then(conversion(value) if callable(conversion) else value * conversion))
        return biostat.round(pl.coalesce(options), decimals)

    measured = test.is_in(list(units)) & ~text(result).is_in(list(words))
    bound = text(result).str.extract(r"^([<>]=?)")
    collected = parsed_number(text(result).str.replace(r"^[<>]=? *", ""))
    value = converted(collected)
    unread, unconverted = (
        frame.filter(measured & collected.is_null()),
        frame.filter(collected.is_not_null() & value.is_null()),
    )
    _report(unread, domain, "bad-number", "that cannot be read as a number", "Correct the extract.")
    _report(unconverted, domain, "unknown-unit", "in a unit with no conversion", "Correct it, or add to conversions=.")
    standard = pl.when(collected.is_null() & ~measured).then(text(result)).otherwise(bound.fill_null("") + text(value))
    return frame.with_columns(
        standard.alias(f"{domain}STRESC"),
        pl.when(bound.is_null()).then(value).alias(f"{domain}STRESN"),
        pl.when(standard.is_not_null()).then(target).alias(f"{domain}STRESU"),
        *(
            converted(number(domain + old)).alias(domain + new)
            for old, new in _LIMITS.items()
            if domain + old in frame.columns
        ),
    )


def _report(rows: pl.DataFrame, domain: str, kind: str, problem: str, advice: str) -> None:
    if rows.height:
        rows = rows.rename({_COLLECTED_IN: "column"}, strict=False)
        records = excerpt(rows, "column", *(domain + name for name in ("TESTCD", "ORRES", "ORRESU")))
        report(Finding(kind, "error", f"{domain}ORRES has {plural(rows.height, 'value')} {problem}", advice, records))
