"""Reading SAS transport files of version 5 and 8, a whole column at a time."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from mmap import mmap
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trialdata._dataset import Dataset, Variable
from trialdata._findings import failure, suggestion
from trialdata._lineage import numbered
from trialdata.formats._encodings import codec, undecodable
from trialdata.formats._sas import format_text, from_sas_numbers
from trialdata.formats._text import refuse_bad_names
from trialdata.formats._xpt_layout import CHARACTER, DESCRIPTOR, NUMERIC, RECORD, Descriptor, marker, padding
from trialdata.formats._xpt_values import BLANKS, columns_of


@dataclass(frozen=True)
class _Member:
    name: str
    label: bytes
    descriptors: list[Descriptor]
    rows: NDArray[np.uint8]


def read_xpt(content: bytes | mmap, path: Path, encoding: str | None, member: str | None) -> Dataset:
    if content[:RECORD].startswith(b"**COMPRESSED**") or b"LIB CONTROL" in content[: 2 * RECORD]:
        advice = "Ask for it again as written by LIBNAME XPORT."
        raise failure("unreadable-file", f"{path.name} was written by PROC CPORT, and is not an XPT file", advice)
    if not content[:RECORD].startswith((marker("LIBRARY"), marker("LIBV8"))):
        raise failure("unreadable-file", f"{path.name} is not a SAS transport file", "Check its extension.")
    try:
        members = {found.name: found for found in _members(content)}
    except (ValueError, struct.error) as error:
        message = f"{path.name} is cut short or damaged: {error}"
        raise failure("unreadable-file", message, "Copy it again, in binary mode.") from None
    if member is None and len(members) > 1:
        message = f"{path.name} holds several datasets: {', '.join(members)}"
        raise failure("several-members", message, f'Say which to read: member="{next(iter(members))}".')
    name = next(iter(members)) if member is None else member.upper()
    if name not in members:
        raise failure("missing-member", f"{path.name} holds no dataset {name}", suggestion(name, members))
    return _dataset(members[name], path.name, codec(encoding))


def _members(content: bytes | mmap) -> Iterator[_Member]:
    v8 = content[:RECORD].startswith(marker("LIBV8"))
    opening, names, observations = map(marker, ["MEMBV8", "NAMSTV8", "OBSV8"] if v8 else ["MEMBER", "NAMESTR", "OBS"])
    if padding(len(content)):
        raise ValueError(f"its size is not a multiple of {RECORD} bytes")
    start = 3 * RECORD
    while True:
        head = content[start : start + 5 * RECORD]
        if not (head.startswith(opening) and head.startswith(names, 4 * RECORD)):
            raise ValueError(f"no dataset header at byte {start}")
        size, count = int(head[74:78]), int(head[4 * RECORD + 48 : 4 * RECORD + 58])
        start += len(head)
        descriptors = [_descriptor(content[at : at + size], v8) for at in range(start, start + size * count, size)]
        # Values lie in the order of their descriptors. The offsets that some of SAS's own files state are wrong.
        offsets = accumulate((found.length for found in descriptors), initial=0)
        descriptors = [found._replace(offset=offset) for found, offset in zip(descriptors, offsets, strict=False)]
        start += size * count + padding(size * count)
        rows_at = _find_record(content, observations, start) + RECORD
        if rows_at > len(content):
            raise ValueError("it ends before its records begin")
        descriptors = _with_long_labels(descriptors, content[start:rows_at])
        start = _find_record(content, opening, rows_at)
        name = head[2 * RECORD + 8 : 2 * RECORD + (40 if v8 else 16)].rstrip(BLANKS).decode("latin-1").upper()
        rows = _rows(np.frombuffer(content, np.uint8, start - rows_at, rows_at), descriptors)
        yield _Member(name, head[3 * RECORD + 32 : 3 * RECORD + 72], descriptors, rows)
        if start == len(content):
            return


def _find_record(content: bytes | mmap, beginning: bytes, start: int) -> int:
    """Of the file's 80-byte records, from the one at `start` on."""
    first_words = np.frombuffer(content, np.uint64)[start // 8 :: RECORD // 8]
    candidates = (
        start + RECORD * int(at) for at in np.flatnonzero(first_words == np.frombuffer(beginning[:8], np.uint64))
    )
    return next((at for at in candidates if content[at : at + len(beginning)] == beginning), len(content))


def _descriptor(block: bytes, v8: bool) -> Descriptor:
    descriptor = Descriptor(*DESCRIPTOR.unpack_from(block))
    if not (
        (descriptor.type == NUMERIC and 2 <= descriptor.length <= 8)
        or (descriptor.type == CHARACTER and descriptor.length > 0)
    ):
        raise ValueError(f"variable {descriptor.number} has no valid type and length")
    long_name = block[DESCRIPTOR.size : DESCRIPTOR.size + 32].rstrip(BLANKS) if v8 else b""
    return descriptor._replace(name=long_name or descriptor.name)


def _with_long_labels(descriptors: list[Descriptor], block: bytes) -> list[Descriptor]:
    """Version 8 keeps labels of over 40 bytes between the descriptors and the rows."""
    sizes = 2 if block.startswith(marker("LABELV8")) else 4 if block.startswith(marker("LABELV9")) else 0
    labels, at = {}, RECORD
    for _ in range(int(block[48:RECORD]) if sizes else 0):
        number, name_size, label_size, *others = struct.unpack_from(f">{1 + sizes}H", block, at)
        at += 2 * (1 + sizes) + name_size
        labels[number] = block[at : at + label_size]
        at += label_size + sum(others)
    return [found._replace(label=labels.get(found.number, found.label)) for found in descriptors]


def _rows(block: NDArray[np.uint8], descriptors: list[Descriptor]) -> NDArray[np.uint8]:
    width = sum(found.length for found in descriptors)
    if not width:
        raise ValueError("it has no variables")
    count = len(block) // width
    rest = block[count * width :].tobytes()
    if rest.strip(BLANKS) or len(rest) >= RECORD:
        raise ValueError(f"it ends inside record {count + 1}")
    # No row count is stored, so blank rows within the last 80 bytes are taken for padding, as SAS does.
    while count and len(block) - (count - 1) * width < RECORD and (block[(count - 1) * width :] == ord(" ")).all():
        count -= 1
    return block[: count * width].reshape(count, width)


def _dataset(member: _Member, file: str, encoding: str) -> Dataset:
    def decoded(text: bytes, what: str) -> str:
        try:
            return text.rstrip(BLANKS).decode(encoding)
        except UnicodeDecodeError as error:
            raise undecodable(f"{file}, {what}", error, encoding) from None

    names = [decoded(found.name, f"name of variable {found.number}") for found in member.descriptors]
    refuse_bad_names(names, file)
    variables = {}
    for name, found in zip(names, member.descriptors, strict=True):
        sas_format = format_text(decoded(found.format, f"format of {name}").upper(), found.width, found.decimals)
        variables[name] = Variable(decoded(found.label, f"label of {name}"), found.length, sas_format)
    frame = columns_of(member.rows, dict(zip(names, member.descriptors, strict=True)), file, encoding)
    numbers = (name for name in names if frame.schema[name] == pl.Float64)
    frame = frame.with_columns(from_sas_numbers(frame[name], variables[name].format) for name in numbers)
    return Dataset(member.name, numbered(frame, file), decoded(member.label, "dataset label"), variables)
