"""Writing CSV, and keeping a spreadsheet from running its text."""

import polars as pl

from trialdata._dataset import Dataset
from trialdata._findings import Finding, plural, report
from trialdata._frames import excerpt
from trialdata.formats._text import as_text

_FORMULA = r"[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+-]?[\d.]*(?:[eE][+-]?\d+)?$"


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """UTF-8 CSV that is safe to open in a spreadsheet: text that would run as a formula gets a leading apostrophe."""
    text = pl.col(pl.String)
    # So does text that only looks guarded, for `unguarded` to give it back as it was.
    needs_guard = _is_formula(text) | text.str.contains(f"^'+{_FORMULA}")
    safe = frame.with_columns(pl.when(needs_guard).then(text.str.replace("^", "'")).otherwise(text))
    return safe.with_columns(text.replace("", None)).write_csv().encode()


def unguarded(text: pl.Expr) -> pl.Expr:
    """Text without the apostrophe that `csv_bytes` put before it."""
    return text.str.replace(f"^'('*{_FORMULA})", "${1}")


def dataset_csv_bytes(dataset: Dataset) -> bytes:
    """The values exactly, for programs to read. So a formula is reported, and not altered as `csv_bytes` would."""
    data = dataset.data
    for name in (name for name, dtype in data.schema.items() if dtype == pl.String):
        if (risky := excerpt(dataset.frame, name).filter(_is_formula(pl.col(name)))).height:
            message = (
                f"{dataset.name}.{name} has {plural(risky.height, 'value')} that a spreadsheet would run as a formula"
            )
            report(Finding("formula", "warning", message, "To open it in a spreadsheet, write .xlsx instead.", risky))
    cells = (as_text(name, dtype).fill_null("." + dataset.special_missing(name)) for name, dtype in data.schema.items())
    return data.select(cells).write_csv().encode()


def _is_formula(text: pl.Expr) -> pl.Expr:
    return text.str.contains(f"^{_FORMULA}") & ~text.str.contains(_PLAIN_NUMBER)
