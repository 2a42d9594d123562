"""Blocks that share their rows."""

from collections.abc import Mapping

from tlf._results import SEPARATOR, Cell, Line, Path
from tlf._scope import Rows, Scope, build
from trialdata import failure


def side_by_side(*blocks: Rows | Mapping[str, Rows]) -> Rows:
    """Blocks whose rows of the same label become one row, such as counts by arm and a model's estimate beside them.

    In a dict, each block gets a column of that name within each arm.
    """

    def lines(scope: Scope) -> list[Line]:
        rows: dict[Path, dict[Path, Cell]] = {}
        named = [pair for block in blocks for pair in (block.items() if isinstance(block, Mapping) else [("", block)])]
        for head, block in named:
            for line in build([block], scope):
                cells = rows.setdefault(line.path, {})
                for key, cell in line.cells.items():
                    column = (key[0], head, *key[1:]) if head and key[0] in scope.sizes else key
                    if column in cells:
                        message = f"two blocks fill the column {column[-1]!r} of the row {SEPARATOR.join(line.path)!r}"
                        raise failure("duplicate-key", message, "Give them as a dict, with a head for each.")
                    cells[column] = cell
        place = {path: index for index, path in enumerate(rows)}
        nested = sorted(rows, key=lambda path: [place.get(path[: depth + 1], -1) for depth in range(len(path))])
        return [Line(path, rows[path]) for path in nested]

    return Rows(lines)
