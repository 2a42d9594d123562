"""Where a moment lies in a subject's trial. T0 is the start of the first injection of study treatment."""

from polars import DataFrame, Expr, col, duration, when

from trialsmith import adam, sdtm

EPOCHS: dict[str, str | Expr | None] = {
    "SCREENING": None,
    "RUN-IN": "BLOCKDTC",
    "TREATMENT": "RFSTDTC",
    "FOLLOW-UP": sdtm.interval("RFSTDTC").earliest + duration(hours=24, seconds=1),
}


def with_onset(events: DataFrame, domain: str, t0: str) -> DataFrame:
    """ASTDTM: T0 if the event could have begun then and had not ended before; else the earliest that it could."""
    ongoing_at_t0 = when(sdtm.interval(f"{domain}ENDTC").could_be_on_or_after(t0)).then(t0)
    return adam.impute_date(
        events.with_columns(T0=ongoing_at_t0), "ASTDTM", f"{domain}STDTC", fill="first", up_to="year", not_before="T0"
    )


def with_epoch_of_onset(events: DataFrame, domain: str, milestones: DataFrame) -> DataFrame:
    """An event whose start date is incomplete has no epoch."""
    dated = adam.date(f"{domain}STDTC").is_not_null()
    return (
        sdtm.merge(events, milestones, "RFSTDTC", expect="one")
        .pipe(with_onset, domain, "RFSTDTC")
        .pipe(sdtm.add_epoch, milestones, when(dated).then(col("ASTDTM")), epochs=EPOCHS)
    )
