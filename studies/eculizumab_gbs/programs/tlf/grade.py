"""The functional grade: the primary endpoint, its course, and its subgroups."""

from collections.abc import Sequence

from polars import DataFrame, Enum, col, lit

from trialsmith import adam, biostat, output, tlf

from .common import (
    ACTIVE,
    ASSIGNED,
    BY_VISIT,
    INTERVAL,
    PERCENT_INTERVAL,
    PLACEBO,
    RATES,
    SUMMARY,
    at_visits,
    efficacy,
    rate,
    rates_by_visit,
    visits_of,
)

WALKS, WEEK_4 = col("CRIT2FL") == "Y", (col("AVISITN") == 4) & (col("ANL01FL") == "Y")
STRUCTURES = {"unstructured": "UN", "toeplitz": "TOEP", "ar1": "AR(1)", "compound-symmetry": "CS"}
ENDPOINTS = {"CRIT1FL": "Improvement by one grade or more", "CRIT2FL": "Walking unaided"}
MODEL = (
    "The model is a logistic GLMM by residual pseudo-likelihood, on arm, week, arm by week, "
    "baseline grade group and age group. Its percents weigh those groups equally. "
    "It takes the weeks at which both arms have both outcomes."
)


@efficacy("t_primary", 1, "FG 2 or lower at Week 4", "Cells show n/N (%) [exact CI]. Nothing is imputed.")
def primary(adsl: DataFrame, adfg: DataFrame) -> tlf.Table:
    patients = adam.merge(adsl, adfg, "CRIT2FL", where=WEEK_4)
    graded, treated = col("CRIT2FL").is_not_null(), patients.filter(TRT01P=ACTIVE)
    test = biostat.proportion(treated, "CRIT2FL", method="clopper-pearson", alpha=0.10, null=0.5, alternative="greater")
    verdict = "NE" if test.lower is None else "Yes" if test.lower > 0.5 else "No"
    levels = {"With the 90% CI": 0.10, "With the 95% CI": 0.05}
    rows = [
        tlf.section(
            "Responders among the patients with a grade",
            *(rate(text, WALKS, among=graded, alpha=alpha) for text, alpha in levels.items()),
        ),
        tlf.subjects("No grade at Week 4, n", ~graded, cell="{n}"),
        tlf.section(
            "Responders, with no grade counted as no response",
            *(rate(text, WALKS, alpha=alpha) for text, alpha in levels.items()),
        ),
        tlf.row("One-sided exact binomial p-value against 50%", {ACTIVE: test}, "{p}"),
        tlf.row("Success: the lower 90% limit is above 50%", {ACTIVE: verdict}),
    ]
    return tlf.table(patients, by="TRT01P", rows=rows)


def modelled(adfg: DataFrame, flag: str) -> DataFrame:
    """The records of the weeks at which both arms have both outcomes."""
    weekly = adfg.filter(col("AVISITN").is_between(1, 24), ANL01FL="Y").drop_nulls(flag)
    kept = weekly.filter((col("TRTP") + col(flag)).n_unique().over("AVISITN") == 4)
    return kept.cast({"AVISIT": Enum(visits_of(kept))})


def fitted(records: DataFrame, flag: str, structures: Sequence[str]) -> biostat.MixedFit:
    return biostat.glmm(
        records, f"{flag} ~ TRTP * AVISIT + FGGR1 + AGEGR1", event="Y", visit="AVISIT", covariance=structures
    )


def odds_ratio(fit: biostat.MixedFit, week: str) -> biostat.ModelEstimate:
    return fit.differences("TRTP", against=PLACEBO, at={"AVISIT": week})[ACTIVE, PLACEBO].exponentiated()


def degrees(fit: biostat.MixedFit, week: str) -> str:
    df = odds_ratio(fit, week).df
    return "NE" if df is None else f"{df:g}"


