"""The output folder: one run at a time, whole files only, and a list of those that are ours to delete."""

import contextlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from trialdata import TrialError, failure, remove, write_bytes
from trialsmith._hashes import file_hash, sha256
from trialsmith._record import files_in, last_run

PRIVATE = ".trialsmith"
_JOURNAL = "written"


class Folder:
    """A file is entered in a journal before it is written, so that even those of a killed run are known."""

    def __init__(self, out: Path) -> None:
        self.out, self._journal = out, out / PRIVATE / _JOURNAL
        self._ours, self._stuck = our_files(out), list[str]()
        write_bytes(self._journal, "".join(f"{name}\n" for name in sorted(self._ours)).encode())

    def write(self, name: str, content: bytes) -> str:
        self._enter(name)
        if file_hash(self.out / name) != (digest := sha256(content)):
            write_bytes(self.out / name, content)
        return digest

    def remove(self, names: Collection[str]) -> None:
        remove(self.out / name for name in names if name in self._ours)

    def keep_only(self, names: Collection[str]) -> list[str]:
        """Delete our other files, and what a kill left half written. It gives those that would not go."""
        ours = {self.out / name for name in self._ours}
        partial = (path for folder in {path.parent for path in ours} for path in folder.glob(".*.*.partial"))
        halves = [path for path in partial if path.with_name(path.name[1:].rsplit(".", 2)[0]) in ours]
        for path in [*halves, *(self.out / name for name in self._ours.difference(names))]:
            with contextlib.suppress(TrialError):
                remove([path])
        self._stuck = sorted(name for name in self._ours.difference(names) if (self.out / name).is_file())
        return self._stuck

    def close(self) -> None:
        """Once run.json lists the files."""
        remove([] if self._stuck else [self._journal])

    def _enter(self, name: str) -> None:
        if name not in self._ours:
            try:
                with self._journal.open("a", encoding="utf-8") as journal:
                    journal.write(f"{name}\n")
            except OSError as error:
                raise failure("unwritable-file", f"cannot write {self.out / name}: {error.strerror}") from None
            self._ours.add(name)


def our_files(out: Path) -> set[str]:
    """What runs have written there, by the last run.json and the journal."""
    names = set(files_in(last_run(out)))
    with contextlib.suppress(OSError):
        # The last line may be cut short.
        names.update((out / PRIVATE / _JOURNAL).read_text(encoding="utf-8", errors="replace").split("\n")[:-1])
    inside = cache(lambda folder: (out / folder).resolve().is_relative_to(out.resolve()))
    return {name for name in names if name and inside(Path(name).parent)}


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """The system holds the lock for as long as this process lives, so that a dead run's blocks nobody."""
    lock = FileLock(out / PRIVATE / "lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise failure("folder-in-use", f"another run is using {out}", "Wait for it, or give another --out.") from None
    except OSError as error:
        raise failure("unwritable-file", f"cannot write in {out}: {error.strerror}", "Give another --out.") from None
    try:
        yield
    finally:
        lock.release()
