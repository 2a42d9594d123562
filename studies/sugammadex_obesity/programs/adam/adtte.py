"""Times to recovery of the train-of-four ratio: censored, and imputed in two ways."""

from polars import DataFrame, Expr, col, lit, max_horizontal, min_horizontal, when

from trialsmith import Spec, adam, biostat, dataset, step

THRESHOLDS = [70, 80, 90]
# The percentile that each mode's donors give, by the last letter of the parameter.
PERCENTILES = {"E": {"ABW": 95, "IBW": 95, "NEO": 5}, "C": {"ABW": 95, "IBW": 5, "NEO": 5}}
# The donors' times, and the gaps between them, in seconds.
DISTRIBUTIONS = {
    "T70": col("T70"),
    "T80": col("T80"),
    "T90": col("T90"),
    "T80-T70": col("T80") - col("T70"),
    "T90-T70": col("T90") - col("T70"),
    "T90-T80": col("T90") - col("T80"),
}
OBSERVED, HIGHER, LAST = "RECOVERY", "HIGHER RATIO REACHED", "LAST RELIABLE TOF"


@step
def reliable_readings(nv: DataFrame, suppnv: DataFrame, dm: DataFrame) -> DataFrame:
    """The readings that count: reliable, and after T0. ADSL needs them for the Full Analysis Set."""
    return (
        adam.add_qualifiers(nv, suppnv, "NVRELFL")
        .pipe(adam.merge, dm, T0=adam.datetime("RFSTDTC"), expect="one")
        .with_columns(NVDTM=adam.datetime("NVDTC"))
        .filter(col("NVRELFL") == "Y", col("NVDTM") > col("T0"))
    )


@dataset
def adtte(adsl: DataFrame, reliable_readings: DataFrame, spec: Spec) -> DataFrame:
    subjects = adsl.filter(FASFL="Y").with_columns(TRTP="TRT01P")
    censored = adam.stack(*(censored_time(subjects, reliable_readings, threshold) for threshold in THRESHOLDS))
    prolonged = [adam.Criterion(code, "Over 10 minutes", col("SECONDS") > 600) for code in ("TOF90E", "TOF90C")]
    return (
        adam.stack(censored, *(imputed_times(censored, method) for method in PERCENTILES))
        .pipe(adam.add_criteria, "CRIT1", prolonged)
        .with_columns(PARAM=adam.recode("PARAMCD", spec.codelist("TTEPARCD").decodes))
    )


def censored_time(subjects: DataFrame, readings: DataFrame, threshold: int) -> DataFrame:
    """The threshold's own reading; or else that of the nearest higher one; or else censored at the last reading."""
    events, seen = [], lit(False)
    for level in THRESHOLDS[THRESHOLDS.index(threshold) :]:
        reached = col("NVTESTCD") == f"TOF{level}"
        events.append(adam.Source(readings, "NVDTM", OBSERVED if level == threshold else HIGHER, where=reached & ~seen))
        seen |= adam.has(readings, reached)
    censors = [adam.Source(readings, "NVDTM", LAST)]
    return adam.time_to_event(
        subjects, f"TOF{threshold}", "", events=events, censors=censors, start="TRTSDTM", unit="minutes"
    )


def observed_times(censored: DataFrame) -> DataFrame:
    """One record per subject, with T70, T80 and T90 where they were observed."""
    seconds = when(col("EVNTDESC") == OBSERVED).then(adam.duration("STARTDTM", "ADTM", unit="seconds"))
    times = {f"T{level}": col("SECONDS").filter(col("PARAMCD") == f"TOF{level}").max() for level in THRESHOLDS}
    return adam.summarize(censored.with_columns(SECONDS=seconds), by=["USUBJID", "MODEP"], where=None, **times)


def donor_percentile(observed: DataFrame, method: str, mode: str, distribution: str) -> biostat.Estimate:
    donors = observed.filter(MODEP=mode).with_columns(DISTRIBUTIONS[distribution].alias(distribution))
    return biostat.percentile(donors, distribution, PERCENTILES[method][mode])


def imputed_times(censored: DataFrame, method: str) -> DataFrame:
    """From the lowest threshold up, so that each can be kept from falling below the one before."""
    observed = observed_times(censored)
    percentiles = {
        f"P({name})": adam.recode(
            "MODEP", {mode: donor_percentile(observed, method, mode, name).estimate for mode in PERCENTILES[method]}
        )
        for name in DISTRIBUTIONS
    }
    known = observed.with_columns(**percentiles, LOWER=lit(None).cast(float))
    parameters = []
    for threshold in THRESHOLDS:
        records = adam.merge(
            censored.filter(PARAMCD=f"TOF{threshold}"), known, "T70", "T80", "T90", "LOWER", *percentiles, expect="one"
        )
        parameters.append(imputed_time(records, threshold).with_columns(PARAMCD=lit(f"TOF{threshold}{method}")))
        known = adam.merge(known.drop("LOWER"), parameters[-1], LOWER="SECONDS", expect="one")
    return adam.stack(*parameters)


def imputed_time(records: DataFrame, threshold: int) -> DataFrame:
    """Add to the nearest lower observed time, or start afresh. The censored record holds the floor or the cap."""

    def after(lower: int) -> Expr:
        return col(f"T{lower}") + col(f"P(T{threshold}-T{lower})")

    rules = {f"T{lower} + percentile of the gap": after(lower) for lower in reversed(THRESHOLDS) if lower < threshold}
    rules["Percentile of the times"] = col(f"P(T{threshold})")
    cases = {"T80 + percentile of the gap": 1, "T70 + percentile of the gap": 2, "Percentile of the times": 3}
    adjust = {
        "FLOOR": max_horizontal("SECONDS", "L"),
        "CAP": min_horizontal("SECONDS", "H"),
        "ORDER": max_horizontal("SECONDS", "LOWER"),
    }
    reading, observed = adam.duration("STARTDTM", "ADTM", unit="seconds"), col("EVNTDESC") == OBSERVED
    return (
        records.with_columns(
            SECONDS=f"T{threshold}",
            L=when(col("EVNTDESC") == LAST).then(reading),
            H=when(col("EVNTDESC") == HIGHER).then(reading),
        )
        .pipe(adam.impute, "SECONDS", rules, adjust=adjust)
        .with_columns(
            when(observed).then(col("ADT", "ADTM", "SRCDOM", "SRCVAR", "SRCSEQ")),
            AVAL=when(observed).then("AVAL").otherwise(col("SECONDS") / 60),
            CNSR=0,
            EVNTDESC=adam.group({OBSERVED: observed}, otherwise="IMPUTED"),
            IMPCASE=adam.recode("IMPRULE", cases),
        )
    )
