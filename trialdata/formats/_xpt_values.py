"""The records of an XPT file, each a row of bytes, as columns."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._lineage import letters_column
from trialdata._threads import in_parallel
from trialdata.formats._encodings import undecodable
from trialdata.formats._ibm import from_ibm
from trialdata.formats._xpt_layout import CHARACTER, SLICE_BYTES, Descriptor

BLANKS = b" \0"
_ASCII_IS_ITSELF = ("utf-8", "cp1252", "iso8859-1")


def columns_of(
    rows: NDArray[np.uint8], descriptors: Mapping[str, Descriptor], file: str, encoding: str
) -> pl.DataFrame:
    """Text and plain numbers, and after them the letters of any special missing values."""
    step = max(1, SLICE_BYTES // rows.shape[1])
    starts = range(0, max(1, len(rows)), step)
    parts = in_parallel(partial(_part, rows, step, descriptors, file, encoding), starts, rows=len(rows))
    frame = pl.concat(parts, how="diagonal", rechunk=False)
    return frame.select(name for name in [*descriptors, *map(letters_column, descriptors)] if name in frame)


def _part(
    rows: NDArray[np.uint8], size: int, descriptors: Mapping[str, Descriptor], file: str, encoding: str, start: int
) -> pl.DataFrame:
    columns = []
    for name, found in descriptors.items():
        cells = rows[start : start + size, found.offset : found.offset + found.length]
        is_text = found.type == CHARACTER
        columns += [_text(cells, name, file, encoding, start)] if is_text else _numbers(cells, name)
    return pl.DataFrame(columns)


def _numbers(cells: NDArray[np.uint8], name: str) -> list[pl.Series]:
    if cells.shape[1] < 8:
        cells = np.pad(cells, [(0, 0), (0, 8 - cells.shape[1])])
    values, codes = from_ibm(cells.view(">u8")[:, 0].astype(np.uint64))
    highest = codes.max(initial=0)
    column = pl.Series(name, values, nan_to_null=bool(highest))
    if highest <= ord("."):
        return [column]
    special = {int(code): chr(code) for code in np.unique(codes[codes > ord(".")])}
    return [column, pl.Series(letters_column(name), codes).replace_strict(special, default=None)]


def _text(cells: NDArray[np.uint8], name: str, file: str, encoding: str, before: int) -> pl.Series:
    count, length = cells.shape
    stored = np.ascontiguousarray(cells.view(f"V{length}")[:, 0]).view(np.uint8)
    if stored.max(initial=0) < 0x80 and encoding in _ASCII_IS_ITSELF:
        return _ascii(stored, count, length).alias(name)
    padded = pl.Series(name, stored.view(f"S{length}"), pl.Binary)
    distinct = padded.unique(maintain_order=True)
    try:
        texts = [value.rstrip(BLANKS).decode(encoding) for value in distinct]
    except UnicodeDecodeError as error:
        record = next(n for n, value in enumerate(padded, start=before + 1) if value.rstrip(BLANKS) == error.object)
        raise undecodable(f"{file}, record {record}, variable {name}", error, encoding) from None
    return padded.replace_strict(distinct, pl.Series(texts, dtype=pl.String), return_dtype=pl.String)


def _ascii(stored: NDArray[np.uint8], count: int, length: int) -> pl.Series:
    import pyarrow as pa
    import pyarrow.compute

    offsets = pa.py_buffer(np.arange(0, count * length + 1, length, dtype=np.int64))
    padded = pa.Array.from_buffers(pa.large_string(), count, [None, offsets, pa.py_buffer(stored)])
    _, ends, text = pyarrow.compute.ascii_rtrim(padded, BLANKS.decode()).buffers()
    bounds = np.frombuffer(ends, np.int64, count + 1)
    is_filled = pa.py_buffer(np.packbits(bounds[1:] > bounds[:-1], bitorder="little"))
    return pl.Series(pa.Array.from_buffers(pa.large_string(), count, [is_filled, ends, text]))
