"""Writing SAS transport files of version 5, a slice of records at a time."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import partial
from itertools import chain

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._dataset import Dataset
from trialdata._findings import TrialError, report
from trialdata._lineage import letters_column
from trialdata._threads import in_parallel
from trialdata.formats._ibm import to_ibm
from trialdata.formats._sas import default_format, parse_format, to_sas_numbers
from trialdata.formats._xpt_layout import (
    CHARACTER,
    DESCRIPTOR,
    DESCRIPTOR_SIZE,
    NUMERIC,
    SLICE_BYTES,
    Descriptor,
    marker,
    padding,
)
from trialdata.formats._xpt_limits import MAX_LABEL, is_text, stored_length, xpt_findings

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_RELEASE_AND_SYSTEM = "9.4     Python  "


def xpt_bytes(dataset: Dataset, created: datetime) -> bytes:
    """The dataset as an XPT file. The same dataset and time give the same bytes."""
    return b"".join(xpt_parts(dataset, created))


def xpt_parts(dataset: Dataset, created: datetime) -> Iterator[bytes | memoryview]:
    """The file piece by piece, so that it need not be in memory whole. It is checked before the first is asked for."""
    findings = xpt_findings(dataset)
    if failures := [found for found in findings if found.severity == "failure"]:
        raise TrialError(*failures)
    for warning in findings:
        report(warning)

    descriptors, count = _descriptors(dataset), dataset.frame.height
    width = sum(found.length for found in descriptors)
    slices = dataset.frame.iter_slices(max(1, SLICE_BYTES // width))
    records = in_parallel(partial(_records, dict(zip(dataset.variables, descriptors, strict=True))), slices, rows=count)
    return chain([_headers(dataset, descriptors, created)], records, [b" " * padding(count * width)])


def _records(descriptors: Mapping[str, Descriptor], frame: pl.DataFrame) -> memoryview:
    rows = np.empty((frame.height, sum(found.length for found in descriptors.values())), np.uint8)
    for name, found in descriptors.items():
        cells = _text(frame[name], found.length) if found.type == CHARACTER else _numbers(frame, name)
        # As one item for each cell, which numpy copies several times as fast as its bytes.
        whole = f"V{found.length}"
        rows[:, found.offset : found.offset + found.length].view(whole)[:, 0] = cells.view(whole)
    return rows.reshape(-1).data


def _descriptors(dataset: Dataset) -> list[Descriptor]:
    descriptors, offset = [], 0
    for number, (name, variable) in enumerate(dataset.variables.items(), start=1):
        values = dataset.frame[name]
        format_name, width, decimals = parse_format(variable.format or default_format(values.dtype)) or ("", 0, 0)
        descriptor = Descriptor(
            type=CHARACTER if is_text(values.dtype) else NUMERIC,
            length=stored_length(values, variable),
            number=number,
            name=name.encode().ljust(8),
            label=variable.label.encode().ljust(MAX_LABEL),
            format=format_name.encode().ljust(8),
            width=width,
            decimals=decimals,
            informat=b" " * 8,
            informat_width=0,
            informat_decimals=0,
            offset=offset,
        )
        descriptors.append(descriptor)
        offset += descriptor.length
    return descriptors


def _headers(dataset: Dataset, descriptors: list[Descriptor], created: datetime) -> bytes:
    def header(kind: str, digits: str = "") -> bytes:
        return marker(kind) + digits.ljust(30, "0").encode() + b"  "

    def identity(name: str, kind: str, label: str = "") -> bytes:
        stamp = f"{created:%d}{_MONTHS[created.month - 1]}{created:%y:%H:%M:%S}"
        first = f"SAS     {name:<8}{kind:<8}{_RELEASE_AND_SYSTEM}{'':24}{stamp}"
        return (first + f"{stamp:<32}").encode() + label.encode().ljust(MAX_LABEL + 8)

    block = b"".join(DESCRIPTOR.pack(*found).ljust(DESCRIPTOR_SIZE, b"\0") for found in descriptors)
    return b"".join(
        [
            header("LIBRARY"),
            identity("SAS", "SASLIB"),
            header("MEMBER", f"{160:020}{DESCRIPTOR_SIZE:010}"),
            header("DSCRPTR"),
            identity(dataset.name.upper(), "SASDATA", dataset.label),
            header("NAMESTR", f"{len(descriptors):010}"),
            block + b" " * padding(len(block)),
            header("OBS"),
        ]
    )


def _text(values: pl.Series, length: int) -> NDArray[np.uint8]:
    import pyarrow.compute

    text = values.cast(pl.String).fill_null("").rechunk().to_arrow()
    # Arrow pads by bytes, and keeps the results end to end. Its own allocator would hold on to 40 MB more.
    padded = pyarrow.compute.ascii_rpad(text, length, memory_pool=pyarrow.system_memory_pool())
    return np.frombuffer(padded.buffers()[2], np.uint8, len(values) * length)


def _numbers(frame: pl.DataFrame, name: str) -> NDArray[np.uint8]:
    letters = letters_column(name)
    codes = _text(frame[letters].fill_null("."), 1) if letters in frame else None
    return to_ibm(to_sas_numbers(frame[name]).to_numpy(), codes).astype(">u8").view(np.uint8)
