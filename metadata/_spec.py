"""The spec: what each dataset holds, and the codelists that its variables use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl
from polars.datatypes import DataTypeClass

from metadata._parts import AnalysisResult, Dictionary, Document, FormColumn, Note, Where
from trialdata import failure, suggestion, temporal_type

Type = Literal["text", "integer", "float", "date", "datetime", "time"]
_DTYPES: dict[str, DataTypeClass] = {
    "text": pl.String,
    "integer": pl.Int64,
    "float": pl.Float64,
    "date": pl.Date,
    "datetime": pl.Datetime,
    "time": pl.Time,
}


@dataclass(frozen=True, eq=False)
class Codelist(Mapping[str, str]):
    """Terms in display order. As a mapping, it leads from each collected value, and each term, to the term."""

    name: str
    decodes: Mapping[str, str]
    """Each term's text for people; the term itself where the spec gives none."""
    collected: Mapping[str, str] = field(default_factory=dict)
    label: str = ""
    code: str = ""
    """The NCI code of the codelist, if it is CDISC's or a part of one."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The NCI codes of the terms. A term without one, in a codelist that has one, is the sponsor's extension."""
    terminology: Literal["SDTM", "ADaM"] = "SDTM"
    comment: Note | None = None

    @property
    def terms(self) -> list[str]:
        return list(self.decodes)

    def __getitem__(self, value: str) -> str:
        return value if value in self.decodes and value not in self.collected else self.collected[value]

    def __iter__(self) -> Iterator[str]:
        return iter({**self.decodes, **self.collected})

    def __len__(self) -> int:
        return len({*self.decodes, *self.collected})

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Codelist):
            return vars(self) == vars(other) and self.terms == other.terms
        return super().__eq__(other)


@dataclass(frozen=True, kw_only=True)
class ItemSpec:
    """What can be said both of a variable and of some of its values."""

    label: str
    length: int | None = None
    decimals: int | None = None
    format: str = ""
    codelist: Codelist | None = None
    dictionary: Dictionary | None = None
    origin: str = ""
    origin_source: str = ""
    document: str = ""
    pages: str = ""
    predecessor: str = ""
    method: str = ""
    """The derivation in words. `method_id` leads to the rest of it in `Spec.methods`."""
    method_id: str = ""
    comment: Note | None = None
    mandatory: bool | None = None
    place: str = field(default="the spec", compare=False, repr=False)
    """The file and line that state it."""


@dataclass(frozen=True, kw_only=True)
class ValueSpec(ItemSpec):
    """Value-level metadata: a variable on the records that meet `where`."""

    where: Where
    type: Type | None = None


@dataclass(frozen=True, kw_only=True)
class VariableSpec(ItemSpec):
    name: str
    type: Type
    role: str = ""
    values: tuple[ValueSpec, ...] = ()
    source: str = ""
    value: str = ""
    conversion: str = ""

    @property
    def is_iso8601(self) -> bool:
        """SDTM's dates are text, where ADaM's are numbers."""
        return self.type in ("date", "datetime") and self.name.endswith("DTC")

    @property
    def dtype(self) -> DataTypeClass:
        """Its type in memory. A number with a date format is a date."""
        if self.is_iso8601 or self.type == "text":
            return pl.String
        return temporal_type(self.format) or _DTYPES[self.type]


@dataclass(frozen=True, kw_only=True)
class DatasetSpec:
    name: str
    label: str
    keys: tuple[str, ...]
    variables: Mapping[str, VariableSpec]
    dataset_class: str = ""
    structure: str = ""
    sources: tuple[str, ...] = ()
    """The raw forms of a dataset that needs no program."""
    subclass: str = ""
    comment: Note | None = None

    @property
    def is_analysis(self) -> bool:
        return self.name.startswith("AD")

    @property
    def is_reference(self) -> bool:
        """Whether it is about the trial, and not about subjects."""
        return not {"USUBJID", "APID", "POOLID"} & set(self.variables)

    @property
    def is_repeating(self) -> bool:
        """Whether a subject can have several records."""
        return not self.is_reference and not set(self.keys) <= {"STUDYID", "USUBJID", "SUBJID"}


@dataclass(frozen=True)
class Spec:
    """A study's spec. `spec["AE"]` is one dataset's part, and `spec.codelist("SEX")` a codelist."""

    datasets: Mapping[str, DatasetSpec]
    codelists: Mapping[str, Codelist]
    methods: Mapping[str, Note] = field(default_factory=dict)
    comments: Mapping[str, Note] = field(default_factory=dict)
    dictionaries: Mapping[str, Dictionary] = field(default_factory=dict)
    documents: tuple[Document, ...] = ()
    results: tuple[AnalysisResult, ...] = ()
    standards: Mapping[str, str] = field(default_factory=dict)
    """The versions that the spec states, of SDTMIG, ADaMIG, SDTM CT and ADaM CT."""
    forms: Mapping[str, tuple[FormColumn, ...]] = field(default_factory=dict)

    def __getitem__(self, dataset: str) -> DatasetSpec:
        if dataset.upper() not in self.datasets:
            raise failure("bad-spec", f"the spec has no dataset {dataset}", suggestion(dataset, self.datasets))
        return self.datasets[dataset.upper()]

    def codelist(self, name: str) -> Codelist:
        if name not in self.codelists:
            raise failure("bad-spec", f"the spec has no codelist {name}", suggestion(name, self.codelists))
        return self.codelists[name]

    def method_of(self, item: ItemSpec, name: str) -> Note | None:
        """An item's method in full. One that is not among `methods` gets the id `name`."""
        listed = self.methods.get(item.method_id)
        if listed and listed.description == item.method:
            return listed
        return Note(item.method_id or name, item.method) if item.method else None
