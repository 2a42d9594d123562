"""Invented PK forms for a blinded run. They follow the dummy doses, and no true sample is read."""

import numpy as np
from polars import DataFrame, Series, col, duration, format, lit, when

from trialsmith import adam, sdtm, step

from .adam.pk import NOMINAL_HOURS


@step
def dummy_draws(doses: DataFrame) -> DataFrame:
    """Every planned sample, on time, after the first injection of sugammadex."""
    first = sdtm.summarize(doses.filter(EXTRT="SUGAMMADEX"), T0=col("EXSTDTC").min(), MG=col("EXDOSE").sum())
    plan = DataFrame({"TIMEPT": list(NOMINAL_HOURS), "HOURS": list(NOMINAL_HOURS.values())})
    drawn = adam.datetime("T0") + duration(seconds=when(col("HOURS") > 0).then(3600 * col("HOURS")).otherwise(-300))
    return (
        first.join(plan, how="cross")
        .sort("USUBJID", "HOURS")
        .with_columns(
            SAMPLE_ID=format("DUMMY-{}-{}", "USUBJID", "TIMEPT"),
            DRAW_DT=drawn.dt.strftime("%d-%b-%Y"),
            DRAW_TM=drawn.dt.strftime("%H:%M:%S"),
            NOT_DONE=lit(None).cast(str),
        )
    )


@step
def dummy_concentrations(raw_pk_draw: DataFrame) -> DataFrame:
    """One compartment of 12 L with a half-life of about 100 minutes, and some noise."""
    noise = Series(np.random.default_rng(146).lognormal(sigma=0.1, size=raw_pk_draw.height))
    level = 1000 * col("MG") / 12 * (-0.4 * col("HOURS")).exp() * noise
    return raw_pk_draw.select(
        SampleID="SAMPLE_ID",
        Result=when(col("HOURS") > 0).then(level.round().cast(int).cast(str)).otherwise(lit("BLQ")),
        Unit=lit("ng/mL"),
        LLOQ=lit("100"),
    )
