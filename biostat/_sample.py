"""The records that an analysis can use, and an account of those it cannot."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from trialdata import Frame, as_frame, failure, links, require


@dataclass(frozen=True)
class Sample:
    frame: pl.DataFrame
    dropped: Mapping[str, int]
    records: pl.DataFrame

    def keep(self, condition: pl.Expr, otherwise: str) -> "Sample":
        """Narrow the sample. `otherwise` names the cause for the rest, as in `AVAL not above 0`."""
        kept = self.frame.filter(condition)
        lost = self.frame.height - kept.height
        return Sample(kept, {**self.dropped, otherwise: lost}, kept[links(kept)]) if lost else self

    def account(self) -> dict[str, Any]:
        """The fields of a Result that describe its sample."""
        return {"dropped": self.dropped, "records": self.records}

    def levels(self, variable: str) -> list[Any]:
        """The values present, in the order of an Enum, or else sorted."""
        values = self.frame[variable].unique()
        return (values.cast(pl.String) if values.dtype == pl.Categorical else values).sort().to_list()


def complete_cases(data: Frame, variables: Iterable[str], *, numeric: Iterable[str] = ()) -> Sample:
    """The records that have all of `variables` and `numeric`. The latter must be numbers."""
    numbers = list(numeric)
    names = list(dict.fromkeys([*numbers, *variables]))
    whole = data if isinstance(data, pl.DataFrame) else as_frame(data)
    require(whole, names)
    frame = as_frame(whole[list(dict.fromkeys([*names, *links(whole)]))])
    for name in numbers:
        if not frame.schema[name].is_numeric():
            if frame[name].null_count() < frame.height:
                raise failure("bad-type", f"{name} must be numeric, but is {frame.schema[name]}", "Convert it first.")
            frame = frame.with_columns(pl.lit(None, pl.Float64).alias(name))
    sample = Sample(frame, {}, frame[links(frame)])
    for name in names:
        if frame[name].has_nulls():
            sample = sample.keep(pl.col(name).is_not_null(), f"{name} missing")
    return sample
