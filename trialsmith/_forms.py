"""A form as programs receive it: the same, however its extract was saved."""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from metadata import FormColumn
from trialdata import (
    WESTERN,
    Dataset,
    Finding,
    Header,
    TrialError,
    checked,
    clock_reading,
    codec,
    failure,
    folded,
    letters_column,
    looks_western,
    name_of,
    parsed_number,
    read_expecting,
    report,
    report_as_western,
    row_word,
    squeezed,
    text,
    visible,
)
from trialsmith._form_dates import with_stated_dates
from trialsmith._form_numbers import with_points
from trialsmith._settings import Form

_UNTIDY = r"^\s|\s$|[\r\xa0\u202f\u200b\ufeff\p{M}]"
_WITHOUT_SECONDS = re.compile(r"(TIME|TOD)5\.|HHMM\d*\.")


def read_extract(path: Path, columns: Sequence[FormColumn], own: Form, sheet: str | None = None) -> Dataset:
    """The file's values as they stand."""
    header = Header(
        {squeezed(column.name) for column in columns},
        {squeezed(column.name): squeezed(column.label) for column in columns if column.label},
        {squeezed(column.name): set(map(squeezed, column.codes)) for column in columns if column.type != "text"},
    )
    extension, member = path.suffix.lower(), sheet or own.member
    if extension not in (".xpt", ".sas7bdat") or codec(own.encoding) not in (*WESTERN, "utf-8"):
        return read_expecting(path, header, own.encoding, member)
    # As with CSV, what the file shows of itself comes before a setting that may be meant for the other extracts.
    try:
        return read_expecting(path, header, None, member)
    except TrialError as error:
        if own.encoding:
            return read_expecting(path, header, own.encoding, member)
        if error.findings[0].kind != "bad-encoding":
            raise
        bytewise = read_expecting(path, header, "latin-1", member).data.select(pl.col(pl.String))
        if not all(looks_western("\n".join(values.drop_nulls().unique()).encode("latin-1")) for values in bytewise):
            raise
    report_as_western(path.name)
    return read_expecting(path, header, "cp1252", member)


def as_stated(extract: Dataset, columns: Sequence[FormColumn], own: Form) -> pl.DataFrame:
    """Tidy text in every column, and in those that the spec states, its spelling of their names and values."""
    names = _matched(extract, columns)
    letters = {letters_column(old): letters_column(new) for old, new in names.items()}
    frame = extract.frame.rename(names | letters, strict=False)
    columns = [column for column in columns if column.name in frame.columns]
    as_text = [column for column in columns if column.type not in ("integer", "float")]
    short_times = {
        names.get(name) for name, each in extract.variables.items() if _WITHOUT_SECONDS.fullmatch(each.format)
    }
    typed = [column for column in as_text if frame.schema[column.name] != pl.String]
    frame = frame.with_columns(text(column.name) for column in typed)

    # The other formats hold what a program wrote, where spaces in front may be meant.
    is_typed_in = row_word(name_of(frame)) != "record"
    tidied = visible(frame) if is_typed_in else list(names.values())
    frame = frame.with_columns(_tidy(name) for name in _with_any(frame, tidied, _UNTIDY))
    # SAS writes a missing number or date as a point.
    valued = [each.name for each in columns if each.type != "text" and "." not in each.codes]
    frame = frame.with_columns(pl.col(name).replace(".", None) for name in _with_any(frame, valued, r"^\.$"))
    frame = with_points(frame, columns, own)
    frame = with_stated_dates(frame, [column for column in columns if column.type == "date"], own)
    frame = frame.with_columns(_respelt(frame[each.name], each, each.name in short_times) for each in as_text)
    # In a workbook, any cell may have been typed.
    typed = as_text if row_word(name_of(frame)) == "row" else typed
    _report_lost_precision(frame, [column for column in typed if column.name not in short_times])
    return frame.with_columns(_as_number(frame, column) for column in columns if column not in as_text)


def _matched(extract: Dataset, columns: Sequence[FormColumn]) -> dict[str, str]:
    """From each name in the file to the spec's. A name that SAS cut short is known by its label."""
    names: dict[str, str] = {}
    exact = {column.name for column in columns} & set(extract.variables)
    for column in columns:
        free = {name: each for name, each in extract.variables.items() if name == column.name or name not in exact}
        found = [name for name in free if squeezed(name) == squeezed(column.name) and name not in names]
        found = found or [name for name, each in free.items() if each.label == column.name and name not in names]
        if len(found) > 1 and (column.name not in found or len({name.casefold() for name in found}) < len(found)):
            message = f"{name_of(extract.frame)}: the columns {' and '.join(found)} could each be {column.name}"
            raise failure("bad-header", message, "Remove or rename one.")
        if found:
            names[column.name if column.name in found else found[0]] = column.name
    return names


