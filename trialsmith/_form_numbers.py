"""A form's numbers, with a decimal point. A mark that could also part thousands is never guessed."""

from collections.abc import Sequence

import polars as pl

from metadata import FormColumn
from trialdata import Finding, excerpt, name_of, plural, report, row_word, with_decimal_point
from trialsmith._settings import FILE, Form

_SIGN = r"^[<>]?=? *[+-]?"
_EITHER = _SIGN + r"[1-9]\d{0,2}[.,]\d{3}$"
_OTHER = {",": ".", ".": ","}


def with_points(frame: pl.DataFrame, columns: Sequence[FormColumn], own: Form) -> pl.DataFrame:
    """`1,250` is read as the setting says, or else as a decimal if the form's other numbers all have that comma."""
    names = [each.name for each in columns if each.type in ("number", "integer", "float")]
    names = [name for name in names if frame.schema[name] == pl.String]
    every = pl.all().str

    def has(test: pl.Expr) -> bool:
        return bool(names) and any(frame.select(names).select(test.any()).row(0))

    if not own.decimal and not has(every.contains(r",\d")):
        return frame
    shown = [mark for mark in _OTHER if has(every.contains(_with_fraction(mark)) & ~every.contains(_EITHER))]
    # In 1,250 or 1.250: the mark that is known to part thousands, and the one that may.
    parting, doubted = (_OTHER[own.decimal], "") if own.decimal else ("", "." if shown == [","] else ",")
    if row_word(name_of(frame)) != "line":
        # A typed number comes to us with a point, whatever its author saw.
        parting, doubted = parting.strip("."), doubted.strip(".")
    for name in names:
        value, is_either = pl.col(name), pl.col(name).str.contains(_EITHER)
        plain = pl.when(is_either).then(value.str.replace(",", ".")).otherwise(with_decimal_point(value))
        unsettled = pl.lit(False)
        for mark, other in _OTHER.items():
            is_grouped = value.str.contains(_SIGN + rf"[1-9]\d{{0,2}}(?:[{mark} ]\d{{3}})+(?:[{other}]\d+)?$")
            ungrouped = value.str.replace_all(rf"(\d)[{mark} ]", "${1}").str.replace(",", ".")
            plain = pl.when(is_grouped & (~is_either | (mark == parting))).then(ungrouped).otherwise(plain)
            unsettled |= is_grouped & is_either & (mark == doubted)
        if (rows := excerpt(frame, name).filter(unsettled)).height:
            message = f"{name_of(frame)}: {name} has {plural(rows.height, 'number')} that could be read in two ways"
            advice = f'Set the decimal mark under [raw] or [raw.forms.NAME] in {FILE}: decimal = "," or ".".'
            report(Finding("ambiguous-number", "error", f"{message}, now left missing", advice, rows))
        frame = frame.with_columns(pl.when(~unsettled).then(plain).alias(name))
    return frame


def _with_fraction(mark: str) -> str:
    return _SIGN + rf"(?:\d*|\d+(?:[{_OTHER[mark]} ]\d{{3}})+)[{mark}]\d+$"
