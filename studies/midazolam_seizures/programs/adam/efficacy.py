"""Responses and times to event. Every window includes its last minute."""

from polars import DataFrame, Expr, col, duration, lit, when

from trialsmith import adam, dataset

from .subjects import END_OF_OBSERVATION, minutes

STOP, WAKE, RESCUE = col("STOPMIN"), col("WAKEMIN"), col("RESCMIN")
WINDOWS = {
    "SUCC30M": (30, "30 minutes"),
    "SUCC1H": (60, "1 hour"),
    "SUCC4H": (240, "4 hours"),
    "SUCC6H": (360, "6 hours"),
}


def parameter(children: DataFrame, code: str, name: str, **values: Expr) -> DataFrame:
    return children.filter(FASFL="Y").with_columns(TRTP="TRT01P", PARAMCD=lit(code), PARAM=lit(name), **values)


def reason_for_failure(window: int) -> Expr:
    recurred = (col("RECMIN") <= window).fill_null(col("RECWHEN") == "UP TO 30 MIN")
    return adam.group({"SEIZURE OVER 10 MIN": STOP > 10, "RECURRENCE": recurred, "RESCUE": window >= RESCUE})


@dataset
def adeff(adsl: DataFrame, adcm: DataFrame) -> DataFrame:
    successes = (
        parameter(adsl, code, f"Therapeutic success to {words}", FAILRS=reason_for_failure(window)).with_columns(
            AVALC=adam.yes_no(col("FAILRS").is_null())
        )
        for code, (window, words) in WINDOWS.items()
    )
    from_minute_10 = (col("RESCFL") == "Y") & (col("ARELTM") >= 10)
    late = adam.merge(adsl, adcm, LATE="ARELTM", where=from_minute_10, first=["ARELTM", "CMSEQ"])
    return adam.stack(
        *successes,
        parameter(late, "RESCUE10", "Rescue for the seizure from 10 minutes on", AVALC=adam.yes_no(col("LATE") < STOP)),
        parameter(adsl, "TRTFAIL", "Treatment failure", AVALC=adam.yes_no((STOP > 10) | (RESCUE < STOP))),
    ).with_columns(AVAL=(col("AVALC") == "Y").cast(int))


def first_of(event: Expr, description: str) -> dict[str, Expr]:
    """A rescue competes only if it comes strictly before the event."""
    rescued = (event > RESCUE).fill_null(RESCUE <= END_OF_OBSERVATION)
    return {
        "AVAL": when(rescued).then(RESCUE).otherwise(event.fill_null(col("SEEN")).fill_null(0)),
        "CNSR": when(rescued).then(2).when(event.is_not_null()).then(0).otherwise(1),
        "EVNTDESC": adam.group({"RESCUE MEDICATION": rescued, description: event.is_not_null()}, otherwise="CENSORED"),
    }


@dataset
def adtte(
    adsl: DataFrame, vs: DataFrame, qs: DataFrame, fa: DataFrame, eg: DataFrame, lb: DataFrame, pc: DataFrame
) -> DataFrame:
    domains = {"VS": vs, "QS": qs, "FA": fa, "EG": eg, "LB": lb, "PC": pc}
    assessed = (records.select("USUBJID", AT=adam.datetime(f"{name}DTC")) for name, records in domains.items())
    moments = adam.stack(*assessed, adsl.select("USUBJID", AT="DISCHDTM")).pipe(adam.merge, adsl, "TRTSDTM", "DISCHDTM")
    observed = minutes(col("AT")).is_between(0, END_OF_OBSERVATION) & (col("AT") <= col("DISCHDTM")).fill_null(True)
    children = adam.merge(adsl, adam.summarize(moments, SEEN=minutes(col("AT")).max(), where=observed), "SEEN")
    unconscious = children.filter(LOSTCONS="Y")
    return adam.stack(
        parameter(children, "TTRS", "Time to resolution of the seizure (min)", **first_of(STOP, "SEIZURE STOPPED")),
        parameter(unconscious, "TTRC", "Time to consciousness (min)", **first_of(WAKE, "CONSCIOUSNESS RECOVERED")),
    ).with_columns(STARTDTM="TRTSDTM", ADTM=col("TRTSDTM") + duration(minutes="AVAL"))
