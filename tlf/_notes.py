"""The footnotes that follow from the results themselves."""

from collections.abc import Collection, Sequence
from string import ascii_lowercase

from tlf._numbers import Numbers
from tlf._results import ACROSS, Line, Path


def method_notes(lines: Sequence[Line], arms: Collection[str]) -> tuple[dict[tuple[Path, str], str], list[str]]:
    """A footnote for each method. Where one column holds several tests, a letter on each cell says which."""
    methods: dict[Path, dict[str, None]] = {}
    for line in lines:
        for key, cell in line.cells.items():
            if cell.footnoted:
                methods.setdefault(key, {})[cell.method] = None
    letters: dict[str, str] = {}
    marks, notes = {}, []
    for key, used in methods.items():
        is_test_column = key != ACROSS and key[0] not in arms
        for method in used:
            lead = f"{key[0]}:" if is_test_column else ""
            if is_test_column and len(used) > 1:
                lead = letters.setdefault(method, f"[{ascii_lowercase[len(letters) % 26]}]")
                marks[key, method] = f" {lead}"
            notes.append(f"{lead} {method.removesuffix('.')}.".lstrip())
    return marks, list(dict.fromkeys(notes))


def not_estimable_note(lines: Sequence[Line], numbers: Numbers) -> list[str]:
    blank = [cell for line in lines for cell in line.cells.values() if numbers.not_estimable in cell.texts().values()]
    reasons = "; ".join(dict.fromkeys(cell.reason.removesuffix(".") for cell in blank if cell.reason))
    return [f"{numbers.not_estimable}: not estimable{f' ({reasons})' if reasons else ''}."] if blank else []
