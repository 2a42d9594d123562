"""The parts of a spec that describe the data to a reviewer, and have no say in how they are built."""

from dataclasses import dataclass
from typing import Literal

Standard = Literal["sdtm", "adam"]
COMPARATORS = ("EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN")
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
