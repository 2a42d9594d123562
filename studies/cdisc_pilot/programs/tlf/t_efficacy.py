"""ADAS-Cog(11) and CIBIC+."""

from polars import DataFrame, col

from trialsmith import biostat, output, tlf

ANALYSED, OBSERVED = col("ANL01FL") == "Y", col("DTYPE").is_null()
WEEK_24 = ANALYSED & (col("AVISIT") == "Week 24")
PLACEBO, LOW, HIGH = "Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"
PAIRS = [(LOW, PLACEBO), (HIGH, PLACEBO), (HIGH, LOW)]
INFERENCE = {"Difference of LS means (SE)": "{estimate} ({se})", "95% CI": "({lower}, {upper})", "p-value": "{p}"}
LOCF = "LOCF: a window without an assessment takes the last earlier one, which for ADAS-Cog may be the baseline."
ADAS = "ADAS-Cog(11) runs from 0 to 70, and higher is worse. Totals with up to three items missing are prorated."
CIBIC_SCORES = {
    1: "Marked improvement",
    2: "Moderate improvement",
    3: "Minimal improvement",
    4: "No change",
    5: "Minimal worsening",
    6: "Moderate worsening",
    7: "Marked worsening",
}


@output("ADAS-Cog(11): change at Week 24, LOCF", number="14.2.1", population="EFFFL", footnotes=[ADAS, LOCF])
def t_adas_wk24(adsl: DataFrame, adadas: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary("BASE", label="Baseline"),
        tlf.summary("AVAL", label="Week 24"),
        tlf.summary("CHG", label="Change from baseline"),
        *ancova("CHG", "SITEGR1 + BASE"),
    ]
    return tlf.table(adsl, adadas, by="TRT01P", where=WEEK_24, rows=rows)


@output("CIBIC+ at Week 24, LOCF", number="14.2.2", population="EFFFL", footnotes=[LOCF])
def t_cibic_wk24(adsl: DataFrame, adcibc: DataFrame) -> tlf.Table:
    rows = [tlf.summary("AVAL", label="Week 24"), *ancova("AVAL", "SITEGR1")]
    return tlf.table(adsl, adcibc, by="TRT01P", where=WEEK_24, rows=rows)


def ancova(response: str, covariates: str) -> list[tlf.Rows]:
    """The slope on the dose as a number, and the three differences from one fit of all the arms."""

    def dose_response(records: DataFrame) -> biostat.Result:
        return biostat.linear_model(records, f"{response} ~ TRTPN + {covariates}").coefficients("TRTPN")

    def differences(records: DataFrame) -> biostat.Result:
        return biostat.linear_model(records, f"{response} ~ TRTP + {covariates}").differences("TRTP", pairs=PAIRS)

    return [
        tlf.estimates(dose_response, {"p-value for the slope on dose (TRTPN)": "{p}"}),
        tlf.estimates(differences, INFERENCE),
    ]


@output("ADAS-Cog(11) over time", number="14.2.3", population="EFFFL", footnotes=[ADAS, LOCF])
def t_adas_time(adsl: DataFrame, adadas: DataFrame) -> tlf.Table:
    summary = tlf.summary({"Value": "AVAL", "Change": "CHG"})
    rows = [
        tlf.each("AVISIT", summary, where=col("AVISITN") == 0),
        tlf.section("Observed", tlf.each("AVISIT", summary), where=(col("AVISITN") > 0) & OBSERVED),
        tlf.section("LOCF", tlf.each("AVISIT", summary), where=col("AVISITN") > 0),
    ]
    return tlf.table(adsl, adadas, by="TRT01P", where=ANALYSED, rows=rows)


@output("ADAS-Cog(11): repeated measures", number="14.2.4", population="EFFFL", footnotes=[ADAS])
def t_adas_mmrm(adsl: DataFrame, adadas: DataFrame) -> tlf.Table:
    used = ANALYSED & OBSERVED & (col("AVISITN") > 0)
    model = "CHG ~ TRTP * AVISIT + SITEGR1 + BASE + BASE:AVISIT"
    fit = biostat.mmrm(
        adadas.filter(used), model, subject="USUBJID", visit="AVISIT", covariance="unstructured", df="kenward-roger"
    )
    rows = [
        tlf.estimates(
            fit.ls_means("TRTP", at={"AVISIT": "Week 24"}),
            {"LS mean (SE)": "{estimate} ({se})"},
            label="Change at Week 24",
        ),
        tlf.estimates(fit.differences("TRTP", at={"AVISIT": "Week 24"}, pairs=PAIRS), INFERENCE),
    ]
    note = "Observed changes at Weeks 8, 16 and 24; nothing is carried forward."
    return tlf.table(adsl, adadas, by="TRT01P", where=used, rows=rows, footnotes=[note])


@output("CIBIC+ by category, LOCF", number="14.2.5", population="EFFFL", footnotes=[LOCF, "Percentages are of n."])
def t_cibic_cat(adsl: DataFrame, adcibc: DataFrame) -> tlf.Table:
    cmh = tlf.compare(biostat.cmh, strata="SITEGR1", statistic="row-mean-scores")
    rows = tlf.each("AVISIT", tlf.counts("AVAL", label="", levels=CIBIC_SCORES, denominator="values", test=cmh))
    return tlf.table(adsl, adcibc, by="TRT01P", where=ANALYSED & (col("AVISITN") > 0), rows=rows, decimals={"p": 4})
