"""What a run keeps for the next one: values by their hash, and what each task last made."""

import contextlib
import pickle
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from trialdata import Finding, read_bytes, write_bytes
from trialsmith._hashes import file_hash, sha256


@dataclass(frozen=True)
class Made:
    """What one task made. Its bulk lies in the store, under the hashes given here."""

    summary: str = ""
    findings: Sequence[Finding] = ()
    place: str = ""
    """The line at which it failed."""
    log: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    kept: Mapping[str, str] = field(default_factory=dict)
    contents: Mapping[str, str] = field(default_factory=dict)
    """For each value that programs can ask for, a hash that changes only when the value does."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    basis: Mapping[str, str] = field(default_factory=dict)
    """A hash of each thing that it was made from, under the name that people are told when it changes."""


@dataclass(frozen=True)
class Store:
    folder: Path

    def path(self, digest: str) -> Path:
        return self.folder / "values" / digest

    def put_bytes(self, content: bytes) -> str:
        write_bytes(self.path(digest := sha256(content)), content)
        return digest

    def put(self, value: Any) -> str:
        return self.put_bytes(cloudpickle.dumps(value))

    def get(self, digest: str) -> Any:
        return pickle.loads(read_bytes(self.path(digest)))

    def holds(self, digest: str) -> bool:
        return file_hash(self.path(digest)) == digest

    def recall(self, name: str) -> Any:
        """None if there is nothing, or nothing that this version can read."""
        try:
            return pickle.loads((self.folder / "tasks" / name).read_bytes())
        except Exception:
            return None

    def remembers(self, name: str) -> bool:
        return (self.folder / "tasks" / name).is_file()

    def remember(self, name: str, value: Any) -> None:
        write_bytes(self.folder / "tasks" / name, pickle.dumps(value))

    def sweep(self, names: Collection[str], digests: Collection[str]) -> None:
        """Drop all else."""
        for folder, wanted in {"tasks": names, "values": digests}.items():
            for path in (self.folder / folder).glob("*"):
                if path.name not in wanted:
                    with contextlib.suppress(OSError):
                        path.unlink()
