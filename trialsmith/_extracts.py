"""The raw extracts of a run, each read once."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from trialdata import (
    EXTENSIONS,
    Finding,
    excerpt,
    failure,
    plural,
    read,
    read_bytes,
    report,
    suggestion,
    template,
    visible,
)
from trialsmith._settings import Form, Raw


@dataclass(frozen=True)
class Extract:
    file: str
    frame: pl.DataFrame
    sha256: str
    lacks: list[str]
    """The columns for want of which it has no USUBJID."""


class Extracts:
    def __init__(self, folder: Path, settings: Raw) -> None:
        if not folder.is_dir():
            advice = "Say where they are with --raw DIR. The study's README tells where to get them."
            raise failure("missing-file", f"there are no raw extracts: {folder} is not a folder", advice)
        self._settings = settings
        self._files: dict[str, list[Path]] = {}
        for path in extracts_in(folder):
            self._files.setdefault(_form_name(path), []).append(path)
        self.read: dict[str, Extract] = {}

    @property
    def forms(self) -> list[str]:
        return list(self._files)

    def __getitem__(self, form: str) -> Extract:
        if form not in self.read:
            self.read[form] = self._load(form)
        return self.read[form]

    def files_other_than(self, forms: set[str]) -> list[str]:
        return [path.name for form, paths in self._files.items() if form not in forms for path in paths]

    def _load(self, form: str) -> Extract:
        if form not in self._files:
            message = f"the raw folder has no {form}.csv, nor {form} as {', '.join(EXTENSIONS[1:])}"
            near = suggestion(f"{form}.csv", self.files_other_than(set(self.read)))
            raise failure("missing-file", message, f"Add the extract. {near if near.startswith('Did') else ''}".strip())
        path, *others = self._files[form]
        if others:
            raise failure("several-members", f"the raw folder has both {path.name} and {others[0].name}", "Keep one.")
        own = self._settings.forms.get(form, Form())
        frame = read(path, encoding=own.encoding or self._settings.encoding, member=own.member).frame
        if path.suffix.lower() in (".csv", ".xlsx"):
            frame = frame.with_columns(pl.col(name).str.strip_chars() for name in visible(frame))

        lacks = []
        if (pattern := own.usubjid or self._settings.usubjid) and "USUBJID" not in frame.columns:
            parts = list(dict.fromkeys(template(pattern).meta.root_names()))
            lacks = [name for name in parts if name not in frame.columns]
            frame = frame if lacks else _with_subject(frame, pattern, parts, path.name)
        return Extract(path.name, frame, hashlib.sha256(read_bytes(path)).hexdigest(), lacks)


def extracts_in(folder: Path) -> list[Path]:
    found = sorted(folder.iterdir())
    return [path for path in found if path.suffix.lower() in EXTENSIONS and not path.name.startswith((".", "~$"))]


def _form_name(path: Path) -> str:
    """The file's name as a parameter can spell it."""
    return "".join(char if char.isalnum() else "_" for char in path.stem.lower())


def _with_subject(frame: pl.DataFrame, pattern: str, parts: list[str], file: str) -> pl.DataFrame:
    frame = frame.with_columns(USUBJID=template(pattern))
    if (nobody := frame.filter(pl.col("USUBJID").is_null())).height:
        message = f"{file} has {plural(nobody.height, 'row')} without {' or '.join(parts)}, and so without a USUBJID"
        report(Finding("no-subject", "error", message, "Correct the extract.", excerpt(nobody, *parts)))
    return frame
