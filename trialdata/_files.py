"""Files that are read with a clear error, and written whole or not at all."""

import contextlib
import mmap
import os
from collections.abc import Iterable
from pathlib import Path

from trialdata._findings import failure, suggestion
from trialdata._limits import MAX_FILE, too_much

_WORTH_MAPPING = 50_000_000
_WRITE_ADVICE = "Check that there is room, that you may write there, and that no other program has the file open."


def read_bytes(path: Path, limit: int = MAX_FILE) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        if path.stat().st_size > limit:
            raise too_much(path.name, "takes", limit, "bytes")
        return path.read_bytes()
    except FileNotFoundError:
        beside = sorted(other.name for other in path.parent.iterdir()) if path.parent.is_dir() else []
        raise failure("missing-file", f"there is no file {path}", suggestion(path.name, beside)) from None
    except OSError as error:
        raise failure("unreadable-file", f"cannot read {path}: {error.strerror}") from None


def mapped_bytes(path: Path) -> bytes | mmap.mmap:
    """As `read_bytes`. A large file is mapped, which saves copying it; the map closes when nothing refers to it."""
    with contextlib.suppress(OSError, ValueError), path.open("rb") as stream:
        if _WORTH_MAPPING <= path.stat().st_size <= MAX_FILE:
            return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return read_bytes(path)


def write_bytes(path: Path, content: bytes | Iterable[bytes | memoryview]) -> None:
    """Write beside the target and then rename, so that no reader ever sees half a file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as stream:
                stream.writelines([content] if isinstance(content, bytes) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise failure("unwritable-file", f"cannot write {path}: {error.strerror}", _WRITE_ADVICE) from None


def remove(paths: Iterable[Path]) -> None:
    """Delete those of the files that exist."""
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise failure("unwritable-file", f"cannot replace {path}: {error.strerror}", _WRITE_ADVICE) from None
