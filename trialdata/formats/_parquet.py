"""Parquet, with its own types. What SAS knows beyond those is kept as JSON in the file's metadata."""

import io
import json
from dataclasses import asdict
from pathlib import Path

import polars as pl
import polars.selectors as cs

from trialdata._dataset import Dataset, Variable
from trialdata._findings import failure
from trialdata._lineage import letters_column, numbered
from trialdata.formats._text import refuse_bad_names

_KEY = "trialsmith"


def read_parquet(content: bytes, path: Path) -> Dataset:
    try:
        frame = pl.read_parquet(io.BytesIO(content))
        about = json.loads(pl.read_parquet_metadata(io.BytesIO(content)).get(_KEY, "{}"))
        variables = {name: Variable(**known) for name, known in about.get("variables", {}).items()}
        letters = [
            pl.repeat(None, frame.height, dtype=pl.String, eager=True).scatter(rows, found).alias(letters_column(name))
            for name, (rows, found) in about.get("special_missing", {}).items()
        ]
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError, TypeError) as error:
        message = f"{path.name} is not a Parquet file that can be read ({error})"
        raise failure("unreadable-file", message, "Export or copy it again.") from None
    refuse_bad_names(frame.columns, path.name)
    frame = frame.with_columns((cs.categorical() | cs.enum()).cast(pl.String), cs.decimal().cast(pl.Float64))
    frame = numbered(frame.with_columns(letters), path.name)
    return Dataset(
        about.get("name", path.stem.upper()), frame, about.get("label", ""), variables, tuple(about.get("keys", ()))
    )


def parquet_bytes(dataset: Dataset) -> bytes:
    letters = {name: dataset.special_missing(name) for name in dataset.variables}
    about = {
        "name": dataset.name,
        "label": dataset.label,
        "keys": dataset.keys,
        "variables": {name: asdict(variable) for name, variable in dataset.variables.items()},
        "special_missing": {
            name: [found.is_not_null().arg_true().to_list(), found.drop_nulls().to_list()]
            for name, found in letters.items()
            if found.count()
        },
    }
    saved = io.BytesIO()
    dataset.data.rechunk().write_parquet(saved, metadata={_KEY: json.dumps(about)})
    return saved.getvalue()
