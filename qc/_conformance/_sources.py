"""Finding and reading the datasets and the define.xml files of a study."""

from dataclasses import dataclass, field
from pathlib import Path

from metadata import Spec, read_spec
from qc._conformance._rules import Problem, Rule, reading_rule
from qc._conformance._study import Member, standard_of
from trialdata import Dataset, TrialError, collect_findings, failure, read, suggestion

_PREFERRED = (".xpt", ".json", ".ndjson", ".sas7bdat", ".parquet")
UNTYPED = (".csv", ".xlsx")

_UNREADABLE = reading_rule("file-unreadable", "error", "Nothing in it was checked. Write or copy it again.")
_ENCODING = reading_rule("file-encoding", "warning", "If that is not its encoding, name the right one.")
_DUPLICATE = reading_rule("file-duplicate", "error", "Only the first was checked. Check one study at a time.")
_SEVERAL = reading_rule("xpt-one-dataset", "error", "None was checked. Write each dataset to a file of its own.")
_BAD_DEFINE = reading_rule("define-unreadable", "error", "The data were not checked against it. Write it again.")
_FLAWED_DEFINE = reading_rule("define-content", "warning", "Correct it in the spec, and write define.xml again.")


@dataclass
class Sources:
    """What was read, and what went wrong in reading it."""

    members: dict[str, Member] = field(default_factory=dict)
    defines: dict[str, Spec] = field(default_factory=dict)
    problems: list[tuple[Rule, Problem]] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)

    def add(self, dataset: Dataset, path: Path | None = None) -> None:
        member = Member(dataset, path)
        if (first := self.members.setdefault(member.name, member)) is not member:
            where = f": {first.path} and {path}" if path else ""
            self._note(_DUPLICATE, f"there is more than one {member.name}{where}", member.name)

    def read_dataset(self, path: Path, encoding: str | None, *, guessed: bool = False) -> None:
        name = path.stem.upper()
        try:
            dataset = read(path, encoding=encoding)
        except TrialError as error:
            cause = error.findings[0]
            if cause.kind == "bad-argument":
                raise
            if cause.kind == "bad-encoding" and encoding is None:
                self.read_dataset(path, "cp1252", guessed=True)
            else:
                self.unread.add(name)
                self._note(_SEVERAL if cause.kind == "several-members" else _UNREADABLE, cause.message, name)
            return
        if guessed:
            self._note(_ENCODING, f"{path.name} is not UTF-8, and was read as Windows-1252", dataset.name.upper())
        self.add(dataset, path)

    def read_define(self, path: Path) -> None:
        try:
            with collect_findings() as remarks:
                define = read_spec(path)
        except TrialError as error:
            self._note(_BAD_DEFINE, f"{path} cannot be read: {error.findings[0].message}")
            return
        for remark in remarks:
            self._note(_FLAWED_DEFINE, remark.message)
        for standard in dict.fromkeys(filter(None, map(standard_of, define.datasets))):
            if self.defines.setdefault(standard, define) is not define:
                self._note(_DUPLICATE, f"{path} is not the only define.xml of its standard")

    def _note(self, rule: Rule, message: str, dataset: str = "") -> None:
        self.problems.append((rule, Problem(message, dataset=dataset)))


def read_sources(path: Path, encoding: str | None) -> Sources:
    """One dataset file, or all that a folder holds."""
    sources = Sources()
    if not path.exists():
        beside = sorted(other.name for other in path.parent.iterdir()) if path.parent.is_dir() else []
        raise failure("missing-file", f"there is no file or folder {path}", suggestion(path.name, beside))
    if not path.is_dir():
        sources.read_dataset(path, encoding)
        return sources
    files = _files(path)
    if not (datasets := _dataset_files(files)):
        raise failure("no-datasets", f"{path} holds no dataset", "Name a folder with XPT or Dataset-JSON files in it.")
    for file in datasets:
        sources.read_dataset(file, encoding)
    for file in files:
        if file.name.lower() == "define.xml":
            sources.read_define(file)
    return sources


def _files(folder: Path) -> list[Path]:
    """The files under a folder. In the output of a run, only sdtm/ and adam/ hold the datasets."""
    roots = [folder / name for name in ("sdtm", "adam") if (folder / name).is_dir()]
    roots = roots if roots and (folder / "run.json").exists() else [folder]
    return [
        file
        for root in roots
        for file in sorted(root.rglob("*"))
        # The parts in a `split` folder repeat a dataset that is also there whole.
        if not any(part.startswith(".") or part.lower() == "split" for part in file.relative_to(root).parts)
        and not file.is_dir()
    ]


def _dataset_files(files: list[Path]) -> list[Path]:
    """Each dataset in its best format. Tables of text count only where there is nothing else."""
    for extensions in (_PREFERRED, UNTYPED):
        best: dict[str, str] = {}
        for extension in extensions:
            for file in files:
                if file.suffix.lower() == extension and file.stem.lower() not in best and _may_be_dataset(file):
                    best[file.stem.lower()] = extension
        if best:
            return [file for file in files if best.get(file.stem.lower()) == file.suffix.lower()]
    return []


def _may_be_dataset(file: Path) -> bool:
    if file.suffix.lower() != ".json" or standard_of(file.stem.upper()):
        return True
    try:
        return b'"datasetJSONVersion"' in file.read_bytes()
    except OSError:
        return True
