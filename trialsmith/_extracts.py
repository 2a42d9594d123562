"""The raw extracts of a run, each read once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from trialdata import (
    EXTENSIONS,
    Finding,
    TrialError,
    collect_findings,
    excerpt,
    failure,
    plural,
    read,
    report,
    suggestion,
    template,
    visible,
)
from trialsmith._blinding import blinded, withheld
from trialsmith._hashes import file_hash
from trialsmith._settings import FILE, Form
from trialsmith._study import Study


@dataclass(frozen=True)
class Extract:
    file: str
    frame: pl.DataFrame
    lacks: list[str]
    """The columns for want of which it has no USUBJID."""
    findings: Sequence[Finding] = ()


class Extracts:
    def __init__(self, folder: Path, study: Study, files: Mapping[str, str] | None = None) -> None:
        """`files` are the extracts with their hashes, as the run saw them when it began."""
        if not folder.is_dir():
            advice = "Say where they are with --raw DIR. The study's README tells where to get them."
            raise failure("missing-file", f"there are no raw extracts: {folder} is not a folder", advice)
        self._settings, self.files = study.settings.raw, extract_hashes(folder) if files is None else files
        self._files: dict[str, list[Path]] = {}
        for path in (folder / name for name in self.files):
            self._files.setdefault(_form_name(path), []).append(path)
        self._read: dict[str, Extract] = {}
        self._blinding = study.settings.blinding if study.options.blind else None
        if files is None:
            self._require_declared()

    def _require_declared(self) -> None:
        """Before the run, for a misspelt name means that the true values lie under another."""
        for form, own in self._blinding.forms.items() if self._blinding else ():
            if form not in self._files:
                message = f"{FILE}: [blinding] names the form {form}, which the extracts lack"
                raise failure("missing-file", message, suggestion(form, self._files))
            if not own.replaced_by:
                self[form]

    @property
    def forms(self) -> list[str]:
        return list(self._files)

    def __getitem__(self, form: str) -> Extract:
        if form not in self._read:
            with collect_findings() as found:
                self._read[form] = replace(self._as_allowed(form), findings=found)
        return self._read[form]

    def hashes(self, form: str) -> dict[str, str]:
        """Of the form's own file, without reading it."""
        return {path.name: self.files[path.name] for path in self._files.get(form, [])}

    def basis(self, form: str) -> dict[str, str]:
        """The hash of every file that bears on what a program is given for the form."""
        return {f"raw/{name}": digest for name, digest in self.hashes(form).items()}

    def files_other_than(self, forms: set[str]) -> list[str]:
        return [path.name for form, paths in self._files.items() if form not in forms for path in paths]

    def _as_allowed(self, form: str) -> Extract:
        if not self._blinding or form not in self._blinding.forms:
            return self._load(form)
        file = self._files[form][0].name
        if self._blinding.forms[form].replaced_by:
            return Extract(file, pl.DataFrame(), [])
        try:
            with collect_findings() as found:
                extract = self._load(form)
        except TrialError as error:
            raise TrialError(*(withheld(finding, file) for finding in error.findings)) from None
        for finding in found:
            report(withheld(finding, file))
        return replace(extract, frame=blinded(extract.frame, file, form, self._blinding))

    def _load(self, form: str) -> Extract:
        if form not in self._files:
            message = f"the raw folder has no {form}.csv, nor {form} as {', '.join(EXTENSIONS[1:])}"
            near = suggestion(f"{form}.csv", self.files_other_than(set()))
            raise failure("missing-file", message, f"Add the extract. {near if near.startswith('Did') else ''}".strip())
        path, *others = self._files[form]
        if others:
            raise failure("several-members", f"the raw folder has both {path.name} and {others[0].name}", "Keep one.")
        own = self._settings.forms.get(form, Form())
        frame = read(path, encoding=own.encoding or self._settings.encoding, member=own.member).frame
        if file_hash(path) != self.files[path.name]:
            raise failure("changed-input", f"{path.name} changed during the run", "Run it again.")
        if path.suffix.lower() in (".csv", ".xlsx"):
            frame = frame.with_columns(pl.col(name).str.strip_chars() for name in visible(frame))

        lacks = []
        if (pattern := own.usubjid or self._settings.usubjid) and "USUBJID" not in frame.columns:
            parts = list(dict.fromkeys(template(pattern).meta.root_names()))
            lacks = [name for name in parts if name not in frame.columns]
            frame = frame if lacks else _with_subject(frame, pattern, parts, path.name)
        return Extract(path.name, frame, lacks)


def extract_hashes(folder: Path) -> dict[str, str]:
    found = sorted(path.name for path in folder.iterdir() if path.suffix.lower() in EXTENSIONS)
    return {name: file_hash(folder / name) for name in found if not name.startswith((".", "~$"))}


def _form_name(path: Path) -> str:
    """The file's name as a parameter can spell it."""
    return "".join(char if char.isalnum() else "_" for char in path.stem.lower())


def _with_subject(frame: pl.DataFrame, pattern: str, parts: list[str], file: str) -> pl.DataFrame:
    frame = frame.with_columns(USUBJID=template(pattern))
    if (nobody := frame.filter(pl.col("USUBJID").is_null())).height:
        message = f"{file} has {plural(nobody.height, 'row')} without {' or '.join(parts)}, and so without a USUBJID"
        report(Finding("no-subject", "error", message, "Correct the extract.", excerpt(nobody, *parts)))
    return frame
