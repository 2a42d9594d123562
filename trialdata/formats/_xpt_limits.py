"""What XPT version 5 can hold. Every limit counts bytes of UTF-8, not characters."""

import re
from collections import Counter
from collections.abc import Iterator

import polars as pl

from trialdata._dataset import Dataset, Variable
from trialdata._findings import Finding, plural
from trialdata._frames import excerpt
from trialdata.formats._ibm import BEYOND_LARGEST, SMALLEST
from trialdata.formats._sas import is_format, temporal_type
from trialdata.formats._xpt_layout import RECORD

XPT_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,7}")
MAX_LABEL = 40
MAX_TEXT = 200
_MAX_VARIABLES = 9999
_MAX_EXACT_INTEGER = 2**53


def is_text(dtype: pl.DataType) -> bool:
    return dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null)


def stored_length(values: pl.Series, variable: Variable) -> int:
    """The bytes that a variable takes in each record. Numbers always get 8: fewer would lose precision."""
    if not is_text(values.dtype):
        return 8
    longest = values.cast(pl.String).str.len_bytes().max()
    return variable.length or (longest if isinstance(longest, int) else 1)


def xpt_findings(dataset: Dataset) -> list[Finding]:
    """A failure for each thing that XPT cannot hold, and a warning for text outside ASCII."""
    found = list(_name_and_label(dataset.name, dataset.label, dataset.name))
    if not 1 <= len(dataset.variables) <= _MAX_VARIABLES:
        found.append(_refused(f"{dataset.name} has {len(dataset.variables)} variables", "XPT holds 1 to 9,999."))
    for name, count in Counter(map(str.upper, dataset.variables)).items():
        if count > 1:
            found.append(_refused(f"{dataset.name} has {name} in more than one letter case", "Rename one."))
    suspects, schema = _suspects(dataset), dataset.frame.schema
    for name, variable in dataset.variables.items():
        what, dtype = f"{dataset.name}.{name}", schema[name]
        found += _name_and_label(name, variable.label, what)
        found += _format(variable.format, dtype, what)
        if is_text(dtype):
            found += _text(dataset.frame, name, variable.length, what, name in suspects)
        elif dtype.is_numeric():
            found += _numbers(dataset.frame, name, what) if name in suspects else ()
        elif dtype not in (pl.Date, pl.Datetime, pl.Time):
            found.append(_refused(f"{what} is of type {dtype}", "Make it text, a number, a date or a time."))
    return found or list(_blank_ending(dataset))


def _refused(message: str, advice: str, records: pl.DataFrame | None = None) -> Finding:
    return Finding("xpt-limit", "failure", message, advice, pl.DataFrame() if records is None else records)


def _non_ascii(message: str, records: pl.DataFrame) -> Finding:
    advice = "It is written as UTF-8. Agencies may ask for ASCII, and XPT does not record its encoding."
    return Finding("non-ascii", "warning", message, advice, records)


def _name_and_label(name: str, label: str, what: str) -> Iterator[Finding]:
    if not XPT_NAME.fullmatch(name):
        yield _refused(f"{what} is not a name that XPT allows", "Use up to 8 letters and digits, a letter first.")
    if (size := len(label.encode())) > MAX_LABEL:
        yield _refused(f"the label of {what} takes {size} bytes: {label!r}", f"Shorten it to {MAX_LABEL} bytes.")
    elif not label.isascii():
        yield _non_ascii(f"the label of {what} has text outside ASCII: {label!r}", pl.DataFrame())


def _format(text: str, dtype: pl.DataType, what: str) -> Iterator[Finding]:
    if not is_format(text):
        yield _refused(f"{what} has the format {text!r}", "Use a SAS format named in up to 8 characters, like DATE9.")
    elif dtype.is_temporal() and temporal_type(text) not in (None, dtype.base_type()):
        yield _refused(f"{what} is a {dtype.base_type()}, which format {text} would misread", "Change one of the two.")


def _text(frame: pl.DataFrame, name: str, length: int | None, what: str, is_suspect: bool) -> Iterator[Finding]:
    if length is not None and not 1 <= length <= MAX_TEXT:
        yield _refused(f"{what} has length {length}", f"Give it 1 to {MAX_TEXT} bytes.")
    value = pl.col(name).cast(pl.String)
    limit = min(length or MAX_TEXT, MAX_TEXT)
    if not is_suspect:
        return
    records = excerpt(frame, name)
    if (long := records.filter(value.str.len_bytes() > limit)).height:
        advice = "Shorten or split the text." if limit == MAX_TEXT else "Raise its length, or leave the length open."
        message = f"{what} has {plural(long.height, 'value')} longer than {limit} bytes"
        yield _refused(message, advice, long.with_columns(bytes=value.str.len_bytes()))
    elif (odd := records.filter(value.str.len_bytes() > value.str.len_chars())).height:
        yield _non_ascii(f"{what} has {plural(odd.height, 'value')} with text outside ASCII", odd)


def _numbers(frame: pl.DataFrame, name: str, what: str) -> Iterator[Finding]:
    records = excerpt(frame, name).filter(_is_unfit(name, frame.schema[name]))
    advice = "XPT holds 16 digits, in sizes from 5.4e-79 to 7.2e75. Infinity usually means a division by zero."
    yield _refused(f"{what} has {plural(records.height, 'value')} that XPT cannot hold", advice, records)


def _is_unfit(name: str, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_integer():
        return pl.col(name).cast(pl.Int128).abs() > _MAX_EXACT_INTEGER
    size = pl.col(name).cast(pl.Float64).abs()
    return (size >= BEYOND_LARGEST) | ((size > 0) & (size < SMALLEST))


def _suspects(dataset: Dataset) -> set[str]:
    """The variables with a value to report, found in one pass over all."""
    tests = []
    for name, dtype in dataset.data.schema.items():
        if is_text(dtype):
            text, limit = pl.col(name).cast(pl.String).str, min(dataset.variables[name].length or MAX_TEXT, MAX_TEXT)
            tests.append((text.len_bytes() > text.len_chars().clip(upper_bound=max(limit, 0))).any())
        elif dtype.is_numeric():
            tests.append(_is_unfit(name, dtype).any())
    return {found.name for found in dataset.frame.select(tests) if found.item()}


def _blank_ending(dataset: Dataset) -> Iterator[Finding]:
    data = dataset.data
    if data.height and all(map(is_text, data.dtypes)) and not any(data.row(-1)):
        width = sum(stored_length(data[name], variable) for name, variable in dataset.variables.items())
        if width < RECORD:
            message = f"the last record of {dataset.name} is blank, and would be read back as padding"
            yield _refused(message, "Drop it, or add a variable that is never blank.")
