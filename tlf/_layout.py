"""The free layout: any long frame of results as a table."""

from collections.abc import Mapping, Sequence

import polars as pl

from tlf._body import Table
from tlf._conventions import current
from tlf._numbers import Digits
from tlf._results import Cell, Line, Path
from tlf._table import assemble
from trialdata import Frame, Names, as_frame, as_names, failure, links, require


def layout(
    results: Frame,
    *,
    rows: Names = "row",
    columns: Names = "column",
    cells: str | Mapping[str, str] | None = None,
    stub: str = "",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Table:
    """Arrange a frame with the columns `statistic` and `value` as a table, in the order in which its labels appear.

    Several `rows` variables nest, and several `columns` variables make spanning heads; a missing label ends either.
    `cells` is a template such as `{estimate} ({lower}, {upper})`, or one for each row or column label. Without one, a
    cell lists its statistics. A row that has a `text` and no value prints that text.

    >>> power = pl.DataFrame({"row": ["n = 8", "n = 10"], "statistic": "percent", "value": [93.14, 97.85]})
    >>> layout(power.with_columns(column=pl.lit("Power")), cells="{percent}%")
            Power
    n = 8   93.1%
    n = 10  97.9%
    """
    frame, row_names, column_names = as_frame(results), as_names(rows), as_names(columns)
    require(frame, [*row_names, *column_names, "statistic", "value"])
    numbers = current().numbers.with_decimals(decimals)
    templates = cells if isinstance(cells, Mapping) else {}
    found: dict[Path, dict[Path, Cell]] = {}
    for key, part in frame.group_by(*row_names, *column_names, maintain_order=True):
        row, column = (
            tuple(str(label) for label in labels if label is not None)
            for labels in (key[: len(row_names)], key[len(row_names) :])
        )
        column = column or ("",)
        if not row or part["statistic"].is_duplicated().any():
            message = f"the cell in row {row} and column {column} has no row label, or has a statistic twice"
            raise failure("duplicate-key", message, "Add to rows= or columns= what tells the results apart.", part)
        values = dict(part.select("statistic", pl.col("value").cast(pl.Float64)).rows())
        template = templates.get(row[-1]) or templates.get(column[-1])
        template = template or (cells if isinstance(cells, str) else ", ".join(f"{{{name}}}" for name in values))
        if "text" in part.columns and part["text"].count() and not part["value"].count():
            template = " ".join(part["text"].drop_nulls()).replace("{", "{{").replace("}", "}}")
        for depth in range(1, len(row) + 1):
            found.setdefault(row[:depth], {})
        found[row][column] = Cell(template, values, numbers, part.select(links(part)))

    first_seen = {path: index for index, path in enumerate(found)}
    nested = sorted(found, key=lambda path: [first_seen[path[:depth]] for depth in range(1, len(path) + 1)])
    return assemble([Line(path, found[path]) for path in nested], {}, numbers, stub=stub, footnotes=footnotes)
