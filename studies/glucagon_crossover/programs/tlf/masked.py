"""Outputs for those who are blind. They know the letters, and nothing that tells what a letter stands for."""

from itertools import combinations

from polars import DataFrame, col

from trialsmith import Spec, biostat, output, tlf

from ..design import LETTERS
from .common import (
    HAEMODYNAMIC,
    MAIN,
    MODELLED,
    POST_BASELINE,
    PRIMARY,
    RESPONSE,
    by_parameter,
    decimals,
    holm,
    inference,
    paired_t,
    response_of,
)
from .models import KENWARD_ROGER, anova, at_zero, effects, f_tests, over_time
from .safety import CELLS, EMERGENT, OVERVIEW, PERIODS
from .secondary import profiles, title
from .stomach import SCORES

PAIRS = {f"{first} - {second}": (first, second) for first, second in combinations(LETTERS, 2)}
INTERIM = "The interim population is the two completers who were randomised first. Nothing is imputed."
CHANGE = "Change in heart rate at +5 min (beats/min)"


def by_letter(adex: DataFrame, records: DataFrame, *rows: tlf.Rows) -> tlf.Table:
    """A column's N is the subjects given that letter."""
    return tlf.table(adex.filter(DOSEDFL="Y"), records, by="TRTBL", rows=rows)


def letter_tests(records: DataFrame) -> dict[str, biostat.TTest]:
    return {name: paired_t(records, "CHG", pair, by="TRTBL") for name, pair in PAIRS.items()}


@output("Heart rate at +5 min, masked", number="14.4.1", population="COMPLFL", footnotes=[MAIN])
def t_blind_primary(adex: DataFrame, advs: DataFrame) -> tlf.Table:
    records = advs.filter(PRIMARY)
    tests = letter_tests(records)
    adjusted = holm(tests)
    rows = [
        tlf.section(
            "Paired t tests", *(inference(name, tests[name], statistic="t or F", holm=adjusted[name]) for name in PAIRS)
        ),
        tlf.section(
            "F tests",
            *f_tests(anova(records, "TRTBL"), {"APERIOD": "Period"}, "t or F"),
            *f_tests(anova(records, "TRTBL", carry_over=True), {"CARRY": "Carry-over"}, "t or F"),
        ),
    ]
    notes = [
        "Holm's family is the ten pairs. Intervals are not adjusted.",
        "Period is tested in the ANOVA on subject, period and letter; "
        "carry-over, in that with the letter of the day before.",
    ]
    return tlf.pages(
        {
            CHANGE: by_letter(adex, records, tlf.summary("CHG", label="", precision=1)),
            f"{CHANGE}: comparisons": tlf.table(rows=rows, footnotes=notes),
        }
    )


@output(
    "Secondary endpoints, masked",
    number="14.4.2",
    population="COMPLFL",
    footnotes=[f"{MAIN} Nausea and paracetamol are not imputed.", RESPONSE],
)
def t_blind_endpoints(
    adex: DataFrame, advs: DataFrame, adeg: DataFrame, adlb: DataFrame, adqs: DataFrame, adpp: DataFrame, spec: Spec
) -> tlf.Table:
    """The hormone that was given is left out, since its level would reveal the code."""

    def over_the_day(code: str, records: DataFrame) -> tlf.Table:
        rows = tlf.each("ATPT", tlf.summary(response_of(code), label="", precision=decimals(code)), where=POST_BASELINE)
        return by_letter(adex, records, rows)

    modelled = by_parameter([code for code in MODELLED if code != "LNGLUCA"], advs, adeg, adlb)
    described = modelled | by_parameter(["NAUSVDS", "NAUSVAS"], adqs)
    fits = {title(code, spec): over_time(records, response_of(code), "TRTBL") for code, records in modelled.items()}
    notes = [
        "Model M4: letter, period, time and letter by time, with a random subject and a random subject "
        f"by period. {KENWARD_ROGER} There is no adjustment for multiplicity.",
        *(note for name, fit in fits.items() for note in at_zero(fit, name)),
    ]
    tests = [tlf.section(name, *f_tests(fit, effects("TRTBL"))) for name, fit in fits.items()]
    precision = {code: decimals(code) for code in ["CMAX", "AUCLST", "TMAX"]}
    return tlf.pages(
        {
            **{f"{title(code, spec)}: response": over_the_day(code, records) for code, records in described.items()},
            "F tests of the responses": tlf.table(rows=tests, footnotes=notes),
            "Pharmacokinetics": by_letter(
                adex, adpp, tlf.each("PARAM", tlf.summary("AVAL", label="", precision=precision))
            ),
        }
    )


@output("Haemodynamic changes, masked", number="14.4.1", population="COMPLFL", footnotes=[MAIN])
def f_blind_profiles(advs: DataFrame, spec: Spec) -> tlf.Figure:
    return tlf.panels(profiles(HAEMODYNAMIC, spec, advs, by="TRTBL"), columns=3)


@output("Interim analysis: endpoints, masked", number="14.5.1", population="INTFL", footnotes=[INTERIM, RESPONSE])
def t_interim(adex: DataFrame, advs: DataFrame, adeg: DataFrame, spec: Spec) -> tlf.Table:
    def page(code: str, records: DataFrame) -> tlf.Table:
        brief = {"n": "{n}", "Mean": "{mean}", "Min, max": "{min}, {max}"}
        summary = tlf.summary(response_of(code), label="", statistics=brief, precision=decimals(code))
        return by_letter(adex, records, tlf.each("ATPT", summary, where=POST_BASELINE & (col("ANL02FL") == "Y")))

    primary = advs.filter(PRIMARY, ANL02FL="Y")
    fit = biostat.linear_model(primary, "CHG ~ USUBJID + TRTBL")
    rows = [
        tlf.section(
            "Paired t tests", *(inference(*test, statistic="t or F") for test in letter_tests(primary).items())
        ),
        tlf.section("F test in the ANOVA on subject and letter", *f_tests(fit, {"TRTBL": "Letter"}, "t or F")),
    ]
    parts = by_parameter([*HAEMODYNAMIC, "QTC"], advs, adeg)
    note = "There is no adjustment for multiplicity, no stopping rule, and no alpha is spent."
    return tlf.pages(
        {f"{title(code, spec)}: response": page(code, records) for code, records in parts.items()}
        | {CHANGE: tlf.table(rows=rows, footnotes=[note])}
    )


@output("Interim analysis: tolerability, masked", number="14.5.2", population="INTFL", footnotes=[INTERIM])
def t_interim_safety(adex: DataFrame, adae: DataFrame, adqs: DataFrame) -> tlf.Table:
    cutoff = adex.filter(APERIOD=5).select(col("ADT").max()).item()
    early = adae.filter(col("ASTDTM").dt.date() <= cutoff) if cutoff else adae
    notes = [CELLS, PERIODS, f"The cut-off is {cutoff or 'not reached'}, the later of the two subjects' fifth days."]
    events = tlf.table(
        adex.filter(DOSEDFL="Y"), early, by="TRTBL", total=True, where=EMERGENT, rows=OVERVIEW, footnotes=notes
    )
    nausea = by_letter(adex, adqs.filter(PARAMCD="NAUSVDS"), tlf.each("ATPT", SCORES))
    return tlf.pages({"Adverse events up to the cut-off": events, "Nausea score: n (% of those scored)": nausea})
