"""Comparing two of anything."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from metadata import Spec
from qc._comparison import Comparison
from qc._datasets.compare import compare_datasets
from qc._datasets.sides import side_of
from qc._documents.compare import compare_documents
from qc._folders import files_in, kind_of, paired_files, read_keys
from qc._items import Item, grouped
from qc._results import compare_results, is_results
from qc._rules import EVERY_NUMBER, Rules
from trialdata import Dataset, Frame, Names, TrialError, as_names, failure, read_bytes, suggestion

Source: TypeAlias = "str | os.PathLike[str] | Dataset | Frame"
Tolerance: TypeAlias = float | Mapping[str, float] | None


def compare(
    a: Source,
    b: Source,
    *,
    keys: Names | None = None,
    absolute: Tolerance = None,
    relative: Tolerance = None,
    spec: Spec | None = None,
    partial: bool = False,
    encoding: str | None = None,
) -> Comparison:
    """Compare two datasets (files or frames), two files of results, two RTF or DOCX documents, or two folders.

    Rows are paired by `keys`, else by the keys in `spec`, else by their order. A tolerance, `absolute` or `relative`,
    is one number for all numeric variables, or a dict by variable in which `"*"` stands for the others. With `partial`,
    B may leave out variables, parameters, results and files of A, which are then reported as not covered.
    `encoding` is that of the files that are not UTF-8.

    Raises TrialError if a file cannot be read; in folders, that file alone is reported as not compared.

    >>> import polars as pl
    >>> first = pl.DataFrame({"USUBJID": ["01", "02"], "AGE": [64, 71]})
    >>> second = pl.DataFrame({"USUBJID": ["02", "01"], "AGE": [None, 64]})
    >>> compare(first, second, keys="USUBJID").differences.select("row", "column", "a", "b").rows()
    [('USUBJID=02', 'AGE', '71', None)]
    """
    rules = Rules(
        keys=as_names(keys),
        absolute=_by_variable(absolute),
        relative=_by_variable(relative),
        spec=spec,
        encoding=encoding,
        partial=partial,
    )
    first, second = (Path(side) if isinstance(side, str | os.PathLike) else side for side in (a, b))
    sources = (_described(first), _described(second))
    if isinstance(first, Path) and isinstance(second, Path) and first.is_dir() and second.is_dir():
        return Comparison(list(_folders(first, second, rules)), sources)
    name = next((side.stem for side in (first, second) if isinstance(side, Path)), "data")
    return Comparison(compare_pair(name, first, second, rules, alone=True), sources)


def assert_match(a: Source, b: Source, **options: Any) -> None:
    """For tests: raise AssertionError with the report unless the two match. It takes the options of `compare`."""
    __tracebackhide__ = True
    comparison = compare(a, b, **options)
    if not comparison.matches:
        raise AssertionError(f"A and B do not match.\n{comparison}")


def compare_pair(
    name: str, a: Path | Dataset | Frame, b: Path | Dataset | Frame, rules: Rules, *, alone: bool = False
) -> list[Item]:
    """One item; or, for results, one for each output. If the pair is `alone`, all tolerances must be meant for it."""
    kinds = [_kind(side) for side in (a, b)]
    if kinds[0] != kinds[1]:
        advice = "Give two datasets, two files of results, two RTF or DOCX documents, or two folders."
        raise failure("bad-argument", f"cannot compare a {kinds[0]} with a {kinds[1]}", advice)
    if isinstance(a, Path) and isinstance(b, Path) and kinds[0] == "document":
        return [compare_documents(name, a, b, rules)]
    sides = [side_of(side, rules.encoding) for side in (a, b)]
    for variable in (*rules.absolute, *rules.relative) if alone else ():
        if variable not in (EVERY_NUMBER, *sides[0].names, *sides[1].names):
            message = f"there is a tolerance for {variable}, but no such variable"
            raise failure("missing-column", message, suggestion(variable, sides[0].names))
    frames = [side.dataset.frame for side in sides]
    if all(map(is_results, frames)) and any(frame.height for frame in frames) and not (alone and rules.keys):
        return compare_results(frames[0], frames[1], rules)
    return [compare_datasets(name, sides[0], sides[1], rules)]


def _by_variable(tolerance: Tolerance) -> Mapping[str, float]:
    return {} if tolerance is None else tolerance if isinstance(tolerance, Mapping) else {EVERY_NUMBER: tolerance}


def _described(side: Path | Dataset | Frame) -> str:
    return str(side) if isinstance(side, Path) else side.name if isinstance(side, Dataset) else "a frame"


def _kind(side: Path | Dataset | Frame) -> str:
    if not isinstance(side, Path):
        return "dataset"
    if not side.exists():
        read_bytes(side)  # for its error, which suggests a near name
    return "folder" if side.is_dir() else "document" if kind_of(side) == "document" else "dataset"


def _folders(a: Path, b: Path, rules: Rules) -> Iterator[Item]:
    files, keys = [files_in(a), files_in(b)], read_keys(a) | read_keys(b)
    for folder in (folder for folder, found in zip((a, b), files, strict=True) if not found):
        raise failure("missing-file", f"{folder} holds no files", "Check the folder's name.")
    for in_a, in_b in paired_files(*files):
        file = in_a or in_b or Path()
        name, kind = file.as_posix(), kind_of(file)
        if in_a and in_b:
            own = replace(rules, keys=rules.keys or keys.get(file.stem.lower(), ()))
            items = _files(name, a / in_a, b / in_b, own)
        elif rules.partial and (in_a or kind == "file"):
            items = [Item(name, kind, notes=[f"Only {'A' if in_a else 'B'} has it."])]
        else:
            items = [Item(name, kind, groups=grouped([(f"file only in {'A' if in_a else 'B'}", "", "", None, None)]))]
        sources = (in_a.as_posix() if in_a else "", in_b.as_posix() if in_b else "")
        yield from (replace(item, sources=sources) for item in items)


def _files(name: str, a: Path, b: Path, rules: Rules) -> list[Item]:
    try:
        if kind_of(a) != "file":
            return compare_pair(name, a, b, rules)
        contents = read_bytes(a), read_bytes(b)
        if not all(contents):
            raise failure("unreadable-file", f"{a.name} is empty", "Export or copy it again.")
    except TrialError as error:
        return [Item.refused(name, kind_of(a), error)]
    if contents[0] == contents[1]:
        return [Item(name, "file", "its bytes")]
    return [Item(name, "file", notes=["The bytes differ, perhaps only in a run time; this format is not read."])]
