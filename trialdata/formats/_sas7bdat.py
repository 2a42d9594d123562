"""SAS7BDAT, through pyreadstat."""

import io
import tempfile
from pathlib import Path

import polars as pl

from trialdata._dataset import Dataset, Variable
from trialdata._findings import failure
from trialdata._lineage import letters_column, numbered
from trialdata.formats._encodings import ENCODING_ADVICE, codec
from trialdata.formats._sas import default_format, from_sas_numbers, normal_format, to_sas_numbers
from trialdata.formats._xpt_limits import is_text


def read_sas7bdat(content: bytes, path: Path, encoding: str | None) -> Dataset:
    import pyreadstat

    try:
        values, meta = pyreadstat.read_sas7bdat(
            io.BytesIO(content),
            encoding=encoding and codec(encoding),
            user_missing=True,
            disable_datetime_conversion=True,
            output_format="dict",
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        message = f"{path.name} is not a SAS dataset that can be read ({error})"
        raise failure("unreadable-file", message, f"If the file is whole: {ENCODING_ADVICE}") from None

    columns, letters, variables = [], [], {}
    for name in meta.column_names:
        cells, sas_format = list(values[name]), normal_format(meta.original_variable_types[name] or "")
        variables[name] = Variable(
            meta.column_names_to_labels[name] or "", meta.variable_storage_width[name], sas_format
        )
        if meta.readstat_variable_types[name] == "string":
            columns.append(pl.Series(name, cells, pl.String))
            continue
        if name in meta.missing_user_values:
            letters.append(pl.Series(letters_column(name), [c if isinstance(c, str) else None for c in cells]))
            cells = [None if isinstance(cell, str) else cell for cell in cells]
        columns.append(from_sas_numbers(pl.Series(name, cells, pl.Float64).fill_nan(None), sas_format))
    frame = numbered(pl.DataFrame(columns + letters), path.name)
    return Dataset((meta.table_name or path.stem).upper(), frame, meta.file_label or "", variables)


def sas7bdat_bytes(dataset: Dataset) -> bytes:
    """pyreadstat fits each text to its longest value, and stamps the file with the present time."""
    import pandas as pd
    import pyreadstat

    columns, letters, formats = {}, {}, {}
    for name, variable in dataset.variables.items():
        values, special = dataset.frame[name], dataset.special_missing(name)
        if is_text(values.dtype):
            columns[name] = pd.Series(values.cast(pl.String).fill_null("").to_list(), dtype=object)
        elif special.count():
            letters[name] = special.drop_nulls().unique().sort().to_list()
            cells = zip(to_sas_numbers(values), special, strict=True)
            columns[name] = pd.Series([letter or number for number, letter in cells], dtype=object)
        else:
            columns[name] = pd.Series(to_sas_numbers(values).to_numpy())
        if shown := variable.format or default_format(values.dtype):
            formats[name] = shown.removesuffix(".")
    labels = {name: variable.label for name, variable in dataset.variables.items() if variable.label}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dataset.sas7bdat")
        try:
            pyreadstat.write_sas7bdat(
                pd.DataFrame(columns),
                path,
                file_label=dataset.label,
                column_labels=labels,
                table_name=dataset.name,
                variable_format=formats,
                missing_user_values=letters,
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise failure(
                "unwritable-file", f"a SAS dataset cannot hold {dataset.name}: {error}", "Correct that, or use Parquet."
            ) from None
        return path.read_bytes()
