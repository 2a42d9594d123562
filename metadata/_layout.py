"""The sheets of a spec, and their columns: our short names, and the heads that spec workbooks usually have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trialdata import Header, squeezed


@dataclass(frozen=True)
class Sheet:
    title: str
    required: tuple[str, ...]
    heads: Mapping[str, str]
    """From each column's short name to its usual head, in the order in which they are written."""
    also: Mapping[str, str] = field(default_factory=dict)
    """Other heads in use, and the columns that they mean."""

    @property
    def header(self) -> Header:
        return Header({*map(squeezed, [*self.heads, *self.heads.values()]), *self.also})

    def columns(self, heads: Sequence[str]) -> list[str | None]:
        """The column that each head means, or None."""
        known = {squeezed(head): column for column, head in self.heads.items()} | dict(self.also)
        known |= {squeezed(column): column for column in self.heads}
        found = [squeezed(head) for head in heads]
        # Beside Data Type, Source says who supplied a value. Elsewhere it is the raw column.
        if "datatype" in found and "origin_source" in self.heads:
            known["source"] = "origin_source"
        return [known.get(head, "note" if head in _UNUSED else None) for head in found]


# Columns for people, or whose content follows from the rest.
_UNUSED = {"note", "notes", "developernotes", "hasnodata", "standard", "common", "core", "datatype", "status"}
_LINK = {"document": "Document", "pages": "Pages"}
_ITEM = {
    "label": "Label",
    "type": "Data Type",
    "length": "Length",
    "decimals": "Significant Digits",
    "format": "Format",
    "mandatory": "Mandatory",
    "codelist": "Codelist",
    "origin": "Origin",
    "origin_source": "Source",
    "pages": "Pages",
    "document": "Document",
    "method": "Method",
    "predecessor": "Predecessor",
    "comment": "Comment",
}
_OWNER = {"order": "Order", "dataset": "Dataset", "variable": "Variable"}
_CODE = {"context": "Expression Context", "code": "Expression Code"}

SHEETS = {
    "datasets": Sheet(
        "Datasets",
        ("dataset",),
        {
            "dataset": "Dataset",
            "label": "Description",
            "class": "Class",
            "subclass": "SubClass",
            "structure": "Structure",
            "purpose": "Purpose",
            "keys": "Key Variables",
            "repeating": "Repeating",
            "reference": "Reference Data",
            "comment": "Comment",
            "source": "Raw Source",
        },
    ),
    "variables": Sheet(
        "Variables",
        ("dataset", "variable"),
        _OWNER
        | _ITEM
        | {"role": "Role", "source": "Raw Source", "value": "Assigned Value", "conversion": "Conversion"},
    ),
    "valuelevel": Sheet(
        "ValueLevel",
        ("dataset", "variable", "where"),
        _OWNER | {"where": "Where Clause"} | _ITEM | {"label": "Description"},
        {"valuelevelcomment": "comment", "joincomment": "join_comment", "assignedvalue": "note"},
    ),
    "whereclauses": Sheet(
        "WhereClauses",
        ("id", "variable", "comparator"),
        {
            "id": "ID",
            "dataset": "Dataset",
            "variable": "Variable",
            "comparator": "Comparator",
            "value": "Value",
            "comment": "Comment",
        },
    ),
    "codelists": Sheet(
        "Codelists",
        ("codelist", "term"),
        {
            "codelist": "ID",
            "label": "Name",
            "codelist_code": "NCI Codelist Code",
            "type": "Data Type",
            "terminology": "Terminology",
            "comment": "Comment",
            "order": "Order",
            "term": "Term",
            "code": "NCI Term Code",
            "decode": "Decoded Value",
            "collected": "Collected",
        },
    ),
    "dictionaries": Sheet(
        "Dictionaries",
        ("id", "dictionary"),
        {"id": "ID", "label": "Name", "dictionary": "Dictionary", "version": "Version"},
    ),
    "methods": Sheet(
        "Methods",
        ("method", "description"),
        {"method": "ID", "name": "Name", "type": "Type", "description": "Description"} | _CODE | _LINK,
    ),
    "comments": Sheet("Comments", ("comment", "description"), {"comment": "ID", "description": "Description"} | _LINK),
    "documents": Sheet(
        "Documents",
        ("id", "title", "file"),
        {"id": "ID", "title": "Title", "file": "Href", "standard": "Standard", "crf": "Annotated CRF"},
    ),
    "results": Sheet(
        "Results",
        ("output", "description", "dataset"),
        {
            "output": "Output",
            "title": "Title",
            "description": "Description",
            "reason": "Reason",
            "purpose": "Purpose",
            "dataset": "Dataset",
            "variables": "Variables",
            "where": "Where Clause",
            "comment": "Join Comment",
            "documentation": "Documentation",
            **_LINK,
            "context": "Programming Context",
            "code": "Programming Code",
        },
    ),
    "forms": Sheet(
        "Forms",
        ("form", "column"),
        {name: name.title() for name in ("form", "column", "type", "format", "width", "decimals", "codes", "label")},
    ),
    "standards": Sheet(
        "Standards", ("name", "version"), {"name": "Name", "version": "Version"}, {"publishingset": "set"}
    ),
}
