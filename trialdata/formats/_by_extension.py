"""Reading and writing, with the format chosen by the file's extension."""

from pathlib import Path

from trialdata._clock import now
from trialdata._dataset import Dataset
from trialdata._files import read_bytes, write_bytes
from trialdata._findings import failure
from trialdata._frames import Frame, as_frame
from trialdata.formats._csv import read_csv
from trialdata.formats._excel import read_excel
from trialdata.formats._parquet import read_parquet
from trialdata.formats._sas7bdat import read_sas7bdat
from trialdata.formats._xpt_reader import read_xpt
from trialdata.formats._xpt_writer import xpt_bytes

EXTENSIONS = (".csv", ".xlsx", ".xpt", ".sas7bdat", ".parquet")


def read(path: str | Path, *, encoding: str | None = None, member: str | None = None) -> Dataset:
    """Read a CSV, Excel, XPT, SAS7BDAT or Parquet file.

    CSV and Excel cells are text, never guessed: `001` and `NA` stay as they are, and only an empty cell is missing.
    The other formats keep their own types. Each row's line or record number is in a hidden column, such as `@ae.csv`.

    `encoding` is UTF-8 unless the file says otherwise. `member` picks a sheet of a workbook, or a dataset of an XPT
    file, that holds several.
    """
    path = Path(path)
    extension = path.suffix.lower()
    if extension not in EXTENSIONS:
        raise failure("unreadable-file", f"cannot read {path.name}", f"Save it as one of {', '.join(EXTENSIONS)}.")
    content = read_bytes(path)
    if not content:
        raise failure("unreadable-file", f"{path.name} is empty", "Export or copy it again.")
    match extension:
        case ".csv":
            return read_csv(content, path, encoding)
        case ".xlsx":
            return read_excel(content, path, member)
        case ".xpt":
            return read_xpt(content, path, encoding, member)
        case ".sas7bdat":
            return read_sas7bdat(content, path, encoding)
        case _:
            return read_parquet(content, path)


def write(dataset: Dataset | Frame, path: str | Path) -> None:
    """Write an XPT version 5 file, with text in UTF-8. What the format cannot hold is refused by name, never cut.

    A plain frame is named after the file, and has no labels.
    """
    path = Path(path)
    if path.suffix.lower() != ".xpt":
        raise failure("unwritable-file", f"cannot write {path.name}", "Give the file the extension .xpt.")
    if not isinstance(dataset, Dataset):
        dataset = Dataset(path.stem.upper(), as_frame(dataset))
    write_bytes(path, xpt_bytes(dataset, now()))
