"""ADVS, ADEG, ADLB and ADQS: observed values, then mean substitution, then change and flags."""

from collections.abc import Mapping, Sequence

from polars import DataFrame, Expr, Float64, String, col, format, lit, when

from trialsmith import Spec, adam, dataset

from ..design import BASELINE, DAY, GLUCOSE_TIMES, MONITOR_TIMES, NOREPINEPHRINE_TIMES, PERIOD, time_point

SERIES = [*DAY, "PARAMCD"]
RECORD = [*SERIES, "ATPTN"]
MONITORED = ["HR", "SYSBP", "DIABP", "MAP", "SVREL", "COREL"]
CORRECTIONS = ["QTC", "QTCB", "QTCF"]
Schedule = Mapping[str, Sequence[int]]


def as_parameters(records: DataFrame, codes: Sequence[str]) -> DataFrame:
    """A record for each value in the columns `codes`."""
    return adam.stack(*(records.with_columns(PARAMCD=lit(code), AVAL=code) for code in codes)).drop_nulls("AVAL")


@dataset
def advs(vs: DataFrame, suppvs: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """Stroke volume, by Liljestrand and Zander, and cardiac output are computed per reading and then averaged."""
    clean = adam.add_qualifiers(vs.drop_nulls("VSGRPID"), suppvs, "VSEVENT").filter(col("VSEVENT").is_null())
    values = (
        adam.merge(clean.with_columns(APERIOD=PERIOD), adex, "T0DTM", on=DAY, expect="one")
        .with_columns(PARAMCD="VSTESTCD", AVAL="VSSTRESN")
        .with_columns(MINUTES=adam.duration("T0DTM", adam.datetime("VSDTC"), unit="minutes"))
    )

    def derived(code: str, formula: Expr) -> DataFrame:
        """From the values that the formula names, so that a trace leads to no others."""
        parts = {test: col("AVAL").filter(col("PARAMCD") == test).mean() for test in formula.meta.root_names()}
        each = adam.summarize(values, by=[*DAY, "VSGRPID", "MINUTES"], where=col("PARAMCD").is_in([*parts]), **parts)
        return each.with_columns(PARAMCD=lit(code), AVAL=formula)

    volume = (col("SYSBP") - col("DIABP")) / (col("SYSBP") + col("DIABP"))
    readings = adam.stack(values, derived("SVREL", volume), derived("COREL", volume * col("HR")))
    means = adam.window_means(readings, on="MINUTES", at=MONITOR_TIMES, within=1, by=SERIES, minimum=4)
    return analysed(means, dict.fromkeys(MONITORED, MONITOR_TIMES), adsl, adex, spec)


@dataset
def adeg(eg: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """QTC is Bazett's at 60 to 100 beats/min and Fridericia's outside, tracing by tracing."""
    intervals = {test: col("EGSTRESN").filter(col("EGTESTCD") == f"{test}AG").mean() for test in ("QT", "RR")}
    timed = eg.drop_nulls("EGTPTNUM").with_columns(APERIOD=PERIOD, ATPTN="EGTPTNUM")
    tracings = (
        adam.summarize(timed, by=[*DAY, "ATPTN", "EGREPNUM"], where=None, **intervals)
        .with_columns(QTCB=adam.qtc("QT", "RR", method="bazett"), QTCF=adam.qtc("QT", "RR", method="fridericia"))
        .with_columns(QTC=when(col("RR").is_between(600, 1000)).then("QTCB").otherwise("QTCF"))
        .pipe(as_parameters, CORRECTIONS)
    )
    means = adam.summarize(tracings, by=RECORD, AVAL=col("AVAL").mean(), NREAD=col("AVAL").len(), DTYPE=lit("AVERAGE"))
    return analysed(means, dict.fromkeys(CORRECTIONS, MONITOR_TIMES), adsl, adex, spec)


@dataset
def adlb(lb: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """The highest run that has a result counts, and one below the limit as half the limit."""
    value = col("LBSTRESN").fill_null(adam.numeric_result("LBSTRESC", below="half"))
    results = (
        lb.with_columns(APERIOD=PERIOD, ATPTN="LBTPTNUM", PARAMCD="LBTESTCD", AVAL=value, DTYPE=lit(None, String))
        .drop_nulls(["ATPTN", "AVAL"])
        .pipe(adam.flag_last, "LAST", by=RECORD, order="LBREPNUM")
        .filter(LAST="Y")
    )
    logs = results.filter(col("AVAL") > 0, PARAMCD="GLUCAGON").with_columns(col("AVAL").log(), PARAMCD=lit("LNGLUCA"))
    schedule = dict.fromkeys(["GLUC", "GLUCAGON", "LNGLUCA"], GLUCOSE_TIMES) | {"NOREPIN": NOREPINEPHRINE_TIMES}
    return analysed(adam.stack(results, logs), schedule, adsl, adex, spec)


@dataset
def adqs(qs: DataFrame, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """Nausea is never substituted."""
    scores = qs.with_columns(
        APERIOD=PERIOD, ATPTN="QSTPTNUM", PARAMCD="QSTESTCD", AVAL="QSSTRESN", DTYPE=lit(None, String)
    )
    return analysed(scores.drop_nulls("AVAL"), {}, adsl, adex, spec)


def analysed(observed: DataFrame, schedule: Schedule, adsl: DataFrame, adex: DataFrame, spec: Spec) -> DataFrame:
    """Steps 2 and 3. What the `schedule` expects of a completer is substituted where it is lacking."""
    records = on_their_day(observed, adsl, adex)
    if schedule:
        records = substituted(records, schedule, adsl, adex)
    measured, at_baseline = col("DTYPE").ne_missing("MOV"), col("ATPTN") == BASELINE
    return (
        with_parameters(records, spec)
        .pipe(adam.add_baseline, where=at_baseline, by=SERIES)
        .pipe(adam.add_change, where=~at_baseline)
        .with_columns(
            ATPT=time_point("ATPTN"),
            BASETYPE=format("PERIOD {}", "APERIOD"),
            ANL02FL=adam.flag(measured & (measured & at_baseline).any().over(SERIES)),
        )
    )


def substituted(observed: DataFrame, schedule: Schedule, adsl: DataFrame, adex: DataFrame) -> DataFrame:
    points = DataFrame(
        [(code, float(time)) for code, times in schedule.items() for time in times], ["PARAMCD", "ATPTN"], orient="row"
    )
    expected = adex.filter(COMPLFL="Y").select(DAY).join(points, how="cross")
    alike = ["PARAMCD", "TRTA", "ATPTN"]
    means = adam.summarize(observed.sort(RECORD), by=alike, where=col("ANL01FL") == "Y", MEAN=col("AVAL").mean())
    filled = (
        expected.join(observed, on=RECORD, how="anti")
        .pipe(on_their_day, adsl, adex)
        .pipe(adam.merge, means, "MEAN", on=alike)
        .with_columns(AVAL=lit(None, Float64), DTYPE=lit("MOV"))
        .pipe(adam.impute, "AVAL", {"MOV": col("MEAN")})
    )
    return adam.stack(observed.drop("STUDYID", strict=False), filled)


def on_their_day(records: DataFrame, adsl: DataFrame, adex: DataFrame) -> DataFrame:
    """The records with their day's treatments, and with the flag of the main analyses."""
    return (
        adam.assign_periods(records, adsl)
        .pipe(adam.merge, adex, "TRTBL", "SAFFL", "COMPLFL", on=DAY, expect="one")
        .with_columns(ANL01FL=adam.flag(col("COMPLFL") == "Y"))
    )


def with_parameters(records: DataFrame, spec: Spec) -> DataFrame:
    names = spec.codelist("PARAM").decodes
    numbers = {code: number for number, code in enumerate(names, start=1)}
    return records.with_columns(PARAM=adam.recode("PARAMCD", names), PARAMN=adam.recode("PARAMCD", numbers))
