"""The footnotes that follow from the results themselves."""

from collections.abc import Collection, Sequence
from string import ascii_lowercase

from tlf._numbers import Numbers
from tlf._results import Line, Path


def method_notes(lines: Sequence[Line], arms: Collection[str]) -> tuple[dict[tuple[Path, str], str], list[str]]:
    """A footnote for each method. Where one column holds several tests, a letter on each cell says which."""
    methods: dict[Path, dict[str, None]] = {}
    for line in lines:
        for key, cell in line.cells.items():
            if cell.footnoted:
                methods.setdefault(key, {})[cell.method] = None
    letters: dict[str, str] = {}
    marks = {}
    # A method reads "model; detail". Results of one model share a footnote.
    notes: dict[str, dict[str, None]] = {}
    for key, used in methods.items():
        for method in used:
            lead = "" if key[0] in arms else f"{key[0]}:"
            if lead and len(used) > 1:
                lead = letters.setdefault(method, f"[{ascii_lowercase[len(letters) % 26]}]")
                marks[key, method] = f" {lead}"
            elif lead.split()[:1] == method.split()[:1]:
                lead = ""
            model, *details = method.removesuffix(".").split("; ")
            notes.setdefault(f"{lead} {model}".lstrip(), {}).update(dict.fromkeys(details))
    return marks, ["; ".join([model, *details]) + "." for model, details in notes.items()]


def not_estimable_note(lines: Sequence[Line], numbers: Numbers) -> list[str]:
    blank = [cell for line in lines for cell in line.cells.values() if numbers.not_estimable in cell.texts().values()]
    reasons = "; ".join(dict.fromkeys(cell.reason.removesuffix(".") for cell in blank if cell.reason))
    return [f"{numbers.not_estimable}: not estimable{f' ({reasons})' if reasons else ''}."] if blank else []
