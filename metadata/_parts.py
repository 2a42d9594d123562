"""The parts of a spec that describe the extracts, and those that describe the datasets to a reviewer."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

Standard = Literal["sdtm", "adam"]
COMPARATORS = ("EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN")
ColumnType = Literal["text", "code", "id", "number", "date", "time", "integer", "float"]
STANDARDS = {"SDTMIG": "3.4", "ADaMIG": "1.3", "SDTM CT": "2025-03-28", "ADaM CT": "2025-03-28"}


@dataclass(frozen=True)
class Document:
    """A file that the study supplies in its documents/ folder, and that lies beside the define.xml of `standard`."""

    id: str
    title: str
    file: str
    standard: Standard
    is_crf: bool = False


@dataclass(frozen=True)
class Note:
    """A method or a comment. It may point at pages of a document, and a method may show its code."""

    id: str
    description: str
    name: str = ""
    type: str = ""
    context: str = ""
    code: str = ""
    document: str = ""
    pages: str = ""


@dataclass(frozen=True)
class Dictionary:
    """A terminology such as MedDRA, which is named and not listed."""

    id: str
    label: str
    name: str
    version: str = ""


@dataclass(frozen=True)
class Condition:
    dataset: str
    variable: str
    comparator: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Where:
    """The records that meet all the conditions."""

    conditions: tuple[Condition, ...]
    comment: Note | None = None


@dataclass(frozen=True)
class AnalysedRecords:
    dataset: str
    variables: tuple[str, ...] = ()
    where: Where | None = None


@dataclass(frozen=True, kw_only=True)
class AnalysisResult:
    """One analysis in an output: why it was done, on which records, and how."""

    output: str
    description: str
    reason: str
    purpose: str
    records: tuple[AnalysedRecords, ...]
    title: str = ""
    documentation: str = ""
    document: str = ""
    pages: str = ""
    context: str = ""
    code: str = ""
    comment: Note | None = None
    """How the datasets are joined."""


@dataclass(frozen=True)
class FormColumn:
    """A column of an extract, as the study's programs spell its name and its values."""

    name: str
    type: ColumnType = "text"
    format: str = ""
    width: int | None = None
    """The least number of digits before the point."""
    decimals: int | None = None
    """The least number of digits after it."""
    codes: tuple[str, ...] = ()
    label: str = ""


def form_name(name: str) -> str:
    """The name of a file or a sheet as a parameter can spell it."""
    return "".join(char if char.isalnum() else "_" for char in unicodedata.normalize("NFC", name).strip().lower())
