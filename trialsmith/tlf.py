"""Tables, listings and figures."""

from tlf import (
    Comparison, Figure, Listing, Rows, Table, by_visit, compare, counts, each, estimates, incidence, km_plot, layout, listing,
    section, shift, subjects, summary, table, time_to_event,
)

__all__ = ["Comparison", "Figure", "Listing", "Rows", "Table", "by_visit", "compare", "counts", "each", "estimates", "incidence", "km_plot", "layout", "listing", "section", "shift", "subjects", "summary", "table", "time_to_event"]
