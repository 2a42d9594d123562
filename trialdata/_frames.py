"""The way in for frames and column names."""

import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

import polars as pl

from trialdata._findings import Finding, TrialError, failure, suggestion
from trialdata._lineage import links, source_of, visible
from trialdata._threads import in_parallel

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = Union[pl.DataFrame, "pd.DataFrame"]
Column: TypeAlias = str | pl.Expr
Names: TypeAlias = str | Sequence[str]


def is_frame(value: object) -> bool:
    """Whether this is a polars or pandas frame. It does not import pandas to find out."""
    pandas = sys.modules.get("pandas")
    return isinstance(value, pl.DataFrame) or (pandas is not None and isinstance(value, pandas.DataFrame))


def as_polars(data: Frame) -> pl.DataFrame:
    if isinstance(data, pl.DataFrame):
        return data
    if not is_frame(data):
        raise failure("bad-argument", f"expected a polars or pandas DataFrame, not {type(data).__name__}")
    return _from_pandas(data)


def as_frame(data: Frame) -> pl.DataFrame:
    """A polars frame in which missing is null: never blank text, never NaN."""
    data = as_polars(data)
    fixes = [fix for fix in in_parallel(_as_null, data.get_columns(), rows=data.height) if fix is not None]
    return data.with_columns(fixes) if fixes else data


def _as_null(values: pl.Series) -> pl.Expr | None:
    """What mends the column, if it may need it. A sum or a comparison tells far faster than the mending would."""
    dtype = values.dtype
    if dtype.is_float() and math.isnan(values.sum()):
        return pl.col(values.name).fill_nan(None)
    # Blank text sorts before "!".
    if dtype == pl.String and (values < "!").any():
        return pl.when(pl.col(values.name).str.strip_chars() != "").then(values.name)
    return None


def _from_pandas(data: "pd.DataFrame") -> pl.DataFrame:
    try:
        return pl.from_pandas(data)
    except (TypeError, ValueError) as error:
        kinds = {name: sorted({type(value).__name__ for value in values.dropna()}) for name, values in data.items()}
        mixed = [f"{name} holds {' and '.join(held)}" for name, held in kinds.items() if len(held) > 1]
        message = f"the pandas frame cannot be read: {'; '.join(mixed) or error}"
        raise failure("bad-type", message, "Give each column one type and a name of its own.") from None


def as_expr(column: Column) -> pl.Expr:
    """A column name, or an expression as it is."""
    return pl.col(column) if isinstance(column, str) else column


def as_names(names: Names | None) -> list[str]:
    """One name, several or none, as a list."""
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def name_of(frame: pl.DataFrame) -> str:
    """What to call a frame in a message: the file or dataset whose rows it holds."""
    return next(map(source_of, links(frame)), "the data")


def require(frame: pl.DataFrame, columns: Iterable[Column]) -> None:
    """Fail with the names of all the `columns` that the frame lacks."""
    wanted = [name for c in columns for name in ([c] if isinstance(c, str) else c.meta.root_names())]
    absent = [name for name in dict.fromkeys(wanted) if name not in frame.columns]
    if absent:
        raise TrialError(
            *(
                Finding(
                    "missing-column",
                    "failure",
                    f"{name_of(frame)} has no column {name}",
                    suggestion(name, visible(frame)),
                )
                for name in absent
            )
        )


def with_spellings(frame: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """The frame with a copy, under each of the names that it lacks, of the one column that differs by case alone."""
    copies = {}
    for name in names:
        alike = [column for column in visible(frame) if column.casefold() == name.casefold()]
        if len(alike) == 1 and name not in alike:
            copies[name] = pl.col(alike[0])
    return frame.with_columns(**copies)


def subset(data: Frame, where: pl.Expr | None) -> pl.DataFrame:
    """The rows for which `where` is true; all of them if there is no condition."""
    frame = as_frame(data)
    if where is None:
        return frame
    require(frame, [where])
    return frame.filter(where)


def excerpt(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The frame cut down for a finding: the subject, the named columns, and the links."""
    names = [name for name in dict.fromkeys(["USUBJID", *columns]) if name in frame.columns]
    return frame.select(*names, *links(frame))
