"""Hidden columns: where a row came from, and which special missing value a null was.

A link column is named after its source (`@ae.csv`, `@AE`) and holds the line or record number there, or a list of
them. With one column per source, a program's own polars joins carry every link along without help.
A row's first link is its main one, to the row that it was made from. Where a merge brings in more rows of a source
that is linked already (the baseline record, say), they go into a second column, `@AE+`.

A clock shift travels as the links do, in a column such as `@shift of EXSTDTC` that follows them. It holds text: a JSON
object with the `source` and `row` whose time was moved.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

import polars as pl

from trialdata._groups import beside

HIDDEN = "@"
_LETTERS = "@."
_SHIFT = "@shift of "
LINKS = pl.col(r"^@[^.].*$")
_JOIN_SUFFIX = re.compile(r"(_right|\+)+$")
_ROW_WORDS = {".csv": "line", ".tsv": "line", ".txt": "line", ".xlsx": "row", ".xlsm": "row"}
_SHEET = re.compile(r"(.+\.xls[xm])\[(.+)\]", re.IGNORECASE)


def link_column(source: str) -> str:
    """The hidden column that points into the file or dataset `source`."""
    return HIDDEN + source


def letters_column(variable: str) -> str:
    """The hidden column that holds the letter of each special missing value (`.A`) of `variable`."""
    return _LETTERS + variable


def source_of(link: str) -> str:
    """The file or dataset that a link column points into."""
    return _JOIN_SUFFIX.sub("", link.removeprefix(HIDDEN))


def links(frame: pl.DataFrame) -> list[str]:
    """The frame's link columns."""
    return [name for name in frame.columns if name.startswith(HIDDEN) and not name.startswith(_LETTERS)]


def visible(frame: pl.DataFrame) -> list[str]:
    """The frame's variables: all columns but the hidden ones."""
    return [name for name in frame.columns if not name.startswith(HIDDEN)]


def numbered(frame: pl.DataFrame, source: str, rows: Sequence[int] | None = None) -> pl.DataFrame:
    """Make each row point at itself in `source`, in place of any links it had. Rows count from 1 unless given."""
    numbers = pl.int_range(1, frame.height + 1, eager=True) if rows is None else pl.Series(rows)
    return beside(frame.drop(links(frame)), [numbers.cast(pl.UInt32).alias(link_column(source))])


def united(names: Iterable[str], schema: pl.Schema) -> pl.Expr:
    """Several link columns into one source, as one list without repeats."""
    parts = [pl.col(name).fill_null([]) if schema[name] == pl.List else pl.col(name) for name in names]
    return pl.concat_list(parts).list.drop_nulls().list.unique().list.sort()


def link_table(frame: pl.DataFrame) -> pl.DataFrame:
    """Every link of every row, long: `record` (counting from 1), `source`, `row`, and whether it is a `main` link.

    Where times were synchronised, `shifts` lists those of the row that is pointed at.
    """
    parts = [pl.DataFrame(schema={"record": pl.UInt32, "source": pl.String, "row": pl.UInt32, "rank": pl.Int32})]
    for rank, name in enumerate(_pointers(frame)):
        part = _long(frame, name)
        parts.append(part.select("record", source=pl.lit(source_of(name)), row=pl.col(name).cast(pl.UInt32), rank=rank))
    ranked = pl.concat(parts).drop_nulls("row").with_columns(main=pl.col("rank") == pl.col("rank").min().over("record"))
    keys = ["record", "source", "row"]
    table = ranked.group_by(keys).agg(pl.col("main").any())
    if moved := [_long(frame, name).rename({name: "shifts"}) for name in links(frame) if name.startswith(_SHIFT)]:
        moved_row = pl.col("shifts").str.json_decode(pl.Struct({"source": pl.String, "row": pl.UInt32}))
        shifts = pl.concat(moved, how="vertical_relaxed").cast({"shifts": pl.String}).drop_nulls()
        shifts = shifts.with_columns(moved_row.struct.unnest()).group_by(keys).agg(pl.col("shifts").unique().sort())
        table = table.join(shifts, on=keys, how="left")
    return table.sort(keys)


def _pointers(frame: pl.DataFrame) -> list[str]:
    return [name for name in links(frame) if not name.startswith(_SHIFT)]


def _long(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    part = frame.select(pl.col(name)).with_row_index("record", offset=1)
    return part.explode(name) if frame.schema[name] == pl.List else part


def file_and_sheet(source: str) -> tuple[str, str | None]:
    """A source in a workbook of several forms names its sheet too.

    >>> file_and_sheet("export.xlsx[AE]"), file_and_sheet("ae.csv")
    (('export.xlsx', 'AE'), ('ae.csv', None))
    """
    found = _SHEET.fullmatch(source)
    return (found[1], found[2]) if found else (source, None)


def row_word(source: str) -> str:
    """What a position in `source` is called: a line, a row or a record."""
    return _ROW_WORDS.get(PurePath(file_and_sheet(source)[0]).suffix.lower(), "record")


def place(frame: pl.DataFrame) -> pl.Expr:
    """Each row's main link in words, as in `ae.csv, line 88`."""
    places = [pl.lit(None, pl.String)]
    for name in _pointers(frame):
        rows = pl.col(name).cast(pl.String) if frame.schema[name] != pl.List else _joined(name)
        places.append(pl.lit(f"{source_of(name)}, {row_word(source_of(name))} ") + rows)
    return pl.coalesce(places)


def _joined(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.List(pl.String)).list.join(", ").replace("", None)
