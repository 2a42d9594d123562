"""From a number of a finished run back to its records and raw lines."""

from pathlib import Path

from trialsmith._trace.folder import Folder
from trialsmith._trace.outputs import trace_in
from trialsmith._trace.result import Trace


def trace(
    out: str | Path, output: str, *, row: str | None = None, column: str | None = None, raw: str | Path | None = None
) -> Trace:
    """What lies behind an output of the run in `out` or, with `row` and `column`, behind one of its cells.

    They are as in results.csv, in any case; the last parts of a path will do if only one has them. With one of the two,
    the result holds that row's or column's numbers. `raw` is the folder of the extracts, if it has moved.
    """
    return trace_in(Folder(Path(out), None if raw is None else Path(raw)), output, row, column)
