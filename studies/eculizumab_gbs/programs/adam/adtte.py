from polars import DataFrame, col, when

from trialsmith import adam, dataset
from trialsmith.adam import Source

COMPETING = 2


@dataset
def adtte(adsl: DataFrame, adfg: DataFrame, ce: DataFrame, episodes: DataFrame) -> DataFrame:
    patients = adsl.filter(FASFL="Y").with_columns(TRTP="TRT01P")
    events = adam.merge(ce, patients, "TRTSDT", "RANDDT", "ONSETDT").with_columns(CEDT=adam.date("CESTDTC"))
    followed = Source(patients, "LSTFUDT", "Last follow-up", domain="ADSL")
    relapsed = (col("CETERM") == "RELAPSE") & (adam.study_day("CEDT", reference="ONSETDT") >= 29)
    relapse = Source(not_before(events.filter(relapsed), "CEDT", "RANDDT"), "CEDT", "Relapse", domain="CE")
    death = Source(patients, "DTHDT", "Death", where=col("DTHDT").is_not_null(), domain="ADSL")
    return adam.stack(
        improvement(patients, adfg, events),
        *ventilation(patients, episodes),
        adam.time_to_event(
            patients, "TTRELAP", "Time to Relapse (days)", start="RANDDT", events=[relapse], censors=[followed]
        ),
        adam.time_to_event(
            patients, "OS", "Overall Survival (days)", start="RANDDT", events=[death], censors=[followed]
        ),
    )


def not_before(records: DataFrame, date: str, start: str) -> DataFrame:
    return records.with_columns(when(col(date) < col(start)).then(start).otherwise(date).alias(date))


def improvement(patients: DataFrame, adfg: DataFrame, events: DataFrame) -> DataFrame:
    diary = not_before(events.filter(CETERM="IMPROVEMENT BY ONE GRADE").drop_nulls("CEDT"), "CEDT", "TRTSDT")
    graded = not_before(adfg, "ADT", "TRTSDT")
    return adam.time_to_event(
        patients,
        "TTIMP",
        "Time to Improvement by One Grade (days)",
        events=[
            Source(graded, "ADT", "Improved at a visit", where=col("CRIT1FL") == "Y", domain="ADFG"),
            Source(diary, "CEDT", "Improved by the diary", domain="CE"),
        ],
        censors=[Source(graded, "ADT", "Last grade", domain="ADFG")],
    )


def ventilation(patients: DataFrame, episodes: DataFrame) -> list[DataFrame]:
    """The time to the first episode, and from its start to the end of the last. Death competes with both."""
    ventilated = (
        patients.filter(VENTFL="Y")
        .pipe(adam.merge, episodes, "FROM", first="FROM")
        .pipe(adam.merge, episodes, "TO", "PROUTCOM", last="FROM")
    )
    began = not_before(
        adam.merge(episodes.filter(adam.has(ventilated)), ventilated, "RANDDT"), "FROM", "RANDDT"
    ).with_columns(PRSTDTC="FROM")
    died = (col("DTHDT") <= col("LSTFUDT")).fill_null(False)
    last = episodes.filter(col("FROM") == col("FROM").max().over("USUBJID")).with_columns(PRENDTC="TO")
    return [
        adam.time_to_event(
            patients,
            "TTVENT",
            "Time to Ventilatory Support (days)",
            start="RANDDT",
            events=[Source(began, "PRSTDTC", "Ventilated", domain="PR")],
            censors=[
                Source(patients, "DTHDT", "Death", where=died, domain="ADSL", cnsr=COMPETING),
                Source(patients, "LSTFUDT", "Last follow-up", where=~died, domain="ADSL"),
            ],
        ),
        adam.time_to_event(
            ventilated,
            "VENTDUR",
            "Duration of Ventilatory Support (days)",
            start="FROM",
            events=[Source(last, "PRENDTC", "Weaned", where=col("PROUTCOM") == "WEANED", domain="PR")],
            censors=[
                Source(last, "PRENDTC", "Death", where=col("PROUTCOM") == "DIED", domain="PR", cnsr=COMPETING),
                Source(
                    ventilated, "EOSDT", "Still ventilated", where=col("PROUTCOM") == "STILL VENTILATED", domain="ADSL"
                ),
            ],
        ),
    ]
