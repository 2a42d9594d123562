"""A spec from its sheets, with every mistake in it reported at once."""

from dataclasses import replace
from pathlib import Path

from metadata._dictionary import SUPP_KEYS, SUPP_VARIABLES
from metadata._layout import SHEETS
from metadata._reading.clauses import Clauses
from metadata._reading.define import define_sheets
from metadata._reading.forms import forms
from metadata._reading.glossary import Glossary, standards
from metadata._reading.items import check_name_and_label, value_spec, variable_spec
from metadata._reading.rows import Row, by_name, in_order
from metadata._reading.sheets import folder_sheets, workbook_sheets
from metadata._spec import DatasetSpec, Spec, VariableSpec
from trialdata import XPT_NAME, Finding, TrialError, failure, is_file_name, suggestion

_READERS = {".xlsx": workbook_sheets, ".xlsm": workbook_sheets, ".xml": define_sheets}


def read_spec(path: str | Path) -> Spec:
    """Read a folder of CSV files, an Excel workbook with the same sheets, or a define.xml of version 2.0 or 2.1."""
    path = Path(path)
    reader = folder_sheets if path.is_dir() else _READERS.get(path.suffix.lower(), folder_sheets)
    if reader is folder_sheets and path.is_file():
        raise failure("bad-spec", f"{path.name} is not a spec", "Give a folder of CSV files, an .xlsx or a define.xml.")
    mistakes: list[Finding] = []
    sheets = {name: [row for row in rows if _is_filled(row, name)] for name, rows in reader(path, mistakes).items()}
    glossary = Glossary(sheets)
    headers = {name.upper(): row for name, row in by_name(sheets["datasets"], "dataset").items()}
    variables = _variables(headers, sheets["variables"], glossary)
    clauses = Clauses(sheets["whereclauses"], variables, glossary)
    for row in in_order(sheets["valuelevel"]):
        _add_value(row, variables, clauses, glossary)
    spec = Spec(
        {name: _dataset(row, variables[name], glossary) for name, row in headers.items()},
        glossary.codelists,
        glossary.methods,
        glossary.comments,
        glossary.dictionaries,
        tuple(glossary.documents.values()),
        clauses.results(sheets["results"]),
        standards(sheets["standards"]),
        forms(sheets["forms"]),
    )
    if mistakes:
        # In a define.xml, datasets can share one faulty definition.
        raise TrialError(*{mistake.message: mistake for mistake in mistakes}.values())
    return spec


def _is_filled(row: Row, sheet: str) -> bool:
    empty = [column for column in SHEETS[sheet].required if not row[column]]
    for column in empty:
        row.refuse(column, "is empty", "Fill it in, or delete the row.")
    return not empty


def _variables(headers: dict[str, Row], rows: list[Row], glossary: Glossary) -> dict[str, dict[str, VariableSpec]]:
    members: dict[str, list[Row]] = {name: [] for name in headers}
    for row in rows:
        if dataset := row.choice("dataset", headers, "among the datasets"):
            members[dataset].append(row)
    for name, header in headers.items():
        if name.startswith("SUPP") and not members[name]:
            members[name] = [replace(header, cells={"dataset": name, "variable": key}) for key in SUPP_VARIABLES]
    return {
        name: {key.upper(): variable_spec(row, glossary) for key, row in by_name(in_order(own), "variable").items()}
        for name, own in members.items()
    }


def _add_value(row: Row, variables: dict[str, dict[str, VariableSpec]], clauses: Clauses, glossary: Glossary) -> None:
    if not (dataset := row.choice("dataset", variables, "among the datasets")):
        return
    name, where = row.choice("variable", variables[dataset], f"a variable of {dataset}"), clauses.of(row, dataset)
    if name and where:
        variable = variables[dataset][name]
        if earlier := next((value for value in variable.values if value.where == where), None):
            row.refuse("where", f"is already on {earlier.place}", "Delete one of the two rows.")
        variables[dataset][name] = replace(variable, values=(*variable.values, value_spec(row, where, glossary)))


def _dataset(row: Row, variables: dict[str, VariableSpec], glossary: Glossary) -> DatasetSpec:
    name, label, keys = row["dataset"].upper(), row["label"], tuple(map(str.upper, row.names("keys")))
    if name.startswith("SUPP"):
        label, keys = label or f"Supplemental Qualifiers for {name[4:]}", keys or SUPP_KEYS
    check_name_and_label(row, "dataset", label)
    if XPT_NAME.fullmatch(name) and not is_file_name(name):
        row.refuse("dataset", "cannot name a file, for Windows takes it for a device", "Choose another name.")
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
        sources=tuple(map(str.lower, row.names("source"))),
        subclass=row["subclass"],
        comment=glossary.comment(row),
    )
