"""Applying a spec to a frame."""

from collections.abc import Iterator

import polars as pl

from metadata._spec import DatasetSpec, VariableSpec
from trialdata import (
    Dataset,
    Finding,
    Frame,
    TrialError,
    Variable,
    as_frame,
    default_format,
    excerpt,
    letters_column,
    links,
    number,
    plural,
    report,
    suggestion,
    text,
    valid_iso8601,
    visible,
    xpt_findings,
)


def apply_spec(data: Frame, spec: DatasetSpec) -> Dataset:
    """The spec's variables, in its order, typed, labelled and sorted by its keys. Working columns are left behind.

    Fails, naming each culprit, on an absent variable, a value of the wrong type, duplicate keys, or anything that XPT
    cannot hold. A term outside its codelist is an error finding, and stays in the data.
    """
    frame = as_frame(data)
    no_data = [name for name, variable in spec.variables.items() if variable.origin == "Not Available"]
    frame = frame.with_columns(pl.lit(None).alias(name) for name in no_data if name not in frame.columns)
    _fail_on([found for variable in spec.variables.values() for found in _unfit(frame, variable, spec.name)])
    letters = [name for name in map(letters_column, spec.variables) if name in frame.columns]
    typed = (_typed(frame[name], variable).alias(name) for name, variable in spec.variables.items())
    frame = frame.select(*typed, *links(frame), *letters).sort(spec.keys, maintain_order=True)

    variables = {
        name: Variable(variable.label, variable.length, variable.format or default_format(frame.schema[name]))
        for name, variable in spec.variables.items()
    }
    dataset = Dataset(spec.name, frame, spec.label, variables, spec.keys)
    _fail_on([*_duplicates(frame, spec), *(found for found in xpt_findings(dataset) if found.severity == "failure")])
    for found in _stray_terms(frame, spec):
        report(found)
    return dataset


def _fail_on(failures: list[Finding]) -> None:
    if failures:
        raise TrialError(*failures)


def _unfit(frame: pl.DataFrame, variable: VariableSpec, dataset: str) -> Iterator[Finding]:
    name = variable.name
    if name not in frame.columns:
        advice = f"Derive it, or delete that row. {suggestion(name, visible(frame))}"
        if variable.source or variable.value:
            advice = f'The spec says how to fill it: call sdtm.assign(frame, spec["{dataset}"]).'
        yield Finding("missing-variable", "failure", f"{dataset} lacks {name} ({variable.place})", advice)
        return
    values = frame[name]
    if values.count() and not _converts(values.dtype, variable):
        message = f"{dataset}.{name} is {values.dtype}, but must be {variable.dtype} ({variable.place})"
        advice = "Convert it in the program (see adam.date and adam.flag), or correct its type or format in the spec."
        yield Finding("bad-type", "failure", message, advice, excerpt(frame, name).drop_nulls(name))
    elif variable.dtype == pl.Int64 and not values.dtype.is_integer():
        numbers = pl.col(name).cast(pl.String).str.strip_chars() if not values.dtype.is_numeric() else pl.col(name)
        value = numbers.cast(pl.Float64, strict=False)
        if (
            cut := excerpt(frame, name).filter(
                value.is_not_null() & value.ne_missing(value.cast(pl.Int64, strict=False))
            )
        ).height:
            message = (
                f"{dataset}.{name} is an integer ({variable.place}), which would cut {plural(cut.height, 'value')}"
            )
            yield Finding("bad-type", "failure", message, "Round it in the program, or make its type float.", cut)


def _converts(dtype: pl.DataType, variable: VariableSpec) -> bool:
    is_text = dtype in (pl.String, pl.Categorical, pl.Enum)
    if variable.is_iso8601:
        return is_text or dtype in (pl.Date, pl.Datetime)
    if variable.dtype.is_temporal():
        # A plain number is refused: nothing tells whether it counts from 1960 or from 1970.
        return dtype == variable.dtype
    return is_text or dtype.is_numeric()


def _typed(values: pl.Series, variable: VariableSpec) -> pl.Expr:
    column = pl.col(values.name)
    if not values.count():
        return pl.repeat(None, pl.len()).cast(variable.dtype)
    if variable.is_iso8601:
        return valid_iso8601(column)
    if variable.dtype == pl.String:
        return column.str.strip_chars_end(" ") if values.dtype == pl.String else text(column)
    if variable.dtype.is_temporal():
        return column
    return (column if values.dtype.is_numeric() else number(column)).cast(variable.dtype)


def _duplicates(frame: pl.DataFrame, spec: DatasetSpec) -> Iterator[Finding]:
    repeats = excerpt(frame, *spec.keys).filter(frame.select(spec.keys).is_duplicated())
    if repeats.height:
        message = f"{spec.name} needs one record per {', '.join(spec.keys)}; {repeats.height:,} records share a key"
        advice = "Remove the repeated rows, or add a key in the spec that tells them apart."
        yield Finding("duplicate-key", "failure", message, advice, repeats)


def _stray_terms(frame: pl.DataFrame, spec: DatasetSpec) -> Iterator[Finding]:
    for name, variable in spec.variables.items():
        if variable.codelist is None:
            continue
        terms = pl.Series(variable.codelist.terms).cast(frame.schema[name], strict=False)
        if (stray := excerpt(frame, name).filter(~pl.col(name).is_in(terms.implode()))).height:
            message = (
                f"{spec.name}.{name} has {plural(stray.height, 'value')} outside codelist {variable.codelist.name}"
            )
            yield Finding("not-in-codelist", "error", message, "Correct the value, or add the term.", stray)
