"""The forms sheet: the columns of the extracts, as the study's programs spell them."""

from typing import cast, get_args

from metadata._parts import ColumnType, FormColumn, form_name
from metadata._reading.rows import Row
from trialdata import date_format_parts, squeezed

_FORMATS = {"time": ("hh:mm", "hh:mm:ss"), "id": ("upper",)}
_MOST_DIGITS = 40
_APPLIES_TO = {
    "format": ("date", "time", "id"),
    "width": ("id", "number"),
    "decimals": ("number",),
    "codes": ("code", "number", "id"),
}


def forms(rows: list[Row]) -> dict[str, tuple[FormColumn, ...]]:
    found: dict[str, dict[str, Row]] = {}
    for row in rows:
        own = found.setdefault(form_name(row["form"]), {})
        if (earlier := own.setdefault(row["column"].casefold(), row)) is not row:
            row.refuse("column", f"is already on {earlier.place}", "Delete one of the two rows.")
        if not squeezed(row["column"]) or row["column"].startswith(("@", "^")):
            row.refuse("column", "cannot name a column", "Begin it with a letter or a digit.")
    return {form: tuple(map(_column, own.values())) for form, own in found.items()}


def _column(row: Row) -> FormColumn:
    kind = row.choice("type", get_args(ColumnType), "a type of column") or "text"
    for column, kinds in _APPLIES_TO.items():
        if row[column] and kind not in kinds and kind == (row["type"].lower() or kind):
            row.refuse(column, f"has no use for the type {kind}", f"Empty it, or make the type {' or '.join(kinds)}.")
    spelt = row.choice("format", _FORMATS[kind], f"a format of the type {kind}") if kind in _FORMATS else ""
    if kind == "date":
        spelt = row["format"].lower().replace("mon", "mmm") or "dd-mmm-yyyy"
        if "".join(part[0] for part in date_format_parts(spelt)) not in ("dmy", "mdy", "ymd"):
            row.refuse("format", "is not a date format", "Write it like dd-mmm-yyyy or mm/dd/yyyy.")
    sizes = {column: row.whole_number(column) for column in ("width", "decimals")}
    for column, size in sizes.items():
        if size and size > _MOST_DIGITS:
            row.refuse(column, f"is more than {_MOST_DIGITS}", "Give a number of digits.")
    codes = tuple(dict.fromkeys(filter(None, map(str.strip, row["codes"].split("|")))))
    return FormColumn(
        row["column"], cast(ColumnType, kind), spelt, sizes["width"], sizes["decimals"], codes, row["label"]
    )
