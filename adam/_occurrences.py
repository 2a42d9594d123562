"""Occurrence data: treatment emergence, first occurrences and queries."""

from collections.abc import Collection, Mapping

import polars as pl

from adam._columns import flag, group
from adam._records import flag_first
from trialdata import Column, Frame, Names, Order, as_expr, as_frame, as_names


def treatment_emergent(
    start: Column = "ASTDT",
    *,
    first_dose: Column = "TRTSDT",
    last_dose: Column = "TRTEDT",
    days_after: int | None = None,
    end: Column = "AENDT",
    if_start_missing: bool = False,
) -> pl.Expr:
    """`Y` for an event that starts at or after the first dose, else missing. Times count if both sides have them.

    With `days_after`, it must also start no later than that many days after the last dose, if there is one. With
    `if_start_missing`, an event without a start counts unless it ended before the first dose.
    """
    began, dosed = as_expr(start), as_expr(first_dose)
    emergent = _not_before(began, dosed)
    if days_after is not None:
        emergent &= ((began.dt.date() - as_expr(last_dose).dt.date()).dt.total_days() <= days_after).fill_null(True)
    if if_start_missing:
        emergent |= began.is_null() & dosed.is_not_null() & _not_before(as_expr(end), dosed).fill_null(True)
    return flag(emergent)


def _not_before(moment: pl.Expr, reference: pl.Expr) -> pl.Expr:
    """polars would take a date for its midnight, and so put it before a dose on the same day."""

    def compare(batch: pl.Series) -> pl.Series:
        sides = batch.struct.unnest()
        first, second = sides.cast(pl.Date) if pl.Date in sides.dtypes else sides
        return first >= second

    return pl.struct(moment=moment, reference=reference).map_batches(compare, return_dtype=pl.Boolean)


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
