"""Parquet, with its own types."""

import io
from pathlib import Path

import polars as pl
import polars.selectors as cs

from trialdata._dataset import Dataset
from trialdata._findings import failure
from trialdata._lineage import numbered
from trialdata.formats._text import refuse_bad_names


def read_parquet(content: bytes, path: Path) -> Dataset:
    try:
        frame = pl.read_parquet(io.BytesIO(content))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        message = f"{path.name} is not a Parquet file that can be read ({error})"
        raise failure("unreadable-file", message, "Export or copy it again.") from None
    refuse_bad_names(frame.columns, path.name)
    frame = frame.with_columns((cs.categorical() | cs.enum()).cast(pl.String), cs.decimal().cast(pl.Float64))
    return Dataset(path.stem.upper(), numbered(frame, path.name))
