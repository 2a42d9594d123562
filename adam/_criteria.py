"""Criteria on analysis values, such as predefined limits of change."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from adam._columns import yes_no
from trialdata import Frame, as_frame, failure, require


@dataclass(frozen=True, eq=False)
class Criterion:
    """A `condition` on one parameter's records, with the `text` that becomes CRITy."""

    paramcd: str
    text: str
    condition: pl.Expr


def add_criteria(
    data: Frame, name: str, criteria: Sequence[Criterion], *, where: pl.Expr | None = None
) -> pl.DataFrame:
    """Add `name` (CRIT1, say) and its Y/N flag (CRIT1FL) by each parameter's criterion, on records that meet `where`.

    Both are missing where a value that the condition uses is. So a subject without a baseline is not counted among
    those who could have met a limit of change, even if the rest of the condition is false.
    """
    frame = as_frame(data)
    require(frame, ["PARAMCD", *(criterion.condition for criterion in criteria)])
    if len({criterion.paramcd for criterion in criteria}) < len(criteria):
        raise failure("bad-argument", f"a parameter has two criteria for {name}", "Give the second another number.")
    texts, flags = [pl.lit(None, pl.String)], [pl.lit(None, pl.String)]
    for criterion in criteria:
        known = [pl.col(column).is_not_null() for column in criterion.condition.meta.root_names()]
        judged = pl.when(pl.col("PARAMCD") == criterion.paramcd, *known, True if where is None else where)
        texts.append(judged.then(pl.lit(criterion.text)))
        flags.append(judged.then(yes_no(criterion.condition)))
    return frame.with_columns(pl.coalesce(texts).alias(name), pl.coalesce(flags).alias(f"{name}FL"))
