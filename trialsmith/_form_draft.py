"""A first forms sheet, from what a folder of extracts shows."""

import re
from collections import Counter
from pathlib import Path

import polars as pl

from metadata import FormColumn, forms_csv
from trialdata import (
    Finding,
    TrialError,
    clock_reading,
    day_readings,
    failure,
    orders_shown,
    report,
    row_word,
    squeezed,
    write_bytes,
)
from trialsmith._extracts import Source, form_sources
from trialsmith._forms import as_stated, read_extract
from trialsmith._settings import Form, Raw
from trialsmith._sources import extract_names

_MOST_CODES, _LONGEST_CODE = 30, 45
_MOSTLY = 0.9
_FREE_TEXT = re.compile(
    r"te?xt|term$|verbatim|comment|detail|descr|name$|reason|event|"
    r"medic|diagnos|condition|disease|therapy|symptom|(^|_)(pt|soc)($|_)",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(r"site|cent(er|re)$|subj|patient|patnum|(?<!val)id$|no$|_ref$|accession", re.IGNORECASE)
_ANY_SHEET = re.compile(r"(sheet|tabelle|feuil|hoja|シート|data|notes?|cover|info|legend|contents)[_\d]*")
_NUMBER = r"^[<>]?=? *[+-]?\d+(?:[.,]\d+)?$"
_DATE_FORMATS = {"dmy": "dd/mm/yyyy", "mdy": "mm/dd/yyyy"}


def draft_forms(raw: Path, target: Path, settings: Raw | None = None) -> dict[str, tuple[FormColumn, ...]]:
    """Write the sheet as the CSV file `target`, and return each form's columns. An unreadable extract is a warning.

    Widths, decimals and formats are stated only where every value has them, so they change none of these values.
    """
    if not raw.is_dir():
        raise failure("missing-file", f"there are no raw extracts: {raw} is not a folder", "Name their folder.")
    forms = {}
    for form, source in forms_in(raw).items():
        own = (settings or Raw()).of(form)
        try:
            extract = read_extract(source.path, (), own, source.sheet)
        except TrialError as error:
            cause = error.findings[0]
            report(Finding(cause.kind, "warning", f"{cause.message}; its columns are not listed", cause.advice))
            continue
        frame, is_typed = as_stated(extract, (), Form()), row_word(source.path.name) == "record"
        # The sheet cannot state a column such as #, which programs still receive.
        named = {name: each for name, each in extract.variables.items() if squeezed(name)}
        forms[form] = tuple(_column(frame[name], each.label, is_typed) for name, each in named.items())
    write_bytes(target, forms_csv(forms))
    return forms


def forms_in(raw: Path) -> dict[str, Source]:
    """A workbook stands for one form, unless several sheets are named like forms and none as the file."""
    found = [(form, source) for form, sources in form_sources(raw, extract_names(raw)).items() for source in sources]
    found = [
        (form, each) for form, each in found if form != "readme" and not (each.sheet and _ANY_SHEET.fullmatch(form))
    ]
    sheets = Counter(source.path for _, source in found if source.sheet and not source.has_own_sheet)
    forms: dict[str, Source] = {}
    for form, source in found:
        if bool(source.sheet) == (sheets[source.path] > 1):
            forms.setdefault(form, source)
    return forms


def _column(values: pl.Series, label: str, is_typed: bool) -> FormColumn:
    name, filled = values.name, values.drop_nulls()
    if values.dtype.is_numeric():
        return FormColumn(name, "integer" if values.dtype.is_integer() else "float", label=label)
    if values.dtype.is_temporal():
        is_time = values.dtype == pl.Time
        return FormColumn(name, "time" if is_time else "date", "" if is_time else "yyyy-mm-dd", label=label)
    if values.dtype != pl.String or filled.is_empty() or (is_typed and name.endswith("DTC")):
        return FormColumn(name, label=label)
    distinct = filled.unique().sort()
    sample = distinct.gather_every(len(distinct) // 500 + 1)
    if date_format := _date_format(sample):
        return FormColumn(name, "date", date_format, label=label)
    if sum(":" in value and bool(clock_reading(value)) for value in sample) >= _MOSTLY * len(sample):
        sizes = {5: "hh:mm", 8: "hh:mm:ss"}
        lengths = distinct.str.len_chars().unique()
        return FormColumn(name, "time", sizes.get(lengths[0], "") if len(lengths) == 1 else "", label=label)
    words = distinct.filter(~distinct.str.contains(_NUMBER))
    is_mostly_figures = 2 * len(words) < len(distinct) or 2 * filled.is_in(words.implode()).sum() <= len(filled)
    if is_mostly_figures and len(words) <= _MOST_CODES:
        return _figures(name, distinct, tuple(words), label)
    if distinct.str.contains(r"^\S*\d\S*$").all() and (len(distinct) > _MOST_CODES or _IDENTIFIER.search(name)):
        return FormColumn(
            name, "id", "upper" if distinct.str.contains(r"^[^a-z]*[A-Z][^a-z]*$").all() else "", label=label
        )
    is_short = distinct.str.contains(rf"^[^|\n]{{1,{_LONGEST_CODE}}}$").all()
    repeats = 2 * len(distinct) <= len(filled) or distinct.str.contains(r"^\S{1,10}$").all()
    if len(distinct) <= _MOST_CODES and is_short and repeats and not _FREE_TEXT.search(name):
        both = ("N", "Y") if {*distinct} <= {"N", "Y"} else ("No", "Yes") if {*distinct} <= {"No", "Yes"} else ()
        return FormColumn(name, "code", codes=both or tuple(distinct), label=label)
    return FormColumn(name, label=label)


def _date_format(values: pl.Series) -> str:
    """Nothing for what is no date. Where the order is not shown, one that leaves it to be set."""
    dated = {value: found for value in values if len(value) > 5 and (found := day_readings(value, 1950))}
    years = int(values.str.contains(r"^\d{4}$").sum())
    if not dated or len(dated) < _MOSTLY * (len(values) - years):
        return ""
    commonest = Counter(re.sub(r"\d", "9", value) for value in dated).most_common(1)[0][0]
    if commonest.isdecimal():
        return "yyyymmdd" if all("" in found for found in dated.values()) else ""
    if re.match(r"9999\W", commonest):
        return "yyyy-mm-dd"
    shown = orders_shown(dated.values())
    between = re.sub(r"[^-/.]", "", commonest)[:1] or "/"
    return _DATE_FORMATS.get(next(iter(shown)) if len(shown) == 1 else "", "dd-mmm-yyyy").replace("/", between)


def _figures(name: str, distinct: pl.Series, words: tuple[str, ...], label: str) -> FormColumn:
    plain = distinct.filter(distinct.str.contains(r"^\d+(?:[.,]\d+)?$"))
    wholes, fractions = plain.str.extract(r"^(\d+)"), plain.str.extract(r"[.,](\d+)$").fill_null("")
    padded = wholes.filter(wholes.str.contains(r"^0\d")).str.len_chars().unique()
    width = padded[0] if len(padded) == 1 and (wholes.str.len_chars() >= padded[0]).all() else None
    if not words and (fractions == "").all() and _IDENTIFIER.search(name):
        return FormColumn(name, "id", width=width, label=label)
    least = min(fractions.str.len_chars(), default=0)
    has_spare_zeros = ((fractions.str.len_chars() > least) & fractions.str.ends_with("0")).any()
    # A few numbers of mixed precision do not show that none is ever collected with a zero at its end.
    has_spare_zeros |= bool(len(padded)) and not width
    is_shown = not has_spare_zeros and (fractions.str.len_chars().n_unique() == 1 or len(plain) > _MOST_CODES)
    codes = tuple(word for word in words if "|" not in word)
    return FormColumn(name, "number", width=width, decimals=least if is_shown else None, codes=codes, label=label)
