"""A snapshot: a hashed copy of a finished run, which no later run touches."""

import re
import shutil
import stat
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trialdata import failure, read_bytes, write_bytes
from trialsmith._hashes import sha256
from trialsmith._record import DONE, files_in

SNAPSHOTS = "snapshots"
CHECKSUMS = "snapshot.sha256"


def require_no_snapshot(out: Path, name: str | None) -> None:
    """Neither where the run is to write, nor under the name that it is to keep."""
    for folder in (out.resolve(), *out.resolve().parents):
        if (folder / CHECKSUMS).is_file():
            raise failure(
                "unwritable-file", f"{folder} is a snapshot, which no run may change", "Choose another --out."
            )
    if name is not None and not re.fullmatch(r"[^\W_][\w.-]*", name):
        raise failure("bad-argument", f"{name!r} cannot name a snapshot", "Use letters, digits, dots and hyphens.")
    if name is not None and (out / SNAPSHOTS / name).exists():
        raise failure("unwritable-file", f"there already is a snapshot {name} in {out}", "Choose another name.")


def keep_snapshot(out: Path, name: str, record: Mapping[str, Any]) -> str:
    """It says what was done. The copy gets its name only when it is whole."""
    if any(program["status"] not in DONE for program in record["programs"]):
        return f"The snapshot {name} was not kept, because the run is not whole."
    target = out / SNAPSHOTS / name
    draft, sums = target.with_name(f".{name}.partial"), []
    shutil.rmtree(draft, ignore_errors=True)
    for file in sorted(files_in(record)):
        write_bytes(draft / file, content := read_bytes(out / file))
        sums.append(f"{sha256(content)}  {file}\n")
    write_bytes(draft / CHECKSUMS, "".join(sums).encode())
    try:
        draft.rename(target)
        for path in filter(Path.is_file, target.rglob("*")):
            path.chmod(stat.S_IMODE(path.stat().st_mode) & ~0o222)
    except OSError as error:
        raise failure("unwritable-file", f"cannot keep {target}: {error.strerror}") from None
    return f"Kept the snapshot {target}."


def origin_of(out: Path) -> Path:
    """The folder in which a run was made: for a snapshot, the one that it was taken from."""
    out = out.resolve()
    return out.parent.parent if (out / CHECKSUMS).is_file() and out.parent.name == SNAPSHOTS else out
