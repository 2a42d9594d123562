"""Clock times that follow daylight saving, to a steady time scale and back."""

from collections.abc import Callable
from typing import TypeAlias

import polars as pl

from trialdata import failure, require

Zone: TypeAlias = str | pl.Expr | None


def with_zone(frame: pl.DataFrame, zone: Zone, name: str) -> pl.DataFrame:
    if isinstance(zone, pl.Expr):
        require(frame, [zone])
    return frame.with_columns((zone if isinstance(zone, pl.Expr) else pl.lit(zone)).cast(pl.String).alias(name))


def to_utc(frame: pl.DataFrame, local: pl.Expr, zones: str) -> pl.Series:
    """Missing in an hour that a change repeats or skips. A row without a zone is left as it is."""

    def convert(times: pl.Series, zone: str) -> pl.Series:
        return times.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.convert_time_zone("UTC")

    return _by_zone(frame, local, zones, convert)


def from_utc(frame: pl.DataFrame, steady: pl.Expr, zones: str) -> pl.Series:
    return _by_zone(
        frame, steady, zones, lambda times, zone: times.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    )


def _by_zone(
    frame: pl.DataFrame, moment: pl.Expr, zones: str, convert: Callable[[pl.Series, str], pl.Series]
) -> pl.Series:
    result = times = frame.select(moment).to_series()
    for zone in frame[zones].drop_nulls().unique().sort():
        try:
            converted = convert(times, zone).dt.replace_time_zone(None)
        except pl.exceptions.PolarsError:
            raise failure(
                "bad-argument", f"there is no time zone {zone!r}", 'Name it like "Europe/Brussels".'
            ) from None
        result = converted.zip_with(frame[zones].eq_missing(zone), result)
    return result
