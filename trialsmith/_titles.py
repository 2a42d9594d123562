"""The outputs' numbers, titles and footnotes: from their marks, and from a sheet that a statistician edits."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from trialdata import Finding, collect_findings, failure, links, read, row_word, suggestion, visible
from trialsmith._programs import Program

TITLE_SHEETS = ("titles.csv", "titles.xlsx")
_COLUMNS = ("output", "number", "title", "footnotes", "comment")
_FOOTNOTE = re.compile(r"footnotes?[ _]*\d*")


@dataclass(frozen=True)
class Titled:
    where: str
    number: str
    title: str
    footnotes: Sequence[str]


def read_titles(folder: Path) -> dict[str, Titled]:
    """By output id. A study needs no such sheet."""
    paths = [path for path in sorted(folder.iterdir()) if path.name.lower() in TITLE_SHEETS]
    if len(paths) > 1:
        raise failure("bad-titles", f"the study has both {paths[0].name} and {paths[1].name}", "Keep one.")
    titles: dict[str, Titled] = {}
    for name, titled in _rows(paths[0]) if paths else ():
        if not name:
            raise failure("bad-titles", f"{titled.where}: output is empty", "Give the output's id, such as t_ae.")
        if titles.setdefault(name, titled) is not titled:
            raise failure("bad-titles", f"{titled.where}: {name} is also at {titles[name].where}", "Keep one row.")
    return titles


def _rows(path: Path) -> Iterator[tuple[str, Titled]]:
    # How the sheet was saved is no finding about the trial.
    with collect_findings():
        frame = read(path).frame
    names = {name: name.strip().lower() for name in visible(frame)}
    for name, plain in names.items():
        if plain not in _COLUMNS and not _FOOTNOTE.fullmatch(plain):
            raise failure("bad-titles", f"{path.name} cannot have a column {name}", suggestion(name, _COLUMNS))
    if "output" not in names.values():
        raise failure("bad-titles", f"{path.name} has no column output", "Add one with each output's id.")
    for record in frame.iter_rows(named=True):
        cells = {plain: (record[name] or "").strip() for name, plain in names.items()}
        notes = (line.strip() for name, text in cells.items() if _FOOTNOTE.fullmatch(name) for line in text.split("\n"))
        where = f"{path.name}, {row_word(path.name)} {record[links(frame)[0]]}"
        titled = Titled(where, cells.get("number", ""), cells.get("title", ""), list(filter(None, notes)))
        yield cells["output"].lower(), titled


def with_titles(programs: Sequence[Program], titles: dict[str, Titled]) -> list[Program]:
    """What the sheet says takes the place of what a mark says. An empty cell changes nothing."""

    def titled(program: Program, row: Titled) -> Program:
        return replace(
            program,
            number=row.number or program.number,
            title=row.title or program.title,
            footnotes=row.footnotes or program.footnotes,
        )

    return _numbered(
        [titled(each, titles[each.name]) if each.stage == "tlf" and each.name in titles else each for each in programs]
    )


def _numbered(programs: Sequence[Program]) -> list[Program]:
    """Give each output without a number the lowest that is free. Before the run, so that a failure shifts none."""
    taken = {(program.name[0], program.number) for program in programs}
    counts: Counter[str] = Counter()
    numbered = []
    for program in programs:
        while program.stage == "tlf" and not program.number:
            counts[kind := program.name[0]] += 1
            if (kind, str(counts[kind])) not in taken:
                program = replace(program, number=str(counts[kind]))
        numbered.append(program)
    return numbered


def title_findings(programs: Sequence[Program], titles: dict[str, Titled]) -> Iterator[Finding]:
    """Warnings only: the sheet may list an output before anyone has programmed it."""
    outputs = {program.name: program for program in programs if program.stage == "tlf"}
    for name in (name for name in titles if name not in outputs):
        message = f"{titles[name].where}: no program builds {name}"
        yield Finding("unused-title", "warning", message, suggestion(name, outputs))
    sharing = defaultdict(list)
    for name, program in outputs.items():
        sharing[name[0], program.number].append(name)
    for (_, number), names in sharing.items():
        if len(names) > 1:
            yield Finding("same-number", "warning", f"{' and '.join(names)} have the number {number}", "Change one.")
