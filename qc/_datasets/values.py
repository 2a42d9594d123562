"""A variable of two datasets, brought to one form in which its values can be compared."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from qc._datasets.sides import Side
from qc._rules import number_text
from trialdata import failure, to_sas_numbers

MISSING_NUMBER = (".", "NA", "NaN")
"""How SAS, R and pandas write a missing number into a text file."""
_ALWAYS_TEXT = ("DTC", "ORRES", "STRESC", "QVAL", "AVALC")
_DAY = 86_400
_DATE = r"(\d{4}-\d\d-\d\d|\d\d[A-Za-z]{3}\d{4})"
_TIME = r"\d+:\d\d(:\d\d(\.\d+)?)?"
_LOOKS = {
    "number": r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$",
    "date": f"^{_DATE}$",
    "datetime": f"^{_DATE}[T :]{_TIME}Z?$",
    "time": f"^{_TIME}$",
}
# Leading zeros and more digits than a double holds mark an identifier.
_IDENTIFIER = r"^(0\d+|\d{16,})$"
_SAMPLE = 2000


@dataclass(frozen=True)
class Values:
    """Each value is a `number`, as SAS would store it, or else a `text`, or else missing."""

    name: str
    type: str
    sides: Mapping[str, Side]
    """Under `a` and `b`."""

    def of(self, side: str, rows: pl.Series) -> pl.DataFrame:
        """The values at these positions. Only those that are asked for are converted."""
        # SAS pads text with blanks, so its files cannot tell whether a value ends in one.
        trim = any(each.is_sas for each in self.sides.values())
        return _converted(self.sides[side], self.name, self.type, rows, trim=trim)

    def may_differ(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """The pairs of rows, without those whose values are stored alike and so need no converting."""
        a, b = (side[self.name] for side in self.sides.values())
        has_letters = any(side.has_letters(self.name) for side in self.sides.values())
        is_plain = a.dtype.is_numeric() or a.dtype.is_temporal() or a.dtype == pl.String
        if a.dtype != b.dtype or has_letters or not is_plain:
            return pairs
        # The pairs are in the order of A, so if there is one for each of its rows, they are its rows.
        return pairs.filter(
            (a if len(a) == pairs.height else a.gather(pairs["a"])).ne_missing(b.rechunk().gather(pairs["b"]))
        )

    @property
    def is_time(self) -> bool:
        return self.type not in ("text", "number")

    def shown(self, number: pl.Expr, text: pl.Expr) -> pl.Expr:
        if self.type not in ("date", "datetime", "time"):
            return pl.coalesce(text, number_text(number))
        micro = (number * (_DAY if self.type == "date" else 1) * 1e6).round()
        fits = {"date": number % 1 == 0, "time": number.is_between(0, _DAY, "left")}.get(self.type, pl.lit(True))
        moment = pl.when(fits & (micro.abs() < 5e16)).then(micro).cast(pl.Int64).cast(pl.Duration("us"))
        pattern = {"date": "%Y-%m-%d", "time": "%H:%M:%S%.f"}.get(self.type, "%Y-%m-%dT%H:%M:%S%.f")
        return pl.coalesce(text, (pl.datetime(1960, 1, 1) + moment).dt.to_string(pattern), number_text(number))


def values_of(name: str, a: Side, b: Side, specified: str | None) -> Values:
    return Values(name, _type(name, a, b, specified), {"a": a, "b": b})


def _type(name: str, a: Side, b: Side, specified: str | None) -> str:
    types = {a.type_of(name), b.type_of(name)}
    if types == {"text"} or (types == {"number"} and a[name].dtype.is_float()):
        return str(types.pop())
    texts = [_text(side[name].drop_nulls().gather_every(side[name].count() // _SAMPLE + 1)) for side in (a, b)]
    if known := next((kind for kind in ("datetime", "date", "time") if kind in types), None):
        return known
    if all(side[name].dtype.is_integer() for side in (a, b)):
        is_huge = any((side[name].cast(pl.Float64).abs() >= 2**53).any() for side in (a, b))
        return "text" if is_huge else "number"
    if "number" in types:
        # A SAS date without its format is a plain number.
        looks = [_looks(text) for text, side in zip(texts, (a, b), strict=True) if side.type_of(name) != "number"]
        return next((kind for kind in looks if kind != "text"), "number")
    if "text" in types or name.endswith(_ALWAYS_TEXT):
        return "text"
    if specified:
        return specified
    return (
        "text"
        if any(_text(side[name]).str.contains(_IDENTIFIER).any() for side in (a, b))
        else _looks(pl.concat(texts))
    )


def _looks(text: pl.Series) -> str:
    """The type that most of the values look like."""
    text = text.str.strip_chars()
    text = text.filter(~text.is_in(MISSING_NUMBER))
    counts = {kind: int(text.str.contains(pattern).sum()) for kind, pattern in _LOOKS.items()}
    if counts["datetime"]:
        counts["datetime"] += counts.pop("date")
    return next((kind for kind, count in counts.items() if 2 * count > len(text)), "text")


def _text(values: pl.Series) -> pl.Series:
    if values.dtype == pl.Boolean:
        return values.cast(pl.String).str.to_uppercase()
    try:
        if values.dtype == pl.List:
            return values.cast(pl.List(pl.String)).list.join(", ")
        return values.dt.to_string() if values.dtype == pl.Duration else values.cast(pl.String)
    except pl.exceptions.PolarsError:
        message = f"{values.name} is of type {values.dtype}, which cannot be compared"
        raise failure("bad-argument", message, "Make it text or a number.") from None


def _converted(side: Side, name: str, kind: str, rows: pl.Series, *, trim: bool) -> pl.DataFrame:
    values, own = side[name].gather(rows), side.type_of(name)
    if kind != "text" and own not in (None, "text"):
        if isinstance(values.dtype, pl.Datetime) and values.dtype.time_zone:
            values = values.dt.convert_time_zone("UTC")
        number = to_sas_numbers(values) * (_DAY if (own, kind) == ("date", "datetime") else 1)
        if not side.has_letters(name):
            return number.to_frame("number").with_columns(text=pl.lit(None, pl.String))
        return pl.DataFrame({"number": number, "text": "." + side.dataset.special_missing(side.names[name])[rows]})
    frame, text = _text(values).to_frame("text"), pl.col("text")
    if kind == "text":
        return frame.select(number=pl.lit(None, pl.Float64), text=text.str.strip_chars_end(" ") if trim else text)
    frame = frame.select(text.str.strip_chars()).with_columns(number=_parsed(text, kind))
    return frame.select("number", pl.when(pl.col("number").is_null() & ~text.is_in(MISSING_NUMBER)).then(text))


def _parsed(text: pl.Expr, kind: str) -> pl.Expr:
    plain = text.cast(pl.Float64, strict=False).fill_nan(None)
    if kind == "number":
        return plain
    written = text.str.extract(f"^{_DATE}")
    date = pl.coalesce(written.str.to_date(pattern, strict=False) for pattern in ("%Y-%m-%d", "%d%b%Y"))
    days = (date - pl.date(1960, 1, 1)).dt.total_days()
    clock = text.str.extract_groups(r"^(?:.{9,10}[T :])?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?Z?$").struct
    seconds = clock[0].cast(pl.Float64) * 3600 + clock[1].cast(pl.Float64) * 60 + clock[2].cast(pl.Float64).fill_null(0)
    if kind == "time":
        return pl.coalesce(plain, pl.when(written.is_null()).then(seconds))
    seconds = pl.when(text == written).then(0).otherwise(seconds)
    return pl.coalesce(plain, days + seconds / _DAY if kind == "date" else days * _DAY + seconds)
