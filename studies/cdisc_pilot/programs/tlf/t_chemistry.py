from polars import DataFrame, col

from trialsmith import biostat, output, tlf

MOST_EXTREME = (col("ANL01FL") == "Y") & (col("AVISITN") != 99)
EXTREME = (
    "Each subject's value is the one from Weeks 2 to 24 that lies farthest from either wide limit: "
    "half the lower limit of normal, or 1.5 times the upper."
)
VISITS = "Baseline is the first screening visit. End of Treatment is the last of Weeks 2 to 24."


@output("Chemistry by visit", number="14.3.4", population="SAFFL", footnotes=[VISITS])
def t_lab_summary(adsl: DataFrame, adlbc: DataFrame) -> tlf.Table:
    return tlf.table(adsl, adlbc, by="TRT01A", rows=tlf.each("PARAM", tlf.by_visit()))


@output("Chemistry outside the normal range on treatment", number="14.3.5", population="SAFFL", footnotes=[EXTREME])
def t_lab_abnormal(adsl: DataFrame, adlbc: DataFrame) -> tlf.Table:
    rows = tlf.each("PARAM", tlf.counts("LBNRIND", label="", denominator="values", test=biostat.fisher))
    return tlf.table(adsl, adlbc, by="TRT01A", where=MOST_EXTREME, rows=rows, footnotes=["Percentages are of n."])


@output("Chemistry: shifts beyond the wide limits", number="14.3.6", population="SAFFL", footnotes=[EXTREME])
def t_lab_shift(adsl: DataFrame, adlbc: DataFrame) -> tlf.Table:
    cmh = tlf.compare(biostat.cmh, strata="BNRIND", statistic="general-association")
    rows = tlf.each("PARAM", tlf.shift("BNRIND", "ANRIND", test=cmh))
    note = "Percentages are of n, the subjects in that baseline category."
    return tlf.table(
        adsl, adlbc, by="TRT01A", where=MOST_EXTREME, rows=rows, stub="Test / On treatment", footnotes=[note]
    )


@output("Glucose (mmol/L): change at Week 20", number="14.3.7", population="ITTFL")
def t_glucose_ancova(adsl: DataFrame, adlbc: DataFrame) -> tlf.Table:
    placebo, high = "Placebo", "Xanomeline High Dose"
    used = (col("PARAMCD") == "GLUC") & (col("AVISITN") == 20) & col("CHG").is_not_null()
    fit = biostat.linear_model(adlbc.filter(used, col("TRTP").is_in([placebo, high])), "CHG ~ TRTP + BASE")
    brief = {"n": "{n}", "Mean (SD)": "{mean} ({sd})"}
    inference = {"Difference of LS means (SE)": "{estimate} ({se})", "95% CI": "({lower}, {upper})", "p-value": "{p}"}
    rows = [
        tlf.summary("BASE", label="Baseline", statistics=brief),
        tlf.summary("AVAL", label="Week 20", statistics=brief),
        tlf.section(
            "Change from baseline",
            tlf.summary("CHG", label="", statistics=brief),
            tlf.estimates(fit.ls_means("TRTP"), {"LS mean (95% CI)": "{estimate} ({lower}, {upper})"}),
        ),
        tlf.estimates(fit.differences("TRTP", against=placebo), inference),
    ]
    decimals = {"estimate": 2, "lower": 2, "upper": 2}
    note = "Subjects with a value at both baseline and Week 20."
    return tlf.table(
        adsl, adlbc, by="TRT01P", arms=[placebo, high], where=used, rows=rows, decimals=decimals, footnotes=[note]
    )