def model_rows(fit: biostat.MixedFit, week: str) -> list[tlf.Rows]:
    percents = fit.ls_means("TRTP", at={"AVISIT": week}, scale="response")
    difference = fit.differences("TRTP", against=PLACEBO, at={"AVISIT": week}, scale="response")[ACTIVE, PLACEBO]
    ratio = odds_ratio(fit, week)
    return [
        tlf.row("Model percent (95% CI)", {arm: percents[arm] for arm in [ACTIVE, PLACEBO]}, PERCENT_INTERVAL),
        tlf.row("Difference from placebo (95% CI)", {ACTIVE: difference}, PERCENT_INTERVAL),
        tlf.row("Odds ratio (95% CI)", {ACTIVE: ratio}, INTERVAL),
        tlf.row("Model p-value", {ACTIVE: ratio}, "{p}"),
    ]


@efficacy("t_fg_improve", 2, ENDPOINTS["CRIT1FL"], RATES, MODEL, flag="CRIT1FL")
@efficacy("t_fg_walk", 3, ENDPOINTS["CRIT2FL"], RATES, MODEL, flag="CRIT2FL")
def course(adsl: DataFrame, adfg: DataFrame, flag: str) -> tlf.Table:
    records, kept = at_visits(adfg).drop_nulls(flag), modelled(adfg, flag)
    fit = fitted(kept, flag, list(STRUCTURES))
    weeks = visits_of(kept) if fit.covariance else []
    note = f"No model could be fitted ({fit.reason}), so Fisher's test stands alone."
    if fit.covariance:
        left_out = ", ".join(week for week in visits_of(records) if week.startswith("Week") and week not in weeks)
        note = f"Covariance: {STRUCTURES[fit.covariance]}, with {degrees(fit, weeks[0])} df. "
        note += f"Left out of the model: {left_out or 'no week'}."
    rows = [
        tlf.section(
            visit,
            rate("Rate", col(flag) == "Y", among=col("AVISIT") == visit, fisher=True),
            *(model_rows(fit, visit) if visit in weeks else []),
        )
        for visit in visits_of(records)
    ]
    return tlf.table(adsl, records, by="TRT01P", rows=rows, footnotes=[note])


@output("GLMM: covariance structures", number="14.2.3.3", population="FASFL", footnotes=[ASSIGNED, MODEL])
def t_glmm_structures(adfg: DataFrame) -> tlf.Table:
    sections, notes = [], []
    for flag, endpoint in ENDPOINTS.items():
        records = modelled(adfg, flag)
        fits = {name: fitted(records, flag, [structure]) for structure, name in STRUCTURES.items()}
        used = next((name for name, fit in fits.items() if fit.covariance), None)
        rows = []
        for name, fit in fits.items():
            cells: dict[str, str | biostat.Result] = {"Fit": "Failed"}
            if fit.covariance:
                weeks = visits_of(records)
                cells = {
                    "Fit": "Fitted, and used" if name == used else "Fitted",
                    "df": degrees(fit, weeks[0]),
                    "Odds ratio at Week 4 (95% CI)": odds_ratio(fit, "Week 4") if "Week 4" in weeks else "NE",
                }
            else:
                notes.append(f"{endpoint}, {name}: {fit.reason}.")
            rows.append(tlf.row(name, cells, INTERVAL))
        sections.append(tlf.section(endpoint, *rows))
    return tlf.table(rows=sections, footnotes=notes)


@efficacy("t_fg_dist", 4, "Distribution of the functional grade", BY_VISIT, "Cells show n (%) of those graded.")
def distribution(adsl: DataFrame, adfg: DataFrame) -> tlf.Table:
    grades = tlf.counts("AVAL", label="", levels={grade: f"Grade {grade}" for grade in range(7)}, denominator="values")
    return tlf.table(adsl, at_visits(adfg), by="TRT01P", rows=tlf.each("AVISIT", grades))


@efficacy("t_fg01", 6, "FG 1 or 0", RATES)
def nearly_well(adsl: DataFrame, adfg: DataFrame) -> tlf.Table:
    records = at_visits(adfg)
    return tlf.table(adsl, records, by="TRT01P", rows=rates_by_visit(records, "CRIT3FL", tested=["Week 24"]))


