from polars import DataFrame, col

from trialsmith import adam, dataset


@dataset
def adtte(adsl: DataFrame, adae: DataFrame) -> DataFrame:
    return adam.time_to_event(
        adsl.with_columns(TRTA="TRT01A"),
        "TTDE",
        "Time to First Dermatologic Event (days)",
        events=[adam.Source(adae, "ASTDT", "Dermatologic event", where=col("AOCC01FL") == "Y")],
        censors=[adam.Source(adsl, "RFENDT", "End of study")],
    )
