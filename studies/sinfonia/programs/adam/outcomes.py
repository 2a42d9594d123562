"""Hospital stays, and the outcomes that every ITT participant has a record of."""

from polars import DataFrame, Expr, any_horizontal, col, duration, lit, max_horizontal, min_horizontal, when

from trialsmith import Spec, adam, dataset

from ..days import day
from .parameters import in_itt, named, parameter

COMPLICATIONS = {
    "ATELECT": "ATELECTASIS",
    "PNEUM": "PNEUMONIA",
    "ARDS": "RESPIRATORY DISTRESS SYNDROME",
    "ASPIR": "ASPIRATION",
}
INDEX, ONGOING = col("HOSPID") == "INDEX", col("HOENRTPT").eq_missing("ONGOING")
NIGHTS = adam.nights(since="SURGDT", days=30, ongoing=ONGOING)


@dataset
def adho(ho: DataFrame, suppho: DataFrame, adsl: DataFrame) -> DataFrame:
    """A partial end is as late as it can be, but not after death. A later stay does not begin in the index stay."""
    discharged = col("AENDT").filter(INDEX).max().over("USUBJID")
    return (
        in_itt(adam.add_qualifiers(ho, suppho, "ICUDAYS"), adsl, "SURGDT", "DTHDT")
        .pipe(adam.impute_date, "AENDT", "HOENDTC", fill="last")
        .with_columns(AENDT=when(col("AENDTF").is_null()).then("AENDT").otherwise(min_horizontal("AENDT", "DTHDT")))
        .pipe(adam.impute_date, "ASTDT", "HOSTDTC")
        .with_columns(
            ASTDT=when(INDEX | col("ASTDTF").is_null()).then("ASTDT").otherwise(max_horizontal("ASTDT", discharged))
        )
        .with_columns(NIGHTS=NIGHTS.over("USUBJID", "HOSPID"), ICUDAYS=col("ICUDAYS").cast(float))
    )


@dataset
def adeff(adsl: DataFrame, adho: DataFrame, ss: DataFrame, ce: DataFrame, spec: Spec) -> DataFrame:
    itt = adsl.filter(ITTFL="Y").with_columns(TRTP="TRT01P")
    return named(
        "ADEFF",
        spec,
        *hospital(itt, adho, ss),
        *complications(adam.merge(itt, adho, "AENDT", where=INDEX), ce),
        *(parameter(itt, f"DTH{target}", died_by(target)) for target in (30, 180)),
        allergy(itt, ce),
    )


def hospital(itt: DataFrame, adho: DataFrame, ss: DataFrame) -> list[DataFrame]:
    is_open = (col("AENDT").is_null() & ~ONGOING) | col("ASTDT").is_null()
    stays = adam.summarize(
        adho,
        NIGHTS=NIGHTS,
        LOS=day("AENDT").filter(INDEX).max(),
        ADMITTED=INDEX.any(),
        RETURNED=(~INDEX).any(),
        OPEN=(is_open & (day("ASTDT") < 30).fill_null(True)).any(),
        READMITTED=((col("HOCAT") == "READMISSION") & (day("ASTDT") <= 30)).any(),
    )
    subjects = adam.merge(itt, stays, "NIGHTS", "LOS", "ADMITTED", "RETURNED", "OPEN", "READMITTED").pipe(
        adam.merge, ss, ANSWER="SSSTRESC", ASKED=adam.date("SSDTC"), where=col("SSTESTCD") == "READMIT"
    )
    accounted_for = (col("ANSWER") == "NOT READMITTED") | ((col("ANSWER") == "READMITTED") & col("RETURNED"))
    complete = accounted_for & (day("ASKED") >= 30) & col("ADMITTED") & ~col("OPEN")
    most = when(day("DTHDT") <= 30).then(0).otherwise(30 - col("NIGHTS").fill_null(0))
    return [
        parameter(subjects, "DAH30MAX", most),
        parameter(subjects, "DAH30", when((most == 0) | complete).then(most)),
        parameter(subjects, "LOS"),
        parameter(subjects, "READM30", when("READMITTED").then(1).when(complete).then(0)),
    ]


def complications(subjects: DataFrame, ce: DataFrame) -> list[DataFrame]:
    """The window closes on day 7, or at an earlier discharge."""
    in_window = day(adam.date("CESTDTC")).is_between(0, min_horizontal(lit(7), day("AENDT")))
    answers = adam.merge(ce, subjects, "SURGDT", "AENDT").with_columns(EVENT=occurred(in_window))
    parts = [
        parameter(adam.merge(subjects, answers, "EVENT", where=col("CETERM") == term), code, col("EVENT"))
        for code, term in COMPLICATIONS.items()
    ]
    each = {code: col("EVENT").filter(col("CETERM") == term).first() for code, term in COMPLICATIONS.items()}
    together = adam.summarize(answers, by="USUBJID", where=col("CETERM").is_in(list(COMPLICATIONS.values())), **each)
    # One yes decides; without one, an unanswered part leaves the whole unknown.
    return [*parts, parameter(adam.merge(subjects, together, PPC=any_horizontal(list(each))), "PPC")]


def allergy(itt: DataFrame, ce: DataFrame) -> DataFrame:
    in_window = adam.datetime("CESTDTC").is_between(col("TRTSDTM"), col("TRTEDTM") + duration(hours=24))
    answers = adam.merge(itt, ce, "CEOCCUR", "CESTDTC", where=col("CETERM") == "ALLERGIC REACTION")
    return parameter(answers, "ALLERG24", when(col("SAFFL") == "Y").then(occurred(in_window)))


def occurred(in_window: Expr) -> Expr:
    """An event without a usable onset counts."""
    return when(CEOCCUR="Y").then(in_window.fill_null(True)).when(CEOCCUR="N").then(False)


def died_by(target: int) -> Expr:
    """Survival to a day needs a sign of life on or after it."""
    return when(col("DTHDT").is_not_null()).then(day("DTHDT") <= target).when(day("LSTALVDT") >= target).then(False)
