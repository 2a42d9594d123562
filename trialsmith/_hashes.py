"""Hashes of content, by which alone a run judges what has changed."""

import hashlib
import io
import re
from pathlib import Path

import polars as pl


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_hash(path: Path) -> str:
    """Empty for a file that cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def hash_of(*values: object) -> str:
    """Of values that print all that they hold. Addresses in memory do not count."""
    return sha256(re.sub(r" at 0x[0-9A-Fa-f]+>", ">", repr(values)).encode(errors="backslashreplace"))


def parquet_of(frame: pl.DataFrame) -> bytes:
    """Equal frames give equal bytes, however they lie in memory."""
    saved = io.BytesIO()
    frame.rechunk().write_parquet(saved)
    return saved.getvalue()
