"""Reading a spec, with every mistake in it reported at once."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast, get_args

from metadata._dictionary import SUPP_KEYS, SUPP_VARIABLES, standard_variable
from metadata._sheets import Row, read_sheet
from metadata._spec import Codelist, DatasetSpec, Spec, Type, VariableSpec
from trialdata import (
    MAX_LABEL,
    MAX_TEXT,
    XPT_NAME,
    Finding,
    TrialError,
    date_format_parts,
    is_format,
    suggestion,
    temporal_type,
)

_ORIGINS = ("Collected", "Derived", "Assigned", "Protocol", "Predecessor")


def read_spec(path: str | Path) -> Spec:
    """Read a folder of datasets.csv, variables.csv, codelists.csv and methods.csv, or a workbook with those sheets."""
    mistakes: list[Finding] = []
    sheets = {
        name: read_sheet(Path(path), name, mistakes) for name in ("datasets", "variables", "codelists", "methods")
    }
    codelists = _codelists(sheets["codelists"])
    methods = {name: row["description"] for name, row in _by_name(sheets["methods"], "method").items()}
    headers = _by_name(sheets["datasets"], "dataset")
    members: dict[str, list[Row]] = {name: [] for name in headers}
    for row in sheets["variables"]:
        if dataset := row.choice("dataset", headers, "among the datasets"):
            members[dataset].append(row)
    datasets = {}
    for name, header in headers.items():
        rows = _by_name(members[name], "variable")
        datasets[name] = _dataset(header, {key: _variable(row, codelists, methods) for key, row in rows.items()})
    if mistakes:
        raise TrialError(*mistakes)
    return Spec(datasets, codelists)


def _by_name(rows: list[Row], column: str) -> dict[str, Row]:
    named: dict[str, Row] = {}
    for row in rows:
        if (earlier := named.setdefault(row[column].upper(), row)) is not row:
            row.refuse(column, f"is already on {earlier.place}", "Delete one of the two rows.")
    return named


def _codelists(rows: list[Row]) -> dict[str, Codelist]:
    decodes: dict[str, dict[str, str]] = {}
    collected: dict[str, dict[str, str]] = {}
    for row in rows:
        terms, values = decodes.setdefault(row["codelist"], {}), collected.setdefault(row["codelist"], {})
        if row["term"] in terms:
            row.refuse(
                "term", "is in this codelist twice", "Put all its collected values on one row, between bars (|)."
            )
        terms[row["term"]] = row["decode"] or row["term"]
        for value in filter(None, map(str.strip, row["collected"].split("|"))):
            if values.setdefault(value, row["term"]) != row["term"]:
                row.refuse("collected", f"already leads to {values[value]}", "A collected value can have one term.")
    return {name: Codelist(name, decodes[name], collected[name]) for name in decodes}


def _dataset(row: Row, variables: dict[str, VariableSpec]) -> DatasetSpec:
    name, label, keys = row["dataset"].upper(), row["label"], tuple(row["keys"].upper().replace(",", " ").split())
    if name.startswith("SUPP"):
        label, keys = label or f"Supplemental Qualifiers for {name[4:]}", keys or SUPP_KEYS
        variables = variables or {
            key: _variable(Row({"dataset": name, "variable": key}, row.place, row.mistakes), {}, {})
            for key in SUPP_VARIABLES
        }
    _check_name_and_label(row, "dataset", label)
    if not variables:
        row.refuse("dataset", "has no variables", "List them in the variables sheet.")
    if not keys:
        row.refuse("keys", "is empty", "Name the variables that tell one record from another, in sort order.")
    for key in keys:
        if variables and key not in variables:
            row.refuse("keys", f"names {key}, which is not a variable of {name}", suggestion(key, variables))
    return DatasetSpec(
        name=name,
        label=label,
        keys=keys,
        variables=variables,
        dataset_class=row["class"],
        structure=row["structure"],
        sources=tuple(row["source"].lower().replace(",", " ").split()),
    )


def _variable(row: Row, codelists: Mapping[str, Codelist], methods: Mapping[str, str]) -> VariableSpec:
    name = row["variable"].upper()
    standard = standard_variable(name, row["dataset"].upper())
    if standard is None and not (row["label"] and row["type"]):
        row.refuse("variable", "is not a standard variable", "Correct the name, or give it a label and a type.")
    label, kind = standard or (name, "text")
    variable = VariableSpec(
        name=name,
        label=row["label"] or label,
        type=cast(Type, row.choice("type", get_args(Type), "a type") or kind),
        length=_length(row),
        format=row["format"].upper(),
        codelist=codelists.get(row.choice("codelist", codelists, "among the codelists")),
        origin=row.choice("origin", _ORIGINS, "an origin"),
        method=methods.get(row.choice("method", methods, "among the methods"), ""),
        source=row["source"],
        value=row["value"],
        conversion=row["conversion"].lower(),
        place=row.place,
    )
    _check_name_and_label(row, "variable", variable.label)
    if not is_format(variable.format):
        row.refuse("format", "is not a SAS format that XPT can hold", "Write it like DATE9. or 8.2.")
    elif (variable.type == "text" or variable.is_iso8601) and temporal_type(variable.format):
        row.refuse("format", f"is for numbers, and {name} is text", "Leave it empty.")
    _check_mapping(row, variable)
    return variable


def _check_name_and_label(row: Row, column: str, label: str) -> None:
    if not XPT_NAME.fullmatch(row[column]):
        row.refuse(column, "is not a name that XPT allows", "Use up to 8 letters and digits, a letter first.")
    if not label:
        row.refuse("label", "is empty", "Give it a label.")
    elif (size := len(label.encode())) > MAX_LABEL:
        row.refuse("label", f"takes {size} bytes, too many for {row[column]}", f"Shorten it to {MAX_LABEL} bytes.")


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
