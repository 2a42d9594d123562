"""The primary endpoint: the change in heart rate at +5 min."""

from dataclasses import replace

from polars import DataFrame, col, when

from trialsmith import biostat, output, tlf

from ..design import PRIMARY_TIME
from .common import (
    CONTRAST_NOTE,
    CONTRASTS,
    MAIN,
    OBSERVED,
    PRIMARY,
    UNADJUSTED,
    Pair,
    against_placebo,
    f_test,
    inference,
    paired,
    paired_t,
    templates,
    under_glucagon,
)
from .models import KENWARD_ROGER, RANDOM, anova, at_one_time, at_zero, effects, f_tests, over_time

NOTES = [CONTRAST_NOTE, MAIN, UNADJUSTED]
STUB, T_OR_F = "Change in heart rate (beats/min)", "t or F"
TREATMENT_AND_PERIOD = {"TRTA": "Treatment", "APERIOD": "Period"}
IMPUTATIONS, SEED = 1000, 2018


def contrasts(fit: biostat.ModelFit, at: dict[str, int] | None = None) -> dict[str, biostat.ModelEstimate]:
    differences = fit.differences("TRTA", pairs=list(CONTRASTS.values()), at=at)
    return {name: differences[pair] for name, pair in CONTRASTS.items()}


def contrast_rows(fit: biostat.ModelFit, at: dict[str, int] | None = None) -> list[tlf.Rows]:
    return [inference(name, found, statistic=T_OR_F) for name, found in contrasts(fit, at).items()]


