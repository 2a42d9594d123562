"""What a run was made from, so that one can tell later whether it is still current."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from trialdata import READ_EXTENSIONS
from trialsmith._bundled import bundled
from trialsmith._hashes import file_hash
from trialsmith._snapshot import origin_of

DOCUMENTS = "documents"
_TITLES = "[Tt][Ii][Tt][Ll][Ee][Ss].*"
_STUDY_FILES = ("study.toml", "spec.xlsx", _TITLES, "*.py", "spec/**/*", "programs/**/*", f"{DOCUMENTS}/**/*")


def sources_of(
    study: Path, raw: Path, out: Path, files: Mapping[str, str], extracts: Mapping[str, str]
) -> dict[str, Any]:
    """Places are relative wherever the folders belong together, so that they can be moved together."""
    study, raw, out = study.resolve(), raw.resolve(), out.resolve()
    where = "/".join(".." for _ in out.relative_to(study).parts) if out.is_relative_to(study) else study.as_posix()
    return {
        "study": {
            **({"bundled": study.name} if study in bundled().values() else {"folder": where or "."}),
            "files": files,
        },
        "raw": {
            "folder": (raw.relative_to(study) if raw.is_relative_to(study) else raw).as_posix(),
            "files": extracts,
        },
    }


def study_folder(sources: Mapping[str, Any], out: Path) -> Path:
    stated = sources["study"]
    if "bundled" in stated:
        return bundled().get(stated["bundled"], Path(stated["bundled"]))
    return (origin_of(out) / str(stated["folder"])).resolve()


def changes_since(sources: Mapping[str, Any], study: Path, raw: Path) -> Iterator[str]:
    """Each file of the study or among the extracts that is not as the run saw it."""
    yield from differences(sources["study"]["files"], study_hashes(study), study)
    yield from differences(sources["raw"]["files"], extract_hashes(raw), raw)


def differences(then: Mapping[str, str], now: Mapping[str, str], folder: Path) -> Iterator[str]:
    for name in sorted({*then, *now}):
        if then.get(name) != now.get(name):
            yield f"{folder / name} {'is new' if name not in then else 'is gone' if name not in now else 'has changed'}"


def study_hashes(study: Path) -> dict[str, str]:
    paths = {path.relative_to(study) for pattern in _STUDY_FILES for path in study.glob(pattern) if path.is_file()}
    seen = (path for path in paths if not any(part.startswith((".", "~$", "__pycache__")) for part in path.parts))
    return {name: file_hash(study / name) for name in sorted(map(Path.as_posix, seen))}


def extract_names(folder: Path) -> list[str]:
    found = (path.name for path in folder.iterdir() if path.suffix.lower() in READ_EXTENSIONS)
    return sorted(name for name in found if not name.startswith((".", "~$")))


def extract_hashes(folder: Path) -> dict[str, str]:
    return {name: file_hash(folder / name) for name in extract_names(folder)}
