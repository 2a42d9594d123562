"""Which arms are compared, and which values count as an event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from biostat._estimates import label_of
from biostat._inference import Array
from biostat._sample import Sample, complete_cases
from trialdata import Frame, failure

Level: TypeAlias = str | float | bool
Levels: TypeAlias = Level | Sequence[Level]


@dataclass(frozen=True)
class Arms:
    """The two arms of a comparison. If one has no records, `reason` says so."""

    group: Any
    reference: Any
    reason: str | None

    def names(self) -> dict[str, Any]:
        """The fields of a Result that say what is compared."""
        arms = {"group": self.group, "reference": self.reference}
        return {field: None if arm is None else label_of(arm) for field, arm in arms.items()}


def two_arms(data: Frame, sample: Sample, by: str, reference: Level | None) -> Arms:
    """Without a `reference` the last level is it, since SAS takes the first minus the second."""
    present = sample.levels(by)
    if len(present) > 2:
        message = f"two arms can be compared, but {by} has {len(present)}: {', '.join(map(label_of, present))}"
        raise failure("bad-argument", message, "Keep the records of two arms.")
    if len(present) == 2:
        reference = reference_among(present, by, reference)
        return Arms(present[1 - present.index(reference)], reference, None)
    # An arm whose values are all missing still has a name.
    known = complete_cases(data, [by]).levels(by)
    if reference is None and len(known) == 2:
        reference = known[-1]
    others = [arm for arm in present if arm != reference] or [arm for arm in known if arm != reference]
    group = others[0] if len(others) == 1 else None
    empty = [label_of(arm) for arm in (group, reference) if arm is not None and arm not in present]
    return Arms(group, reference, f"no records for {' and '.join(empty)}" if empty else f"{by} has fewer than two arms")


def reference_among(levels: list[Any], by: str, reference: Level | None) -> Any:
    if reference is None:
        return levels[-1]
    if reference not in levels:
        choice = ", ".join(map(repr, levels))
        raise failure("bad-argument", f"the reference {reference!r} is not a value of {by}", f"Choose from: {choice}.")
    return levels[levels.index(reference)]


def as_levels(values: Levels) -> list[Level]:
    return list(values) if isinstance(values, list | tuple | set | range) else [values]  # type: ignore[list-item]


def has_value(sample: Sample, variable: str, values: Levels) -> Array:
    """Which records have one of `values`. None need have, but a value that could never match is a mistake."""
    wanted, present = as_levels(values), sample.levels(variable)
    for value in wanted:
        if value in present:
            continue
        for other in present:
            if isinstance(value, str) != isinstance(other, str) or str(value).casefold() == str(other).casefold():
                choice = ", ".join(map(repr, present[:10]))
                raise failure("bad-argument", f"{value!r} cannot be a value of {variable}", f"It holds {choice}.")
    marked = pl.Series([value in wanted for value in present], dtype=pl.Boolean).to_numpy()
    found: Array = marked[codes(sample, variable, present)]
    return found


def codes(sample: Sample, variable: str, levels: list[Any]) -> Array:
    """Each record's position among `levels`."""
    position = {value: index for index, value in enumerate(levels)}
    return pl.Series([position[value] for value in sample.frame[variable].to_list()], dtype=pl.Int64).to_numpy()


def stratum_codes(sample: Sample, strata: list[str]) -> Array:
    """Each record's stratum, numbered from 0 in sorted order."""
    if not strata or sample.frame.is_empty():
        return pl.zeros(sample.frame.height, pl.Int64, eager=True).to_numpy()
    return sample.frame.select(pl.struct(strata).rank("dense").cast(pl.Int64) - 1).to_series().to_numpy()


def stratified_by(strata: list[str]) -> str:
    return f", stratified by {' and '.join(strata)}" if strata else ""


def numbers(sample: Sample, variable: str) -> Array:
    """A numeric variable as floats, which must be finite."""
    values = sample.frame[variable].cast(pl.Float64)
    if values.is_infinite().any():
        raise failure("bad-value", f"{variable} holds an infinite value", "Set it to missing, or correct it.")
    return values.to_numpy()
