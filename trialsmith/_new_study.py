"""A new study around a user's extracts: its settings, a first spec, and what is left to decide."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from metadata import FormColumn, form_name
from trialdata import READ_EXTENSIONS, Finding, TrialError, codec, collect_findings, failure, plural, write_bytes
from trialsmith._bundled import as_argument, require_empty
from trialsmith._extracts import Extracts
from trialsmith._form_draft import draft_forms, forms_in
from trialsmith._options import Options
from trialsmith._settings import FILE, Raw
from trialsmith._sources import extract_names
from trialsmith._study import load_study

_Forms = Mapping[str, Sequence[FormColumn]]
_SHEETS = {
    "datasets": "dataset,label,class,keys,source",
    "variables": "dataset,variable,source,value,conversion,codelist,origin,label,type",
    "codelists": "codelist,term,decode,collected",
}
_SETTINGS = """\
[study]
id = {id}

[raw]
folder = {folder}
# usubjid = {usubjid}
{encoding}
# date_order = "dmy"    # or "mdy": how 03/04/2021 is read
# year_cutoff = 1930    # 30 is 1930, and 29 is 2029
# decimal = ","         # or ".": how 1,250 is read

# In column order, each with its number (TRT01PN).
[treatments]
# "Placebo" = 1

# The flags of ADSL that outputs name as their population, and what the page header calls them.
[populations]
SAFFL = "Safety"

[page]
paper = "letter"    # or "a4"
"""
_NEXT = """\
Next, in {folder}:
  1. Check spec/forms.csv, which states each column as it was found.
  2. In study.toml, set usubjid, the treatments, and any setting that is asked for above.
  3. List a domain in spec/datasets.csv with its form as the source, and map it in spec/variables.csv.
  4. Put ADaM and output programs under programs/. For examples: trialsmith new example
Build it at any time with: trialsmith run {argument}"""


@dataclass(frozen=True)
class Started:
    folder: Path
    lines: Sequence[str]
    findings: Sequence[Finding]

    @property
    def exit_status(self) -> int:
        return int(any(finding.severity != "warning" for finding in self.findings))

    def __str__(self) -> str:
        kinds = (replace(each, message=f"{each.message} [{each.kind}]") for each in self.findings)
        steps = _NEXT.format(folder=self.folder, argument=as_argument(self.folder))
        return "\n\n".join(["\n".join(self.lines), *map(str, kinds), steps])


def start_from_extracts(folder: Path, raw: Path, encoding: str | None = None) -> Started:
    """The extracts stay where they are, so that a new transfer into their folder is what the next run reads."""
    codec(encoding)
    if not raw.is_dir() or not (names := list(forms_in(raw))):
        advice = f"Name the folder that holds them, as {', '.join(READ_EXTENSIONS)} files; its subfolders are not read."
        raise failure("missing-file", f"there are no raw extracts in {raw}", advice)
    strays = _strays(raw, folder)
    require_empty(folder, but_for=raw)
    # What is wrong with an extract is told below, in the words of a run.
    with collect_findings():
        forms = draft_forms(raw, folder / "spec/forms.csv", Raw(encoding=encoding))
    for sheet, heads in _SHEETS.items():
        write_bytes(folder / f"spec/{sheet}.csv", f"{heads}\n".encode())
    write_bytes(folder / FILE, _settings(folder, raw, forms, encoding).encode())
    for stage in ("sdtm", "adam", "tlf"):
        (folder / "programs" / stage).mkdir(parents=True)

    extracts = Extracts(raw, load_study(folder.resolve(), Options()))
    lines, findings = [f"Started a study in {folder}, with {plural(len(names), 'form')} from {raw}:"], list[Finding]()
    for name in names:
        try:
            extract = extracts[name]
        except TrialError as error:
            unlisted = "" if name in forms else ", so its columns are not listed"
            found = f"cannot be read{unlisted}"
            findings += error.findings
        else:
            columns = ", ".join(column.name for column in forms.get(name, ()))
            found = f"{plural(extract.frame.height, 'row')} in {extract.file}: {columns}"
            findings += extract.findings
        lines.append(f"  {name:<{max(map(len, names))}}  {found}")
    if unread := [*strays, *extracts.files_other_than(set(names))]:
        advice = f"If data are among them, save each form in {raw} itself, as a CSV, XLSX, XPT or SAS7BDAT file."
        findings.append(Finding("unused-extract", "warning", f"not read: {', '.join(unread)}", advice))
    return Started(folder, lines, findings)


def _strays(raw: Path, study: Path) -> list[str]:
    """An old workbook or a subfolder may hold data too."""
    read = extract_names(raw)
    return [
        path.name + "/" * path.is_dir()
        for path in sorted(raw.iterdir())
        if path.name not in read and not path.name.startswith((".", "~$")) and path.resolve() != study.resolve()
    ]


def _settings(folder: Path, raw: Path, forms: _Forms, encoding: str | None) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    folder, raw = folder.resolve(), raw.resolve()
    # Extracts in or beside the study are likely to move with it.
    place = Path(os.path.relpath(raw, folder)) if raw.is_relative_to(folder.parent) else raw
    study = form_name(folder.name).upper()
    ids = [[column.name for column in columns if column.type == "id"] for columns in forms.values()]
    shared = [name for name in next(iter(ids), []) if all(name in others for others in ids)] or ["SUBJECT"]
    return _SETTINGS.format(
        id=quoted(study),
        folder=quoted(place.as_posix()),
        usubjid=quoted("-".join([study, *(f"{{{name}}}" for name in shared)])),
        encoding=f"encoding = {quoted(encoding)}" if encoding else '# encoding = "cp1252"   # if they are not UTF-8',
    )
