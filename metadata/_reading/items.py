"""Variables, and their value-level metadata."""

from typing import Any, cast, get_args

from metadata._dictionary import standard_variable
from metadata._parts import Where
from metadata._reading.glossary import Glossary
from metadata._reading.rows import Row
from metadata._spec import Type, ValueSpec, VariableSpec
from trialdata import MAX_LABEL, MAX_TEXT, XPT_NAME, date_format_parts, is_format, temporal_type

_ORIGINS = ("Collected", "Derived", "Assigned", "Protocol", "Predecessor", "Not Available", "Other")
# Define-XML 2.0's words for Collected, and who collects in each case.
_OLD_ORIGINS = {"CRF": "Investigator", "eDT": "Vendor"}
_ORIGIN_SOURCES = ("Investigator", "Sponsor", "Subject", "Vendor")
# Define-XML's finer types of ISO 8601 text, and the type of a --DTC variable that has one.
_ISO_TYPES = {
    "partialDate": "date",
    "partialDatetime": "datetime",
    "incompleteDatetime": "datetime",
    "partialTime": "text",
    "durationDatetime": "text",
    "intervalDatetime": "text",
}


def variable_spec(row: Row, glossary: Glossary) -> VariableSpec:
    name = row["variable"].upper()
    standard = standard_variable(name, row["dataset"].upper())
    if standard is None and not (row["label"] and row["type"]):
        row.refuse("variable", "is not a standard variable", "Correct the name, or give it a label and a type.")
    label, kind = standard or (name, "text")
    variable = VariableSpec(
        name=name,
        label=row["label"] or label,
        type=_type(row) or cast(Type, kind),
        role=row["role"],
        source=row["source"],
        value=row["value"],
        conversion=row["conversion"].lower(),
        **_item(row, glossary),
    )
    check_name_and_label(row, "variable", variable.label)
    if (variable.type == "text" or variable.is_iso8601) and temporal_type(variable.format):
        row.refuse("format", f"is for numbers, and {name} is text", "Leave it empty.")
    _check_mapping(row, variable)
    return variable


def value_spec(row: Row, where: Where, glossary: Glossary) -> ValueSpec:
    return ValueSpec(where=where, label=row["label"], type=_type(row), **_item(row, glossary))


def _item(row: Row, glossary: Glossary) -> dict[str, Any]:
    if not is_format(row["format"]):
        row.refuse("format", "is not a SAS format that XPT can hold", "Write it like DATE9. or 8.2.")
    terms = row.choice("codelist", glossary.codelists | glossary.dictionaries, "among the codelists")
    origin = row.choice("origin", (*_ORIGINS, *_OLD_ORIGINS), "an origin")
    method = glossary.methods.get(row.choice("method", glossary.methods, "among the methods"))
    document, pages = glossary.link(row, to_crf=True)
    return {
        "length": _length(row),
        "decimals": row.whole_number("decimals"),
        "format": row["format"].upper(),
        "codelist": glossary.codelists.get(terms),
        "dictionary": glossary.dictionaries.get(terms),
        "origin": "Collected" if origin in _OLD_ORIGINS else origin,
        "origin_source": row.choice("origin_source", _ORIGIN_SOURCES, "a source of an origin")
        or _OLD_ORIGINS.get(origin, ""),
        "document": document,
        "pages": pages,
        "predecessor": row["predecessor"],
        "method": method.description if method else "",
        "method_id": method.id if method else "",
        "comment": glossary.comment(row),
        "mandatory": row.yes_no("mandatory"),
        "place": row.place,
    }


def _type(row: Row) -> Type | None:
    kind = row.choice("type", (*get_args(Type), *_ISO_TYPES), "a type")
    if kind in _ISO_TYPES:
        kind = _ISO_TYPES[kind] if row["variable"].upper().endswith("DTC") else "text"
    return cast(Type, kind) or None


def check_name_and_label(row: Row, column: str, label: str) -> None:
    if not XPT_NAME.fullmatch(row[column]):
        row.refuse(column, "is not a name that XPT allows", "Use up to 8 letters and digits, a letter first.")
    if not label:
        row.refuse("label", "is empty", "Give it a label.")
    elif (size := len(label.encode())) > MAX_LABEL:
        # Published files have such labels. They are kept whole, and only building that dataset fails.
        complain = row.refuse if row.is_strict else row.warn
        complain("label", f"takes {size} bytes, too many for {row[column]}", f"Shorten it to {MAX_LABEL} bytes.")


def _length(row: Row) -> int | None:
    if row["length"].isdecimal() and 1 <= int(row["length"]) <= MAX_TEXT:
        return int(row["length"])
    if row["length"]:
        row.refuse("length", f"is not a whole number from 1 to {MAX_TEXT}", "Leave it empty to fit the longest value.")
    return None


def _check_mapping(row: Row, variable: VariableSpec) -> None:
    if variable.source and variable.value:
        row.refuse("value", "stands beside a source", "Keep one of the two.")
    if not variable.conversion:
        return
    if not (variable.source or variable.value):
        row.refuse("conversion", "has nothing to convert", "Name the collected column under source.")
    elif variable.is_iso8601 and not date_format_parts(variable.conversion):
        row.refuse("conversion", "is not a date format", "Write it like dd-mmm-yyyy or mm/dd/yyyy.")
    elif not variable.is_iso8601 and variable.conversion != "upper":
        row.refuse("conversion", "is not a conversion", "Use upper or, for a --DTC variable, a date format.")
