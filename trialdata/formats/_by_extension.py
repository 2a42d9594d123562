"""Reading and writing, with the format chosen by the file's extension."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from trialdata._clock import now
from trialdata._dataset import Dataset
from trialdata._files import mapped_bytes, read_bytes, write_bytes
from trialdata._findings import failure
from trialdata._frames import Frame, as_polars
from trialdata.formats._csv import dataset_csv_bytes
from trialdata.formats._csv_reader import read_csv
from trialdata.formats._dataset_json import json_bytes, read_json
from trialdata.formats._excel import read_excel
from trialdata.formats._excel_writer import excel_bytes
from trialdata.formats._parquet import parquet_bytes, read_parquet
from trialdata.formats._rows import Header
from trialdata.formats._sas7bdat import read_sas7bdat, sas7bdat_bytes
from trialdata.formats._xpt_limits import XPT_NAME
from trialdata.formats._xpt_reader import read_xpt
from trialdata.formats._xpt_writer import xpt_parts

EXTENSIONS = (".csv", ".xlsx", ".xpt", ".sas7bdat", ".parquet", ".json", ".ndjson")
READ_EXTENSIONS = (*EXTENSIONS, ".tsv", ".txt", ".xlsm")
"""With those that are read if they are named, and never written."""


def read(path: str | Path, *, encoding: str | None = None, member: str | None = None) -> Dataset:
    """Read a CSV, Excel, XPT, SAS7BDAT, Parquet or Dataset-JSON file.

    CSV and Excel cells are text, never guessed: `001` and `NA` stay as they are, and only an empty cell is missing.
    The other formats keep their own types. Each row's line or record number is in a hidden column, such as `@ae.csv`.

    The separator of a CSV file is found, and so is the header below a title. `encoding` is UTF-8 unless the file shows
    otherwise. `member` picks a sheet of a workbook, or a dataset of an XPT file, that holds several.
    """
    return read_expecting(Path(path), Header(), encoding, member)


def read_expecting(path: Path, header: Header, encoding: str | None = None, member: str | None = None) -> Dataset:
    """As `read`, for a caller who knows the columns."""
    extension = path.suffix.lower()
    if extension not in READ_EXTENSIONS:
        raise failure("unreadable-file", f"cannot read {path.name}", f"Save it as one of {', '.join(EXTENSIONS)}.")
    if path.is_file() and not path.stat().st_size:
        raise failure("unreadable-file", f"{path.name} is empty", "Export or copy it again.")
    if extension == ".xpt":
        return read_xpt(mapped_bytes(path), path, encoding, member)
    content = read_bytes(path)
    match extension:
        case ".csv" | ".tsv" | ".txt":
            return read_csv(content, path, encoding, header)
        case ".xlsx" | ".xlsm":
            return read_excel(content, path, member, header)
        case ".sas7bdat":
            return read_sas7bdat(content, path, encoding)
        case ".json" | ".ndjson":
            return read_json(content, path)
        case _:
            return read_parquet(content, path)


def write(dataset: Dataset | Frame, path: str | Path) -> None:
    """Write any format that `read` reads, with text in UTF-8 and as much of the metadata as the format holds.

    XPT is version 5, and its dataset is named after the file. What a format cannot hold is refused by name, never cut.
    A plain frame has no labels.
    """
    path = Path(path)
    if not isinstance(dataset, Dataset):
        dataset = Dataset(path.stem.upper(), as_polars(dataset))
    writers: dict[str, Callable[[], bytes | Iterable[bytes | memoryview]]] = {
        ".csv": lambda: dataset_csv_bytes(dataset),
        ".xlsx": lambda: excel_bytes(dataset, now()),
        ".xpt": lambda: xpt_parts(_named_after(path, dataset), now()),
        ".sas7bdat": lambda: sas7bdat_bytes(_named_after(path, dataset)),
        ".parquet": lambda: parquet_bytes(dataset),
        ".json": lambda: json_bytes(dataset, now()),
        ".ndjson": lambda: json_bytes(dataset, now(), lines=True),
    }
    if path.suffix.lower() not in writers:
        raise failure("unwritable-file", f"cannot write {path.name}", f"End its name with one of {', '.join(writers)}.")
    write_bytes(path, writers[path.suffix.lower()]())


def _named_after(path: Path, dataset: Dataset) -> Dataset:
    name = path.stem.upper() if XPT_NAME.fullmatch(path.stem) else dataset.name
    # A new dataset scans its frame for blanks again.
    return dataset if name == dataset.name else replace(dataset, name=name)
