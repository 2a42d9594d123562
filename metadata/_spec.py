"""The spec: what each dataset holds, and the codelists that its variables use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl
from polars.datatypes import DataTypeClass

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

    @property
    def terms(self) -> list[str]:
        return list(self.decodes)

    def __getitem__(self, value: str) -> str:
        return value if value in self.decodes and value not in self.collected else self.collected[value]

    def __iter__(self) -> Iterator[str]:
        return iter({**self.decodes, **self.collected})

    def __len__(self) -> int:
        return len({*self.decodes, *self.collected})


@dataclass(frozen=True, kw_only=True)
class VariableSpec:
    name: str
    label: str
    type: Type
    length: int | None = None
    format: str = ""
    codelist: Codelist | None = None
    origin: str = ""
    method: str = ""
    source: str = ""
    value: str = ""
    conversion: str = ""
    place: str = "the spec"
    """The file and line that state it."""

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


@dataclass(frozen=True)
class Spec:
    """A study's spec. `spec["AE"]` is one dataset's part, and `spec.codelist("SEX")` a codelist."""

    datasets: Mapping[str, DatasetSpec]
    codelists: Mapping[str, Codelist]

    def __getitem__(self, dataset: str) -> DatasetSpec:
        if dataset.upper() not in self.datasets:
            raise failure("bad-spec", f"the spec has no dataset {dataset}", suggestion(dataset, self.datasets))
        return self.datasets[dataset.upper()]

    def codelist(self, name: str) -> Codelist:
        if name not in self.codelists:
            raise failure("bad-spec", f"the spec has no codelist {name}", suggestion(name, self.codelists))
        return self.codelists[name]
