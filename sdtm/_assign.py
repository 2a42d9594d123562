"""The one-to-one mappings that a spec states."""

import re

import polars as pl

from metadata import DatasetSpec, VariableSpec
from sdtm._iso8601 import iso8601
from trialdata import (
    Finding,
    Frame,
    TrialError,
    as_frame,
    checked,
    name_of,
    parsed_number,
    recode,
    suggestion,
    template,
    text,
    visible,
    with_spellings,
)


def assign(data: Frame, spec: DatasetSpec) -> pl.DataFrame:
    """Add every variable for which the spec gives a `source` column or a `value`.

    A source is recoded by the variable's codelist, converted (`upper`, or a date format), and read as a number if the
    type is one. A date with its time is `DATE + TIME`. A value is a constant, or a template such as `01-{PATNUM}`.
    The collected columns stay, for the program to use.
    """
    frame = as_frame(data)
    mapped = [variable for variable in spec.variables.values() if variable.source or variable.value]
    frame = with_spellings(frame, (name for variable in mapped for name in _columns(variable)))
    absent = [
        Finding(
            "missing-column",
            "failure",
            f"{name_of(frame)} has no column {name}, the source of {spec.name}.{variable.name} ({variable.place})",
            suggestion(name, visible(frame)),
        )
        for variable in mapped
        for name in _columns(variable)
        if name not in frame.columns
    ]
    if absent:
        raise TrialError(*absent)
    return frame.with_columns(_mapping(variable).alias(variable.name) for variable in mapped)


def _columns(variable: VariableSpec) -> list[str]:
    if variable.value:
        return template(variable.value).meta.root_names()
    return re.split(r"\s+\+\s+", variable.source, maxsplit=1) if variable.is_iso8601 else [variable.source]


def _mapping(variable: VariableSpec) -> pl.Expr:
    collected = [template(variable.value)] if variable.value else [pl.col(name) for name in _columns(variable)]
    if variable.is_iso8601:
        return iso8601(*collected, format=variable.conversion or "dd-mmm-yyyy")
    value = text(collected[0]) if variable.codelist is None else recode(collected[0], variable.codelist)
    if variable.conversion == "upper":
        value = value.str.to_uppercase()
    if not variable.dtype.is_numeric():
        return value
    result = parsed_number(value)
    if variable.type == "integer":
        result = pl.when(result % 1 == 0).then(result).cast(pl.Int64, strict=False)
    if variable.codelist is not None:
        return result
    problem = f"that cannot be read as {'a whole' if variable.type == 'integer' else 'a'} number"
    advice = f"Correct the extract, or the type of {variable.name} ({variable.place})."
    return checked(result, value, variable.dtype, kind="bad-number", problem=problem, advice=advice)
