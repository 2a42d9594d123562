"""Occurrence data: treatment emergence, first occurrences and queries."""

from collections.abc import Collection, Mapping

import polars as pl

from adam._columns import flag, group
from adam._records import flag_first
from trialdata import Column, Frame, Names, Order, as_expr, as_frame, as_names, interval


def treatment_emergent(
    start: Column = "ASTDT",
    *,
    first_dose: Column = "TRTSDT",
    last_dose: Column = "TRTEDT",
    days_after: int | None = None,
    end: Column = "AENDT",
    if_start_missing: bool = False,
) -> pl.Expr:
    """`Y` for an event that starts, or by its partial date could start, at or after the first dose; else missing.

    Any argument may be a date, a datetime or ISO 8601 text; times count where both sides have them. With `days_after`,
    the event must also start within that many days after the last dose, if there is one. With `if_start_missing`, an
    event without a start counts unless it ended before the first dose.
    """
    began = interval(start)
    emergent = began.could_be_on_or_after(first_dose)
    if days_after is not None:
        last_day = interval(last_dose).latest.dt.date() + pl.duration(days=days_after)
        emergent &= began.could_be_on_or_before(last_day).fill_null(True)
    undated = interval(end).could_be_on_or_after(first_dose) if if_start_missing else pl.lit(False)
    return flag(pl.when(began.earliest.is_null()).then(undated).otherwise(emergent))


def flag_occurrences(
    data: Frame, flags: Mapping[str, Names], *, order: Order, where: pl.Expr | None = None
) -> pl.DataFrame:
    """Add flags on each subject's first record, within the variables that `flags` gives for each.

    For example `{"AOCCFL": [], "AOCCSFL": "AEBODSYS", "AOCCPFL": ["AEBODSYS", "AEDECOD"]}`.
    """
    frame = as_frame(data)
    for name, within in flags.items():
        frame = flag_first(frame, name, by=["USUBJID", *as_names(within)], order=order, where=where)
    return frame


def query(queries: Mapping[str, Collection[str] | pl.Expr], *, term: Column = "AEDECOD") -> pl.Expr:
    """The name of the first query that holds the event, for CQzzNAM or SMQzzNAM.

    A query is a condition, or a list of terms that match whole, in any letter case.

    >>> ae = pl.DataFrame({"AEDECOD": ["NAUSEA", "Headache"]})
    >>> ae.select(query({"Nausea": ["Nausea", "Procedural nausea"]})).to_series().to_list()
    ['Nausea', None]
    """
    coded = as_expr(term).str.to_uppercase()
    return group(
        {
            name: rule
            if isinstance(rule, pl.Expr)
            else coded.is_in([text.upper() for text in ([rule] if isinstance(rule, str) else rule)])
            for name, rule in queries.items()
        }
    )
