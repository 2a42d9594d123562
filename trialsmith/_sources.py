"""What a run was made from, so that one can tell later whether it is still current."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from trialdata import read_bytes
from trialsmith._bundled import bundled
from trialsmith._extracts import extracts_in
from trialsmith._study import DOCUMENTS

_STUDY_FILES = ("study.toml", "spec.xlsx", "*.py", "spec/**/*", "programs/**/*", f"{DOCUMENTS}/**/*")


def sources_of(study: Path, raw: Path, out: Path) -> dict[str, Any]:
    """Places are relative wherever the folders belong together, so that they can be moved together."""
    study, raw, out = study.resolve(), raw.resolve(), out.resolve()
    where = "/".join(".." for _ in out.relative_to(study).parts) if out.is_relative_to(study) else study.as_posix()
    return {
        "study": {
            **({"bundled": study.name} if study in bundled().values() else {"folder": where or "."}),
            "files": _study_hashes(study),
        },
        "raw": {
            "folder": (raw.relative_to(study) if raw.is_relative_to(study) else raw).as_posix(),
            "files": _hashes(raw, extracts_in(raw)),
        },
    }


def study_folder(sources: Mapping[str, Any], out: Path) -> Path:
    stated = sources["study"]
    if "bundled" in stated:
        return bundled().get(stated["bundled"], Path(stated["bundled"]))
    return (out.resolve() / str(stated["folder"])).resolve()


def changes_since(sources: Mapping[str, Any], study: Path, raw: Path) -> Iterator[str]:
    """Each file of the study or among the extracts that is not as the run saw it."""
    yield from differences(sources["study"]["files"], _study_hashes(study), study)
    yield from differences(sources["raw"]["files"], _hashes(raw, extracts_in(raw)), raw)


def differences(then: Mapping[str, str], now: Mapping[str, str], folder: Path) -> Iterator[str]:
    for name in sorted({*then, *now}):
        if then.get(name) != now.get(name):
            yield f"{folder / name} {'is new' if name not in then else 'is gone' if name not in now else 'has changed'}"


def _study_hashes(study: Path) -> dict[str, str]:
    files = (path for pattern in _STUDY_FILES for path in study.glob(pattern))
    unseen = (".", "~$", "__pycache__")
    return _hashes(study, (p for p in files if not any(part.startswith(unseen) for part in p.relative_to(study).parts)))


def _hashes(folder: Path, paths: Iterable[Path]) -> dict[str, str]:
    named = {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}
    return {name: hashlib.sha256(read_bytes(named[name])).hexdigest() for name in sorted(named)}
