"""The raw extracts of a run, each read once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from metadata import form_name
from trialdata import (
    EXTENSIONS,
    Finding,
    TrialError,
    collect_findings,
    excerpt,
    failure,
    link_column,
    plural,
    report,
    sheet_titles,
    suggestion,
    template,
    with_spellings,
)
from trialsmith._blinding import blinded, withheld
from trialsmith._forms import as_stated, read_extract
from trialsmith._hashes import file_hash, hash_of
from trialsmith._settings import FILE
from trialsmith._sources import extract_hashes
from trialsmith._study import Study


@dataclass(frozen=True)
class Extract:
    file: str
    frame: pl.DataFrame
    lacks: list[str]
    """The columns for want of which it has no USUBJID."""
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class Source:
    """Where a form lies: in a file of its name, or in a sheet of its name."""

    path: Path
    sheet: str | None = None
    has_own_sheet: bool = False
    """Whether the workbook has a sheet that is named as the file."""

    @property
    def name(self) -> str:
        return f"{self.path.name}[{self.sheet}]" if self.sheet else self.path.name


class Extracts:
    def __init__(self, folder: Path, study: Study, files: Mapping[str, str] | None = None) -> None:
        """`files` are the extracts with their hashes, as the run saw them when it began."""
        if not folder.is_dir():
            advice = "Say where they are, with --raw DIR or folder under [raw]. See also the study's README."
            raise failure("missing-file", f"there are no raw extracts: {folder} is not a folder", advice)
        self._settings, self.files = study.settings.raw, extract_hashes(folder) if files is None else files
        self._sources, self._columns = form_sources(folder, self.files), study.spec.forms
        self._read: dict[str, Extract] = {}
        self._blinding = study.settings.blinding if study.options.blind else None
        if files is None:
            self._require_declared()

    def _require_declared(self) -> None:
        """Before the run, for a misspelt name means that the true values lie under another."""
        for form, own in self._blinding.forms.items() if self._blinding else ():
            if form not in self._sources:
                message = f"{FILE}: [blinding] names the form {form}, which the extracts lack"
                raise failure("missing-file", message, suggestion(form, self._sources))
            if not own.replaced_by:
                self[form]

    @property
    def forms(self) -> list[str]:
        return list(self._sources)

    def __getitem__(self, form: str) -> Extract:
        if form not in self._read:
            with collect_findings() as found:
                self._read[form] = replace(self._as_allowed(form), findings=found)
        return self._read[form]

    def hashes(self, form: str) -> dict[str, str]:
        """Of the form's own file, without reading it."""
        return {source.path.name: self.files[source.path.name] for source in self._sources.get(form, [])}

    def basis(self, form: str) -> dict[str, str]:
        """The hash of every file that bears on what a program is given for the form."""
        stated = {f"the columns of {form} in the spec": hash_of(self._columns[form])} if form in self._columns else {}
        return {f"raw/{name}": digest for name, digest in self.hashes(form).items()} | stated

    def files_other_than(self, forms: set[str]) -> list[str]:
        """With the other sheets of a workbook that holds several forms. A .txt file may be a mere note."""
        used = [source for form in forms for source in self._sources.get(form, [])]
        whole, in_part = {each.path for each in used if not each.sheet}, {each.path for each in used if each.sheet}
        return [
            source.name
            for found in self._sources.values()
            for source in found
            if source not in used
            and source.path.suffix.lower() != ".txt"
            and (source.path in in_part - whole if source.sheet else source.path not in in_part)
        ]

    def _as_allowed(self, form: str) -> Extract:
        if not self._blinding or form not in self._blinding.forms:
            return self._load(form)
        file = self._sources[form][0].name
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
        if form not in self._sources:
            message = f"the raw folder has no {form}.csv, nor {form} as {', '.join(EXTENSIONS[1:])}"
            near = suggestion(f"{form}.csv", self.files_other_than(set()))
            raise failure("missing-file", message, f"Add the extract. {near if near.startswith('Did') else ''}".strip())
        source, *others = self._sources[form]
        if others:
            raise failure("several-members", f"the raw folder has both {source.name} and {others[0].name}", "Keep one.")
        own, columns, path = self._settings.of(form), self._columns.get(form, ()), source.path
        extract = read_extract(path, columns, own, source.sheet)
        if file_hash(path) != self.files[path.name]:
            raise failure("changed-input", f"{path.name} changed during the run", "Run it again.")
        linked = extract.frame.rename({link_column(path.name): link_column(source.name)})
        frame = as_stated(replace(extract, frame=linked), columns, own)

        lacks = []
        if own.usubjid and "USUBJID" not in frame.columns:
            parts = list(dict.fromkeys(template(own.usubjid).meta.root_names()))
            frame = with_spellings(frame, parts)
            lacks = [name for name in parts if name not in frame.columns]
            frame = frame if lacks else _with_subject(frame, own.usubjid, parts, source.name)
        return Extract(source.name, frame, lacks)


def form_sources(folder: Path, files: Iterable[str]) -> dict[str, list[Source]]:
    """By form. One with more than one source cannot be read."""
    sources: dict[str, list[Source]] = {}
    for path in (folder / name for name in files):
        titles = sheet_titles(path) if path.suffix.lower() in (".xlsx", ".xlsm") else []
        others = [title for title in titles if form_name(title) != form_name(path.stem)]
        for sheet in (None, *others):
            sources.setdefault(form_name(sheet or path.stem), []).append(Source(path, sheet, others != titles))
    return sources


def _with_subject(frame: pl.DataFrame, pattern: str, parts: list[str], file: str) -> pl.DataFrame:
    frame = frame.with_columns(USUBJID=template(pattern))
    if (nobody := frame.filter(pl.col("USUBJID").is_null())).height:
        message = f"{file} has {plural(nobody.height, 'row')} without {' or '.join(parts)}, and so without a USUBJID"
        report(Finding("no-subject", "error", message, "Correct the extract.", excerpt(nobody, *parts)))
    return frame
