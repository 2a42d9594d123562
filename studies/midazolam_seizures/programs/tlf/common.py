"""What the outputs share."""

from collections.abc import Callable, Sequence
from typing import Any

from polars import DataFrame

from trialsmith import tlf

Mark = Callable[[Any], Any]
SOC_PT = "System organ class / Preferred term"
ONCE = "Cells show n (% of N). A child counts once in each row."


def overall(
    adsl: DataFrame, data: DataFrame | None, rows: tlf.Rows | Sequence[tlf.Rows], *notes: str, **options: Any
) -> tlf.Table:
    return tlf.table(adsl, data, rows=rows, total="Overall", footnotes=notes, **options)


def by_age(
    adsl: DataFrame, data: DataFrame | None, rows: tlf.Rows | Sequence[tlf.Rows], *notes: str, **options: Any
) -> tlf.Table:
    return overall(adsl, data, rows, *notes, by="AGEGR1", **options)


def source(listing: str) -> str:
    return f"Source: Listing {listing}."