@efficacy("t_fg_peak", 7, "Change from the peak grade", BY_VISIT, "The peak is the worst grade from baseline on.")
def peak(adsl: DataFrame, adfg: DataFrame) -> tlf.Table:
    rows = [
        tlf.section(
            "Peak grade",
            tlf.by_visit("PEAKFG", visit="ALL", statistics=SUMMARY, precision=0),
            data=adam.summarize(adfg, PEAKFG=col("PEAKFG").max(), ALL=lit("Whole trial")),
        ),
        tlf.section(
            "Change from the peak", tlf.by_visit("CHGPEAK", statistics=SUMMARY, precision=0), where=col("AVISITN") >= 0
        ),
    ]
    return tlf.table(adsl, at_visits(adfg), by="TRT01P", rows=rows)


ANTIBODY = {"POSITIVE": "Positive", "NEGATIVE": "Negative"}
# The first level of each is coded 1.
SUBGROUPS = {
    "BLABSING": ("Antibody to a single ganglioside", ANTIBODY),
    "BLABCOMP": ("Antibody to a ganglioside complex", ANTIBODY),
    "BLABANY": ("Any antibody", ANTIBODY),
    "NCSTYPE": ("Nerve conduction subtype", {"AMAN": "AMAN", "AIDP": "AIDP"}),
    "ONSETGR1": ("Day of disease at the first infusion", {"<=7": "7 or earlier", ">=8": "8 or later"}),
    "IVIGREFL": ("IVIg readministered", {"Y": "Yes", "N": "No"}),
}
RESPONSE = (
    "A response is FG 2 or lower at Week 4. Antibodies are those at baseline. The unclassified subtype is left out."
)


def graded_at_week_4(adsl: DataFrame, adfg: DataFrame) -> DataFrame:
    return adam.merge(adfg.filter(WEEK_4), adsl, "TRT01P", *SUBGROUPS)


@efficacy(
    "t_subgroup",
    18,
    "Week 4 response by subgroup",
    RESPONSE,
    RATES,
    (
        "Coefficients are log odds ratios from logistic regression, with Wald limits and p. "
        "Eculizumab and the first level are coded 1."
    ),
)
def subgroups(adsl: DataFrame, adfg: DataFrame) -> tlf.Table:
    records, sections = graded_at_week_4(adsl, adfg), []
    for variable, (name, levels) in SUBGROUPS.items():
        coded = records.filter(col(variable).is_in(list(levels))).with_columns(
            ARM=(col("TRTP") == ACTIVE).cast(int), LEVEL=(col(variable) == next(iter(levels))).cast(int)
        )
        rows = [rate(text, WALKS, among=col(variable) == level) for level, text in levels.items()]
        for label, model, term in [
            ("Interaction with arm", "ARM * LEVEL", "ARM:LEVEL"),
            ("Main effect", "ARM + LEVEL", "LEVEL"),
        ]:
            coefficient = biostat.logistic(coded, f"CRIT2FL ~ {model}", event="Y").coefficients(term)
            rows.append(tlf.row(label, {"Coefficient (95% CI); p-value": coefficient}, INTERVAL + "; {p}"))
        sections.append(tlf.section(name, *rows))
    return tlf.table(adsl, records, by="TRT01P", rows=sections)


@output("Week 4 response by subgroup", number="14.2.18", population="FASFL", footnotes=[ASSIGNED, RESPONSE])
def f_subgroup(adsl: DataFrame, adfg: DataFrame) -> tlf.Figure:
    records = graded_at_week_4(adsl, adfg)
    rates = {
        name: {
            f"{text}: {arm}": biostat.proportion(
                records.filter(col(variable) == level, TRTP=arm), "CRIT2FL", method="clopper-pearson"
            )
            for level, text in levels.items()
            for arm in [ACTIVE, PLACEBO]
        }
        for variable, (name, levels) in SUBGROUPS.items()
    }
    return tlf.forest_plot(
        rates,
        columns={"n/N": "{events}/{n}"},
        heading="Percent (95% CI)",
        reference=50,
        log_x=False,
        x_range=(0, 100),
        x_label="Responders (%)",
        decimals={"estimate": 1, "lower": 1, "upper": 1},
    )
