"""What the datasets of parameters share."""

from polars import DataFrame, Expr, col, lit

from trialsmith import Spec, adam


def in_itt(records: DataFrame, adsl: DataFrame, *more: str) -> DataFrame:
    """The records of the ITT participants, with what they copy from ADSL."""
    itt = adsl.filter(ITTFL="Y")
    return adam.merge(records.filter(adam.has(itt)), itt, "ITTFL", *more, TRTP="TRT01P")


def parameter(subjects: DataFrame, code: str, value: Expr | None = None) -> DataFrame:
    return subjects.with_columns(PARAMCD=lit(code), AVAL=(col(code) if value is None else value).cast(float))


def named(dataset: str, spec: Spec, *parameters: DataFrame) -> DataFrame:
    return adam.stack(*parameters).with_columns(PARAM=adam.recode("PARAMCD", spec.codelist(f"{dataset}PARM")))
