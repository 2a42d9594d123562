"""A table: blocks of rows, over a column for each arm."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from tlf._body import Grid, GridColumn, GridRow, Table
from tlf._notes import method_notes, not_estimable_note
from tlf._numbers import Digits, Numbers
from tlf._parts import pages
from tlf._population import opening_scope
from tlf._results import SEPARATOR, Cell, Line, Path
from tlf._scope import Rows, Scope, build
from trialdata import Frame, failure, require


def table(
    adsl: Frame | None = None,
    data: Frame | None = None,
    *,
    rows: Rows | Sequence[Rows],
    by: str | None = None,
    where: pl.Expr | None = None,
    per: str | None = None,
    total: bool | str = False,
    arms: Sequence[str] | None = None,
    stub: str = "",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Table:
    """A table with a column for each value of `by`, whose N and denominators are the subjects of `adsl`.

    `rows` describe the records of `data` (by default `adsl` itself) that belong to those subjects and meet `where`.
    `total` adds a column for all, and may give its name. `arms` picks and orders the columns, and leaves the other
    subjects out. `stub` heads the row labels, and `decimals` overrides the study's, as in `{"p": 4}`.

    In a crossover, `by="TRTA"` puts a subject in the column of each treatment in TRT01A, TRT02A and so on, and a record
    in that of its own TRTA; likewise TRTP. The total counts a subject once.

    `per`, a variable of `adsl`, repeats the table on new pages for each of its values, with the same rows and its own
    N. A table that describes no subjects, made of `row` blocks, needs no `adsl`.
    """
    subjects = pl.DataFrame(schema={"USUBJID": pl.String}) if adsl is None else adsl
    scope = opening_scope(subjects, data, by=by, where=where, total=total, arms=arms, decimals=decimals)
    blocks = [rows] if isinstance(rows, Rows) else rows
    if per is None:
        return _built(blocks, scope, stub, footnotes)
    require(scope.subjects, [per])
    parts, label = {}, scope.conventions.label(scope.subjects, per)
    for value, text in {**scope.conventions.levels(scope.subjects, per), None: "missing"}.items():
        if (members := scope.subjects.filter(pl.col(per).eq_missing(value))).height:
            page = scope.with_population(members)
            parts[f"{label}: {text}"] = _built(
                blocks, replace(page.within(per, value, page.data), pool=scope), stub, ()
            )
    return pages(parts, footnotes=footnotes) if parts else _built(blocks, scope, stub, footnotes)


def _built(blocks: Sequence[Rows], scope: Scope, stub: str, footnotes: Sequence[str]) -> Table:
    numbers, lines = scope.conventions.numbers, build(blocks, scope)
    used = {key[0] for line in lines for key in line.cells}
    if used and not used & scope.sizes.keys():
        return assemble(lines, {}, numbers, stub=stub, footnotes=footnotes)
    everyone = replace(scope, filters=())
    sizes: dict[Path, Cell] = {
        (column,): everyone.cell("{N}", {"N": scope.sizes[column]}, part, method="Subjects in the population")
        for column, part in scope.columns(scope.subjects)
    }
    heads = {column: f"{scope.heads[column]}\n(N={size})" for column, size in scope.sizes.items()}
    return assemble(lines, heads, numbers, stub=stub, footnotes=footnotes, head=Line(("",), sizes))


def assemble(
    lines: Sequence[Line],
    arms: Mapping[str, str],
    numbers: Numbers,
    *,
    stub: str,
    footnotes: Sequence[str],
    head: Line | None = None,
) -> Table:
    """Print the lines' cells and put them in a grid. `arms` gives the head of each arm's column, in order."""
    if repeated := [path for path, count in Counter(line.path for line in lines if line.cells).items() if count > 1]:
        message = f"the table has the row {SEPARATOR.join(repeated[0])!r} more than once"
        raise failure("duplicate-key", message, "Give the blocks different labels, or put them in sections.")
    keys = _column_keys(lines, list(arms))
    marks, notes = method_notes(lines, arms)

    def text(line: Line, key: Path) -> str:
        cell = line.cells.get(key)
        return "" if cell is None else cell.text() + marks.get((key, cell.method), "")

    rows = [
        GridRow(
            (line.path[-1], *(text(line, key) for key in keys if line.cells)),
            len(line.path) - 1,
            heading=not line.cells,
        )
        for line in lines
    ]
    columns = [
        GridColumn((arms.get(key[0], key[0]), *key[1:]), numeric=True, family=key[1:] if key[0] in arms else key[:1])
        for key in keys
    ]
    return Table(
        _grid=Grid([GridColumn((stub,), is_id=True), *columns], rows, numbers.no_records),
        _lines=[*([head] if head else []), *lines],
        footnotes=[*footnotes, *notes, *not_estimable_note(lines, numbers)],
    )


def _column_keys(lines: Sequence[Line], arms: list[str]) -> list[Path]:
    """The arms' columns and then the others, each in the order in which it first appears."""
    used = list(dict.fromkeys(key for line in lines for key in line.cells))
    parts = list(dict.fromkeys(key[1:] for key in used if key[0] in arms)) or [()]
    others = [key for key in used if key[0] not in arms]
    firsts = list(dict.fromkeys(key[0] for key in others))
    return [*((arm, *part) for arm in arms for part in parts), *sorted(others, key=lambda key: firsts.index(key[0]))]
