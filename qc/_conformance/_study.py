"""What the rules look at: the datasets of one study, each known by its kind, and their metadata."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from metadata import DatasetSpec, Spec, StandardVariable, domain_class, domain_of, look_up
from qc._conformance._release import Release
from trialdata import Dataset, Variable, excerpt, visible

_CLASS_BY_TOPIC = {"OBJ": "Findings About", "TESTCD": "Findings", "TRT": "Interventions", "TERM": "Events"}
GENERAL_CLASSES = tuple(_CLASS_BY_TOPIC.values())


class CannotRun(Exception):
    """A rule lacks something that it needs. The text says what."""


def standard_of(name: str) -> str | None:
    """`sdtm` or `adam`, going by a dataset's name alone."""
    if name.startswith("AD") and len(name) > 2:
        return "adam"
    # The datasets of associated persons (APDM, SUPPAPDM) have a guide of their own.
    is_supp = name.startswith("SUPP") and not name.startswith("SUPPAP")
    return "sdtm" if len(name) == 2 or name == "RELREC" or is_supp else None


class Member:
    """One dataset of a study. Its variables are in upper case here, since SAS ignores case."""

    def __init__(self, dataset: Dataset, path: Path | None = None) -> None:
        self.dataset = dataset
        self.path = path
        self.name = dataset.name.upper()
        self.domain = domain_of(self.name)
        lower = {name.upper(): name for name in dataset.variables if name.upper() not in dataset.variables}
        renamed = {name: upper for upper, name in lower.items()}
        self.frame = dataset.frame.rename(renamed).cast({pl.Categorical: pl.String, pl.Enum: pl.String})
        self.variables: Mapping[str, Variable] = dict(zip(visible(self.frame), dataset.variables.values(), strict=True))

    @cached_property
    def standard(self) -> str | None:
        """`sdtm`, `adam`, or None for a dataset that follows neither."""
        is_part = len(self.name) <= 4 and self.has("DOMAIN", f"{self.domain}SEQ")
        return standard_of(self.name) or ("sdtm" if is_part else None)

    @cached_property
    def kind(self) -> str | None:
        """An SDTM dataset's class, or an ADaM dataset's structure."""
        if self.standard == "sdtm":
            by_topic = (kind for topic, kind in _CLASS_BY_TOPIC.items() if self.has(self.domain + topic))
            return domain_class(self.domain) or next(by_topic, None)
        if self.standard is None:
            return None
        if self.name == "ADSL":
            return "ADSL"
        if self.has("PARAMCD") or self.has("PARAM"):
            return "TTE" if self.has("CNSR") else "BDS"
        return "OCCDS" if self.matching(r"..(TERM|TRT|DECOD)") else "OTHER"

    def entry(self, name: str) -> StandardVariable | None:
        """What the dictionary says of one of its variables."""
        if self.standard is None:
            return None
        return look_up(name, self.name, self.kind if self.kind in ("ADSL", "BDS", "OCCDS", "TTE") else None)

    def has(self, *names: str) -> bool:
        return all(name in self.variables for name in names)

    def present(self, *names: str) -> list[str]:
        return [name for name in names if name in self.variables]

    def matching(self, pattern: str) -> list[str]:
        return [name for name in self.variables if re.fullmatch(pattern, name)]

    def is_text(self, name: str) -> bool:
        return self.frame.schema[name] == pl.String

    def text(self, name: str) -> pl.Expr:
        """A variable that a rule needs as text."""
        return self._typed(name, self.has(name) and self.is_text(name), pl.String(), "text")

    def number(self, name: str) -> pl.Expr:
        """A variable that a rule needs as a number."""
        return self._typed(name, self.has(name) and self.frame.schema[name].is_numeric(), pl.Float64(), "a number")

    def _typed(self, name: str, fits: bool, dtype: pl.DataType, what: str) -> pl.Expr:
        if not self.has(name):
            raise CannotRun(f"{self.name} has no {name}")
        if not fits and self.frame[name].count():
            raise CannotRun(f"{self.name}.{name} is not {what}")
        return pl.col(name).cast(dtype)

    def shown(self, frame: pl.DataFrame, *names: str) -> pl.DataFrame:
        """Some of its records as a finding shows them: whose they are, the named columns, and the links."""
        records = excerpt(frame, sequence := f"{self.domain}SEQ", "PARAMCD", *names)
        if records.schema.get(sequence) == pl.Float64 and (records[sequence] % 1 == 0).all():
            return records.with_columns(pl.col(sequence).cast(pl.Int64, strict=False))
        return records

    def where(self, condition: pl.Expr, *names: str) -> pl.DataFrame:
        """The records that meet a condition, as a finding shows them."""
        return self.shown(self.frame, *names).filter(self.frame.select(condition).to_series())


@dataclass(frozen=True)
class Study:
    members: Mapping[str, Member]
    spec: Spec | None = None
    defines: Mapping[str, Spec] = field(default_factory=dict)
    release: Release | None = None
    unread: frozenset[str] = frozenset()
    """The datasets whose files are there, but could not be read."""
    is_whole: bool = True
    """Whether these are all of the study's datasets, and not just one file."""

    def __getitem__(self, name: str) -> Member:
        if name not in self.members:
            raise CannotRun(f"{name} could not be read" if name in self.unread else f"there is no {name}")
        return self.members[name]

    def parts(self, domain: str) -> list[Member]:
        """The datasets of a domain: several where it is split."""
        return [member for member in self.members.values() if member.standard == "sdtm" and member.domain == domain]

    def defined(self, member: Member) -> DatasetSpec | None:
        """What define.xml says of a dataset; None if it does not list it."""
        if member.standard is None:
            return next((d.datasets[member.name] for d in self.defines.values() if member.name in d.datasets), None)
        if member.standard not in self.defines:
            raise CannotRun(f"there is no define.xml for {'SDTM' if member.standard == 'sdtm' else 'ADaM'}")
        return self.defines[member.standard].datasets.get(member.name)

    @cached_property
    def longest(self) -> dict[str, dict[str, int]]:
        """For each dataset, the bytes of each text variable's longest value."""
        sizes = pl.col(pl.String).str.len_bytes().max().fill_null(0)
        rows = {name: member.frame.select(sizes).to_dicts() for name, member in self.members.items()}
        return {name: row[0] if row else {} for name, row in rows.items()}