@output("Heart rate at +5 min: primary analysis", number="14.2.1.1", population="COMPLFL", footnotes=NOTES)
def t_primary(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    """The paired t test is primary, unless there is a carry-over."""
    records = advs.filter(PRIMARY)
    carry_over = anova(records, carry_over=True).type3()["CARRY"]
    tests = {name: paired_t(records, "CHG", pair) for name, pair in CONTRASTS.items()}
    rows = [
        tlf.summary("BASE", label="Baseline", precision=1),
        tlf.summary("AVAL", label="Value at +5 min", precision=1),
        tlf.summary("CHG", label="Change from baseline", precision=1),
        against_placebo(*under_glucagon(tests, templates(1)), label="Paired t test against its placebo"),
    ]
    method = "Paired t test"
    if carry_over.p is not None and carry_over.p < 0.05:
        method, mixed = "Mixed model M2", contrasts(at_one_time(records, carry_over=True))
        rows.append(against_placebo(*under_glucagon(mixed, templates(1)), label=f"{method} against its placebo"))
    rows += [
        tlf.row("Carry-over p (model A2)", {"Overall": carry_over}, "{p}"),
        tlf.row("Primary method", {"Overall": method}),
    ]
    rule = (
        "Model A2: subject, period, treatment and carry-over. If its carry-over p is under 0.05, the primary method is "
        "M2 (treatment, period and carry-over, with a random subject) in place of the paired t test."
    )
    return tlf.table(adsl, advs, by="TRTA", where=PRIMARY, rows=rows, stub="Heart rate (beats/min)", footnotes=[rule])


@output("Heart rate at +5 min: ANOVA, period and carry-over", number="14.2.1.2", population="COMPLFL", footnotes=NOTES)
def t_primary_anova(advs: DataFrame) -> tlf.Table:
    records = advs.filter(PRIMARY)
    a1, a2 = anova(records), anova(records, carry_over=True)
    r1 = biostat.repeated_anova(records, "CHG", within="TRTA")["TRTA"]
    rows = [
        tlf.section(
            "A1: subject, period and treatment", *contrast_rows(a1), *f_tests(a1, TREATMENT_AND_PERIOD, T_OR_F)
        ),
        tlf.section("A2: A1 and carry-over", *contrast_rows(a2), *f_tests(a2, {"CARRY": "Carry-over"}, T_OR_F)),
        tlf.section("R1: repeated measures", f_test("Treatment", r1, statistic=T_OR_F, corrected=True)),
    ]
    note = (
        "Contrasts have t tests, and effects Type III F tests. Carry-over is the treatment of the day before. "
        "G-G: Greenhouse-Geisser."
    )
    return tlf.table(rows=rows, stub=STUB, footnotes=[note])


@output("Heart rate at +5 min: mixed models", number="14.2.1.3", population="SAFFL", footnotes=[*NOTES, OBSERVED])
def t_primary_mixed(advs: DataFrame) -> tlf.Table:
    main, observed = advs.filter(PARAMCD="HR", ANL01FL="Y"), advs.filter(PRIMARY, ANL02FL="Y")
    with_carry_over = {"TRTA": "Treatment", "CARRY": "Carry-over"}
    models = {
        "M1, completers": (at_one_time(main.filter(PRIMARY)), TREATMENT_AND_PERIOD),
        "M2, completers": (at_one_time(main.filter(PRIMARY), carry_over=True), with_carry_over),
        "M3, completers": (over_time(main, "CHG", random_day=False), effects()),
        "M1, observed records": (at_one_time(observed), TREATMENT_AND_PERIOD),
    }
    rows = [
        tlf.section(
            f"{name} (N={fit.subjects or 0})",
            *contrast_rows(fit, {"ATPTN": PRIMARY_TIME} if "ATPTN" in terms else None),
            *f_tests(fit, terms, T_OR_F),
            *(variance(fit, effect) for effect in ("USUBJID", "residual")),
        )
        for name, (fit, terms) in models.items()
    ]
    notes = [
        "M1: treatment and period. M2: M1 and carry-over. "
        "M3: M1, time and treatment by time, on all post-baseline values. Each has a random subject.",
        f"{KENWARD_ROGER} Contrasts have t tests, and effects F tests.",
        *(note for name, (fit, _) in models.items() for note in at_zero(fit, name)),
    ]
    return tlf.table(rows=rows, stub=STUB, footnotes=notes)


def variance(fit: biostat.MixedFit, effect: str) -> tlf.Rows:
    found = biostat.Estimate(
        method=fit.method, records=fit.records, n=fit.n, estimate=fit.covariance_parameters.get(effect)
    )
    return tlf.row(f"{RANDOM[effect]} variance", {"Estimate": found})


@output(
    "Heart rate at +5 min: handling of missing values",
    number="14.2.1.4",
    population="SAFFL",
    footnotes=[*NOTES, OBSERVED],
)
def t_primary_missing(advs: DataFrame) -> tlf.Table:
    main, observed = advs.filter(PRIMARY, ANL01FL="Y"), advs.filter(PRIMARY, ANL02FL="Y")
    gapped = main.select("USUBJID", "APERIOD", "TRTA", CHG=when(ANL02FL="Y").then("CHG"))
    draws = biostat.impute(gapped, "CHG", classes=["USUBJID", "APERIOD", "TRTA"], m=IMPUTATIONS, seed=SEED)

    def pooled(pair: Pair) -> biostat.Pooled:
        places = paired(gapped.with_row_index("ROW"), "ROW", pair).drop_nulls("OTHER")

        def analysis(filled: DataFrame) -> biostat.TTest:
            differences = filled["CHG"].gather(places["ROW"]) - filled["CHG"].gather(places["OTHER"])
            return biostat.t_test(differences.to_frame(), "CHG")

        found = draws.pool(analysis, df=max(places.height - 1, 1))
        return replace(found, records=paired_t(main, "CHG", pair).records)

    def block(label: str, results: dict[str, biostat.Result], imputed: DataFrame) -> tlf.Rows:
        count = tlf.row("Changes imputed", {"n": biostat.summary(imputed, "APERIOD")}, "{n}")
        return tlf.section(label, *(inference(name, found) for name, found in results.items()), count)

    lacking, pairs = main.filter(col("ANL02FL").is_null()), CONTRASTS.items()
    rows = [
        block("Mean substitution, completers", {name: paired_t(main, "CHG", pair) for name, pair in pairs}, lacking),
        block("Multiple imputation, completers", {name: pooled(pair) for name, pair in pairs}, lacking),
        block(
            "Observed pairs, safety population",
            {name: paired_t(observed, "CHG", pair) for name, pair in pairs},
            main.clear(),
        ),
    ]
    note = (
        "All are paired t tests. A change is imputed if its value or its baseline is missing. Multiple imputation: "
        f"{IMPUTATIONS} draws from the regression on subject, period and treatment, combined by Rubin's "
        "rules with Barnard-Rubin df."
    )
    return tlf.table(rows=rows, stub=STUB, footnotes=[note])
