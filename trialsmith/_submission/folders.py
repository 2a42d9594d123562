"""Laying a run out as eCTD module 5."""

import hashlib
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from trialdata import Finding, TrialError, failure, plural, read_bytes, write_bytes
from trialsmith._export import STANDARDS, Standard
from trialsmith._submission.fitness import Finished, fit_to_send
from trialsmith._submission.guides import GUIDES, guide

_PLACES: Mapping[Standard, str] = {"sdtm": "tabulations/sdtm", "adam": "analysis/adam/datasets"}
_PROGRAMS = "analysis/adam/programs"


@dataclass(frozen=True)
class Package:
    """A written package. It prints as a report."""

    target: Path
    files: list[Path]
    findings: list[Finding]
    """The run's errors that the study does not explain."""

    @property
    def exit_status(self) -> int:
        """1 if the run has an unexplained error, and otherwise 0."""
        return int(bool(self.findings))

    def __str__(self) -> str:
        open_errors = [f"unexplained error: {finding.message} [{finding.kind}]" for finding in self.findings]
        drafts = f"Complete the draft reviewer's guides in {self.target / 'drafts'}."
        return "\n".join([*open_errors, f"Wrote {plural(len(self.files), 'file')} to {self.target}. {drafts}"])


def package(
    out: str | Path, target: str | Path, *, study: str | Path | None = None, raw: str | Path | None = None
) -> Package:
    """Write the eCTD module 5 folders of the run in `out`, with checksums and draft reviewer's guides.

    A run that failed, is stale or is blinded raises TrialError, as does a `target` that holds anything. `study` and
    `raw` say where those folders are, if they have moved since the run.
    """
    run, target = fit_to_send(Path(out), Path(study) if study else None, Path(raw) if raw else None), Path(target)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise failure("unwritable-file", f"{target} already exists and is not an empty folder", "Choose another name.")
    root, programs = f"m5/datasets/{_plain(run.record['study'])}", _program_names(run)
    files = {f"{root}/{name}": content for name, content in _datasets(run)}
    files |= {f"{root}/{_PROGRAMS}/{name}": read_bytes(run.study / file) for file, name in programs.items()}
    for method in ("sha256", "md5"):
        sums = (
            f"{hashlib.new(method, files[name], usedforsecurity=False).hexdigest()}  {name}\n"
            for name in sorted(files)
            if name.startswith(root)
        )
        files[f"checksums.{method}"] = "".join(sums).encode()
    for standard in STANDARDS:
        if f"{standard}/define.xml" in run.files:
            files[f"drafts/{GUIDES[standard].file}"] = guide(run, standard, programs)
    _write_whole(target, files)
    errors = [
        Finding(found["kind"], "error", found["message"], found["advice"])
        for program in run.record["programs"]
        for found in program["findings"]
        if found["severity"] == "error" and not found["accepted"]
    ]
    return Package(target, [target / name for name in sorted(files)], errors)


def _datasets(run: Finished) -> Iterator[tuple[str, bytes]]:
    """Each standard's XPT files, define.xml and documents. An agency takes neither a second format nor HTML."""
    for name in run.files:
        folder, _, file = name.partition("/")
        is_twin = file == "define.html" or (file.endswith(".json") and f"{name[:-5]}.xpt" in run.files)
        for standard, place in _PLACES.items():
            if folder == standard and not is_twin:
                yield f"{place}/{file}", read_bytes(run.out / name)


def _program_names(run: Finished) -> dict[str, str]:
    """Each program file's name in the one folder: its own or, if that is shared, its path."""
    paths = [PurePosixPath(file) for file in run.record["sources"]["study"]["files"] if file.endswith(".py")]
    stems = [_plain(path.stem) for path in paths]
    names: dict[str, str] = {}
    for path, stem in zip(paths, stems, strict=True):
        name = stem if stems.count(stem) == 1 else _plain(str(path.with_suffix("")).removeprefix("programs/"))
        while f"{name}.txt" in names.values():
            name += "-2"
        names[str(path)] = f"{name}.txt"
    return names


def _plain(name: str) -> str:
    """A name that eCTD allows: lower-case letters, digits and hyphens."""
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-") or "study"


def _write_whole(target: Path, files: Mapping[str, bytes]) -> None:
    """Half a package must not be mistaken for one. The target was empty, so all that is in it is ours."""
    try:
        for name, content in files.items():
            write_bytes(target / name, content)
    except (TrialError, KeyboardInterrupt):
        for top in {target / name.partition("/")[0] for name in files}:
            if top.is_dir():
                shutil.rmtree(top, ignore_errors=True)
            elif top.is_file():
                top.unlink()
        raise