def _with_any(frame: pl.DataFrame, names: Sequence[str], pattern: str) -> list[str]:
    """Those of the columns that hold text with a match, so that the others need no work."""
    found = frame.select(pl.col(name).str.contains(pattern).any() for name in names if frame.schema[name] == pl.String)
    return [answer.name for answer in found if answer[0]]


def _tidy(name: str) -> pl.Expr:
    value = pl.col(name).str.replace_many({"\r\n": "\n", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
    # Only where an accent stands apart, for NFC also replaces some of the characters in Japanese names.
    value = pl.when(value.str.contains(r"\p{M}")).then(value.str.normalize("NFC")).otherwise(value)
    return value.str.strip_chars().replace("", None)


def _respelt(values: pl.Series, column: FormColumn, is_short_time: bool) -> pl.Series:
    """Each distinct value is looked at once."""
    if column.type in ("text", "date") or column == FormColumn(column.name, "number", label=column.label):
        return values
    old = values.drop_nulls().unique()
    if column.type == "time":
        new = _times(old, "hh:mm" if is_short_time else column.format)
    else:
        new = old.to_frame("value").select(_spelling(pl.col("value"), column)).to_series()
    changed = old != new
    return values.replace(old.filter(changed), new.filter(changed)) if changed.any() else values


def _times(values: pl.Series, time_format: str) -> pl.Series:
    if values.str.contains(r"^(?:[01]\d|2[0-3])[0-5]\d$").all():
        values = values.str.replace(r"^(\d\d)", "${1}:")
    if not values.str.contains(r"^\d\d:\d\d(?::\d\d)?$").all():
        values = pl.Series([clock_reading(value) or value for value in values], dtype=pl.String)
    return values.str.replace(r"^(\d\d:\d\d):00$", "${1}") if time_format == "hh:mm" else values


def _spelling(value: pl.Expr, column: FormColumn) -> pl.Expr:
    """Zeros are added and taken away, and nothing is rounded."""
    if column.type != "number":
        value = value.str.replace(r"^(\d+)[.,]0{1,2}$", "${1}") if not column.codes or column.type == "id" else value
        value = value.str.to_uppercase() if column.format == "upper" else value
    found = value.str.extract_groups(r"^(?<sign>[+-]?)(?<whole>\d*)(?:\.(?<fraction>\d+))?$").struct
    whole, fraction = found.field("whole"), found.field("fraction").fill_null("")
    if column.decimals is not None:
        fraction = fraction.str.strip_chars_end("0").str.pad_end(column.decimals, "0")
    number = (found.field("sign") + whole.str.zfill(column.width or 1) + "." + fraction).str.strip_suffix(".")
    is_number = value.str.contains(r"\d$") & (column.type != "code")
    spelt = pl.when(is_number & number.is_not_null()).then(number).otherwise(value)
    if not column.codes:
        return spelt
    codes = pl.DataFrame({"code": column.codes}).with_columns(key=folded(pl.col("code")))
    # Codes that differ by case alone (mg and Mg) must be spelt exactly.
    codes = codes.filter(pl.col("key").is_unique())
    return folded(value).replace_strict(codes["key"], codes["code"], default=spelt, return_dtype=pl.String)


def _report_lost_precision(frame: pl.DataFrame, columns: Sequence[FormColumn]) -> None:
    """A typed number does not tell 14.0 from 14, nor a typed time 10:15 from 10:15:00."""
    for column in columns:
        values = frame[column.name].str
        if column.type == "number" and column.decimals is None:
            is_lost = values.contains(r"^-?[\d.]+$").any() and not values.contains(r"^-?(?:\d+\.\d*0$|0\d)").any()
            problem, setting = "whether its numbers were collected with zeros at either end", "decimals"
        elif column.type == "time" and not column.format:
            is_lost = values.contains(r"^.{5}:00$").any() and not values.contains(r"^.{5}$").any()
            problem, setting = "whether its times on the minute were collected with seconds", "format"
        else:
            continue
        if is_lost:
            message = f"{name_of(frame)} does not tell of {column.name} {problem}"
            advice = f"State the column's {setting} in the spec's forms sheet, or ask for the column as text."
            report(Finding("lost-precision", "warning", message, advice))


def _as_number(frame: pl.DataFrame, column: FormColumn) -> pl.Expr:
    dtype = pl.Int64 if column.type == "integer" else pl.Float64
    if frame.schema[column.name] == dtype:
        return pl.col(column.name)
    value = text(column.name)
    result = parsed_number(value)
    if column.type == "integer":
        result = pl.when(result % 1 == 0).then(result).cast(dtype, strict=False)
    problem = f"that cannot be read as {'a whole' if column.type == 'integer' else 'a'} number"
    advice = "Correct the extract, or the column's type in the spec's forms sheet."
    return checked(result, value, dtype, kind="bad-number", problem=problem, advice=advice)
