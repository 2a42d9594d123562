"""What `trialsmith compare` adds to comparing: options as they are typed, and the study's spec."""

import re
from collections.abc import Sequence
from pathlib import Path

import qc
from metadata import Spec, read_spec
from trialdata import TrialError, failure
from trialsmith._settings import FILE
from trialsmith._study import spec_path


def compared(
    a: Path,
    b: Path,
    *,
    keys: Sequence[str],
    absolute: Sequence[str],
    relative: Sequence[str],
    spec: Path | None,
    partial: bool,
    encoding: str | None,
) -> qc.Comparison:
    """What cannot be compared is an answer too, so that no earlier report is left standing for it."""
    try:
        return qc.compare(
            a,
            b,
            keys=[name for given in keys for name in re.findall(r"[^,\s]+", given)],
            absolute=_tolerances(absolute),
            relative=_tolerances(relative),
            spec=_spec(spec, [a, b]),
            partial=partial,
            encoding=encoding,
        )
    except TrialError as error:
        return qc.Comparison([qc.Item.refused(a.stem, "file", error)], (str(a), str(b)))


def _tolerances(given: Sequence[str]) -> dict[str, float]:
    sizes = {}
    for text in given:
        name, _, size = text.rpartition("=")
        try:
            sizes[name.strip() or qc.EVERY_NUMBER] = float(size)
        except ValueError:
            raise failure("bad-argument", f"a tolerance cannot be {text!r}", "Write 0.001, or AVAL=0.001.") from None
    return sizes


def _spec(given: Path | None, files: Sequence[Path]) -> Spec | None:
    """The one that is named, or that of the study in whose folder a file lies."""
    if given:
        return read_spec(spec_path(given) if (given / FILE).is_file() else given)
    around = (folder for file in files if qc.kind_of(file) != "document" for folder in file.resolve().parents)
    return next((read_spec(spec_path(folder)) for folder in around if (folder / FILE).is_file()), None)
