"""A frame with its metadata."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from trialdata._frames import as_frame
from trialdata._lineage import letters_column, visible


@dataclass(frozen=True)
class Variable:
    """What a SAS dataset says of a variable. `length` is in bytes; None fits it to the longest value."""

    label: str = ""
    length: int | None = None
    format: str = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Records and their metadata.

    `frame` holds the variables and then the hidden columns, whose names begin with `@`. `data` is the variables alone.
    """

    name: str
    frame: pl.DataFrame
    label: str = ""
    variables: Mapping[str, Variable] = field(default_factory=dict)
    keys: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        frame = as_frame(self.frame)
        object.__setattr__(self, "frame", frame)
        object.__setattr__(self, "variables", {name: self.variables.get(name, Variable()) for name in visible(frame)})

    @property
    def data(self) -> pl.DataFrame:
        return self.frame[visible(self.frame)]

    def special_missing(self, variable: str) -> pl.Series:
        """For each record, the letter of its special missing value (`A` for `.A`), or null."""
        letters = letters_column(variable)
        if letters not in self.frame.columns:
            return pl.Series(variable, [], pl.String).clear(self.frame.height)
        return self.frame.select(pl.when(pl.col(variable).is_null()).then(letters).alias(variable)).to_series()
