"""A device's frequent readings, as one value for each time point."""

from collections.abc import Sequence

import polars as pl

from adam._columns import below
from trialdata import Frame, Names, as_frame, as_names, failure, require, summarize


def window_means(
    data: Frame,
    variable: str = "AVAL",
    *,
    on: str,
    at: Sequence[float],
    within: float,
    by: Names = ("USUBJID", "PARAMCD"),
    minimum: int = 1,
) -> pl.DataFrame:
    """One record per `by` group and time point of `at`, whose AVAL is the mean of the readings `within` either side.

    `on` is a reading's time, in the unit of `at`. A window holds its start and not its end, so two that touch share no
    reading. ATPTN is the time point, NREAD the number of values and DTYPE `AVERAGE`. A window with fewer than
    `minimum` values gives no record.

    >>> readings = pl.DataFrame({"USUBJID": "1", "MINUTES": [4.0, 5.75, 6.0], "AVAL": [60, 64, 90]})
    >>> window_means(readings, on="MINUTES", at=[5], within=1, by="USUBJID").rows()
    [('1', 5.0, 62.0, 2, 'AVERAGE')]
    """
    if not at or within <= 0:
        raise failure("bad-argument", "window_means needs time points, and a width above 0", "Give at= and within=.")
    frame, keys = as_frame(data), as_names(by)
    require(frame, [*keys, on, variable])
    # Sorted, so that the last bit of a mean does not depend on the order of the rows.
    frame = frame.drop_nulls([on, variable]).sort(on, variable)
    windows = pl.concat(
        frame.filter(~below(on, time - within), below(on, time + within)).with_columns(ATPTN=pl.lit(time, pl.Float64))
        for time in dict.fromkeys(at)
    )
    means = summarize(windows, by=[*keys, "ATPTN"], AVAL=pl.col(variable).mean(), NREAD=pl.len().cast(pl.Int64))
    return means.filter(pl.col("NREAD") >= minimum).with_columns(DTYPE=pl.lit("AVERAGE"))
