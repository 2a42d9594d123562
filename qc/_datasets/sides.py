"""One side of a comparison: a dataset, and what its format is able to say."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import cast

import polars as pl
from polars.datatypes import DataTypeClass

from trialdata import Dataset, Frame, TrialError, failure, letters_column, name_of, read

_TYPES: dict[DataTypeClass, str] = {pl.Date: "date", pl.Datetime: "datetime", pl.Time: "time"}


@dataclass(frozen=True)
class Side:
    dataset: Dataset
    names: dict[str, str]
    """Each variable's own spelling, by its name in upper case."""
    has_types: bool
    has_attributes: bool
    is_sas: bool
    has_dates: bool
    """pandas holds a date as a datetime."""

    def __getitem__(self, name: str) -> pl.Series:
        return self.dataset.frame[self.names[name]]

    def has_letters(self, name: str) -> bool:
        """Whether it may have special missing values."""
        return letters_column(self.names[name]) in self.dataset.frame

    def type_of(self, name: str) -> str | None:
        """None where it cannot be known: in a text file, or for an empty column outside SAS."""
        values = self[name]
        if not self.has_types or not (self.has_attributes or values.count()):
            return None
        return type_name(values.dtype.base_type())


def type_name(dtype: DataTypeClass) -> str:
    return "number" if dtype.is_numeric() else _TYPES.get(dtype, "text")


def read_dataset(path: Path, encoding: str | None) -> Dataset:
    """`encoding` is for a file that is not UTF-8, since the two sides seldom come from one system."""
    try:
        # Left to itself, a CSV file that is not UTF-8 would be taken for Windows-1252.
        return read(path, encoding="utf-8" if encoding and path.suffix.lower() == ".csv" else None)
    except TrialError as error:
        if encoding:
            return read(path, encoding=encoding)
        if error.findings[0].kind != "bad-encoding":
            raise
        advice = 'Name its encoding with --encoding or, in a study, in qc/qc.toml: encoding = "cp1252".'
        raise failure("bad-encoding", error.findings[0].message, advice) from None


def side_of(source: Path | Dataset | Frame, encoding: str | None) -> Side:
    given = read_dataset(source, encoding) if isinstance(source, Path) else source
    dataset = given if isinstance(given, Dataset) else Dataset("", cast(pl.DataFrame, given))
    counts = Counter(name.upper() for name in dataset.variables)
    if not counts:
        raise failure("unreadable-file", f"{name_of(dataset.frame)} has no variables")
    names = {name.upper() if counts[name.upper()] == 1 else name: name for name in dataset.variables}
    extension = PurePath(name_of(dataset.frame)).suffix.lower() if isinstance(given, Dataset) else ""
    is_text = extension in (".csv", ".xlsx")
    described = any(variable.label or variable.length or variable.format for variable in dataset.variables.values())
    return Side(
        dataset,
        names,
        not is_text,
        described,
        extension in (".xpt", ".sas7bdat"),
        isinstance(given, Dataset | pl.DataFrame),
    )
