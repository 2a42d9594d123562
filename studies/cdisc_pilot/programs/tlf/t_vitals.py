from polars import DataFrame, col

from trialsmith import output, tlf

NOTE = "Baseline is the visit of the first dose. End of Treatment is the last of Weeks 4 to 26."


@output("Vital signs and weight", number="14.3.8", population="SAFFL", footnotes=[NOTE])
def t_vitals(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    return by_time_point(adsl, advs, "AVAL", ["Baseline", "Week 24", "End of Treatment"])


@output("Vital signs and weight: change from baseline", number="14.3.9", population="SAFFL", footnotes=[NOTE])
def t_vitals_change(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    return by_time_point(adsl, advs, "CHG", ["Week 24", "End of Treatment"])


def by_time_point(adsl: DataFrame, advs: DataFrame, variable: str, visits: list[str]) -> tlf.Table:
    shown = col("PARAMCD").is_in(["SYSBP", "DIABP", "PULSE", "WEIGHT"]) & col("AVISIT").is_in(visits)
    rows = tlf.each(["PARAM", "ATPT", "AVISIT"], tlf.summary(variable, label=""))
    return tlf.table(adsl, advs, by="TRT01A", where=shown, rows=rows)
