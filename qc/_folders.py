"""The files of a folder, and which of them belong together in two."""

import json
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from trialdata import DOCUMENT_EXTENSIONS, EXTENSIONS, failure, read_bytes

KEYS_FILE = "keys.json"
_NO_DATASETS = ("ars.json",)
# What a run writes about itself, beside its datasets and outputs.
_BOOKKEEPING = ("run.json", "lineage", "findings", "logs", "qc", "report.html", "snapshots", "snapshot.sha256")


def kind_of(path: Path) -> str:
    extension = "" if path.name in _NO_DATASETS else path.suffix.lower()
    return "dataset" if extension in EXTENSIONS else "document" if extension in DOCUMENT_EXTENSIONS else "file"


def files_in(folder: Path) -> list[Path]:
    """Relative paths in a fixed order, without hidden files, Office's lock files and a run's bookkeeping."""
    left_out = (KEYS_FILE, *(_BOOKKEEPING if (folder / _BOOKKEEPING[0]).is_file() else ()))
    files = (path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir())
    return sorted(
        (
            file
            for file in files
            if file.parts[0] not in left_out
            and not any(part.startswith((".", "~$", "__pycache__")) for part in file.parts)
        ),
        key=Path.as_posix,
    )


def paired_files(a: Sequence[Path], b: Sequence[Path]) -> list[tuple[Path | None, Path | None]]:
    """By path; then by path without extension; then by name alone, where that leaves no doubt."""

    def name(file: Path) -> tuple[str, str]:
        return kind_of(file), (file.name if kind_of(file) == "file" else file.stem).lower()

    keys: list[Callable[[Path], Hashable]] = [
        Path.as_posix,
        lambda file: file.as_posix().lower(),
        lambda file: (file.parent.as_posix().lower(), name(file)),
        lambda file: file.name.lower(),
        name,
    ]
    partners: dict[Path, Path] = {}
    for key in keys:
        left, right = [file for file in a if file not in partners], {*b} - {*partners.values()}
        in_a, in_b, places = Counter(map(key, left)), Counter(map(key, right)), {key(file): file for file in right}
        partners |= {file: places[key(file)] for file in left if in_a[key(file)] == in_b[key(file)] == 1}
    return [*((file, partners.get(file)) for file in a), *((None, file) for file in b if file not in partners.values())]


def read_keys(folder: Path) -> dict[str, list[str]]:
    """The folder's keys.json, if it has one: the key variables of each dataset, by its name in lower case."""
    if not (folder / KEYS_FILE).exists():
        return {}
    advice = 'Write it as {"adsl": ["USUBJID"], "adae": ["USUBJID", "AESEQ"]}.'
    try:
        given = json.loads(read_bytes(folder / KEYS_FILE))
    except (ValueError, RecursionError) as error:
        raise failure("bad-setting", f"{KEYS_FILE} cannot be read: {error}", advice) from None
    lists = given.values() if isinstance(given, dict) else [None]
    if not all(isinstance(keys, list) and keys and all(isinstance(key, str) for key in keys) for keys in lists):
        raise failure("bad-setting", f"{KEYS_FILE} must give a list of variables for each dataset", advice)
    return {name.lower(): keys for name, keys in given.items()}
