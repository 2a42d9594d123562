"""Where clauses as text, and as filters."""

import csv
import operator
import re
from collections.abc import Iterable

import polars as pl

from metadata._parts import COMPARATORS, Condition, Where

_AND = re.compile(r'\s+and\s+(?=(?:[^"]*"[^"]*")*[^"]*$)', re.IGNORECASE)
_CONDITION = re.compile(rf"(?:(\w+)\.)?(\w+)\s+({'|'.join(COMPARATORS)})\b\s*(.*)", re.IGNORECASE | re.DOTALL)
_ORDERING = {"LT": operator.lt, "LE": operator.le, "GT": operator.gt, "GE": operator.ge}


def parse_conditions(text: str, dataset: str) -> tuple[Condition, ...] | None:
    """The conditions of a clause that is written out, or None if it is not one.

    >>> [(c.variable, c.values) for c in parse_conditions('PARAMCD IN (A, B) and AVISIT EQ "Week 2"', "ADVS")]
    [('PARAMCD', ('A', 'B')), ('AVISIT', ('Week 2',))]
    """
    conditions = []
    for part in _AND.split(text):
        match = _CONDITION.fullmatch(part)
        # An `or` would otherwise pass for a part of the value.
        if not match or ('"' not in match[4] and re.search(rf"(?i:\sor\s+){_CONDITION.pattern}", match[4])):
            return None
        comparator = match[3].upper()
        values = parse_values(match[4], comparator)
        conditions.append(Condition((match[1] or dataset).upper(), match[2].upper(), comparator, values))
    return tuple(conditions)


def parse_values(text: str, comparator: str) -> tuple[str, ...]:
    """One value or, for IN and NOTIN, several between commas. Double quotes keep a value whole."""
    if comparator not in ("IN", "NOTIN"):
        return (text[1:-1].replace('""', '"') if re.fullmatch(r'".*"', text, re.DOTALL) else text,)
    listed = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    lines = listed.splitlines(keepends=True)
    return tuple(value.strip() for line in csv.reader(lines, skipinitialspace=True) for value in line) or ("",)


def values_text(values: Iterable[str]) -> str:
    """What `parse_values` reads back."""
    return ", ".join(
        '"' + value.replace('"', '""') + '"' if re.search(r'[,"(\n]', value) else value for value in values
    )


def clause_name(where: Where) -> str:
    """A short id that says what a clause selects."""
    parts = [part for c in where.conditions for part in (c.variable, c.comparator, *c.values[:3])]
    return re.sub(r"[^\w.]+", "_", ".".join([where.conditions[0].dataset, *parts]), flags=re.ASCII)[:80]


def selects(where: Where, dataset: str, schema: pl.Schema) -> pl.Expr:
    """True on the records of `dataset` that can meet the clause. Conditions on other datasets rule nothing out."""
    own = (c for c in where.conditions if c.dataset == dataset and c.variable in schema)
    return pl.all_horizontal(pl.lit(True), *(_meets(c, schema[c.variable]) for c in own)).fill_null(False)


def _meets(condition: Condition, dtype: pl.DataType) -> pl.Expr:
    kind = pl.Float64 if dtype.is_numeric() else pl.String
    column = pl.col(condition.variable).cast(kind)
    values = [pl.lit(value or None, pl.String).cast(kind, strict=False) for value in condition.values]
    if condition.comparator in _ORDERING:
        ordered: pl.Expr = _ORDERING[condition.comparator](column, values[0])
        return ordered
    among = pl.any_horizontal(column.eq_missing(value) for value in values)
    return among if condition.comparator in ("EQ", "IN") else ~among
