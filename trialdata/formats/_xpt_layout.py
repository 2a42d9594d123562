"""The record layout of SAS transport files, as in SAS technical note TS-140."""

import struct
from typing import NamedTuple

RECORD = 80
# So much of a file is converted at a time, which keeps the work in the processor's cache.
SLICE_BYTES = 2**23
NUMERIC, CHARACTER = 1, 2
DESCRIPTOR = struct.Struct(">h2xHH8s40s8shh4x8shhi")
DESCRIPTOR_SIZE = 140


class Descriptor(NamedTuple):
    type: int
    length: int
    number: int
    name: bytes
    label: bytes
    format: bytes
    width: int
    decimals: int
    informat: bytes
    informat_width: int
    informat_decimals: int
    offset: int


def marker(kind: str) -> bytes:
    """How a header record of this kind begins."""
    return f"HEADER RECORD*******{kind:<8}HEADER RECORD!!!!!!!".encode()


def padding(size: int) -> int:
    """How many blanks fill the last record of a block of `size` bytes."""
    return -size % RECORD
