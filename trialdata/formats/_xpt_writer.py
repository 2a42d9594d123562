"""Writing SAS transport files of version 5, a whole column at a time."""

from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._dataset import Dataset
from trialdata._findings import TrialError, report
from trialdata.formats._ibm import to_ibm
from trialdata.formats._sas import default_format, parse_format, to_sas_numbers
from trialdata.formats._xpt_layout import (
    CHARACTER,
    DESCRIPTOR,
    DESCRIPTOR_SIZE,
    NUMERIC,
    Descriptor,
    marker,
    padding,
)
from trialdata.formats._xpt_limits import MAX_LABEL, is_text, stored_length, xpt_findings

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_RELEASE_AND_SYSTEM = "9.4     Python  "


def xpt_bytes(dataset: Dataset, created: datetime) -> bytes:
    """The dataset as an XPT file. The same dataset and time give the same bytes."""
    findings = xpt_findings(dataset)
    if failures := [found for found in findings if found.severity == "failure"]:
        raise TrialError(*failures)
    for warning in findings:
        report(warning)

    descriptors = _descriptors(dataset)
    rows = np.empty((dataset.frame.height, sum(found.length for found in descriptors)), np.uint8)
    for name, found in zip(dataset.variables, descriptors, strict=True):
        cells = _text(dataset.frame[name], found.length) if found.type == CHARACTER else _numbers(dataset, name)
        rows[:, found.offset : found.offset + found.length] = cells.reshape(len(rows), found.length)
    return b"".join([_headers(dataset, descriptors, created), rows.tobytes(), b" " * padding(rows.size)])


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
    value = pl.col(values.name).cast(pl.String).fill_null("")
    padded = value + pl.lit(" " * length).str.slice(value.str.len_bytes())
    return np.frombuffer(values.to_frame().select(padded.str.join("").cast(pl.Binary)).item(), np.uint8)


def _numbers(dataset: Dataset, name: str) -> NDArray[np.uint8]:
    letters = dataset.special_missing(name)
    codes = _text(letters.fill_null("."), 1) if letters.count() else None
    return to_ibm(to_sas_numbers(dataset.frame[name]).to_numpy(), codes).astype(">u8").view(np.uint8)
