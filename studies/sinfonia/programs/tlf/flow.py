"""From screening to analysis: who was lost on the way, and why."""

from polars import DataFrame, Enum, Expr, coalesce, col, format, when

from trialsmith import Spec, adam, biostat, output, step, tlf

from ..days import FOLLOW_UP
from .common import OF_N, by_arm

CONSENTED, RANDOMISED, ITT = col("Consented") == "Y", col("RANDFL").eq_missing("Y"), col("ITTFL") == "Y"
STATUS = (
    "A death by the day comes first, then a completed visit, then a full withdrawal by the day. All others are lost."
)


@step
def assessed(raw_screening_log: DataFrame, ds: DataFrame, adsl: DataFrame, spec: Spec) -> DataFrame:
    """The screening log, with what became of those who consented."""
    log = raw_screening_log.with_columns(
        USUBJID=format("SINFONIA-{}-{}", "Site", "TNO").fill_null(col("USUBJID")),
        Consented=adam.recode("Consented", spec.codelist("NY")),
        SCREEN=adam.recode("Reason", spec.codelist("SCREEN")).cast(Enum(spec.codelist("SCREEN").terms)),
    )
    # Reports a participant whom the log lacks, and the flow would therefore miss.
    adam.merge(adsl, log, expect="one")
    why = col("DSTERM").cast(Enum(spec.codelist("NOTRAND").terms), strict=False)
    return adam.merge(log, ds, NOTRAND=why, where=col("DSDECOD") == "SCREEN FAILURE").pipe(
        adam.merge, adsl, "RANDFL", "TRT01P", "GIVEN", "ITTFL", "ICE4FL", "ICE5FL"
    )


@output("Participant flow", number="14.1.2")
def f_consort(assessed: DataFrame, adsl: DataFrame, adeff: DataFrame, ds: DataFrame, spec: Spec) -> tlf.Figure:
    after = "After consent, "
    reasons = [*spec.codelist("SCREEN").terms, *(after + term.lower() for term in spec.codelist("NOTRAND").terms)]
    events = {"Surgery cancelled (ICE 4)": col("ICE4FL") == "Y", "Withdrew or died first (ICE 5)": col("ICE5FL") == "Y"}
    people = assessed.with_columns(
        EXCLUDED=coalesce(after + col("NOTRAND").cast(str).str.to_lowercase(), col("SCREEN").cast(str)).cast(
            Enum(reasons)
        ),
        EVENT=adam.group(events),
    ).pipe(adam.merge, adeff, DAH30="AVAL", where=col("PARAMCD") == "DAH30")
    given = col("GIVEN").is_in(["Allocated drug only", "Both drugs"])
    withdrawals = {
        f"Withdrew {text.lower()}": adam.has(ds, col("DSSCAT") == level)
        for level, text in spec.codelist("DSSCAT").decodes.items()
    }
    entry = tlf.flow_diagram(
        people,
        {
            "Assessed for eligibility": None,
            "Randomised": RANDOMISED,
            "Intention to treat": ITT,
            "In the primary analysis": col("DAH30").is_not_null(),
        },
        by="TRT01P",
        split="Randomised",
        reasons={
            "Randomised": ("Excluded before randomisation", "EXCLUDED"),
            "Intention to treat": ("Excluded", "EVENT"),
            "In the primary analysis": ("DAH30 not known", None),
        },
        details={"Randomised": {"Given the allocated drug": given, "Not given it": ~given, **withdrawals}},
        footnotes=["ICE: intercurrent event. Withdrawals are at any time, and count under every level recorded."],
    )
    follow_up = tlf.flow_diagram(
        adsl.filter(ITT),
        {"Intention to treat": None, **{f"Day {target}": None for target in FOLLOW_UP}},
        by="TRT01P",
        split="Intention to treat",
        details={
            f"Day {target}": {
                text: (col(f"FUST{target}") == status, f"FURS{target}")
                if status == "LOST"
                else col(f"FUST{target}") == status
                for status, text in spec.codelist("FUST").decodes.items()
            }
            for target in FOLLOW_UP
        },
        footnotes=[STATUS],
    )
    return tlf.pages({"From screening to analysis": entry, "Follow-up": follow_up})


@output("Screening and reasons for exclusion", number="14.1.3")
def t_screening(assessed: DataFrame) -> tlf.Table:
    def left(label: str, condition: Expr, why: str) -> tlf.Rows:
        return tlf.side_by_side(
            tlf.subjects(label, condition), tlf.section(label, tlf.counts(why, label=""), where=condition)
        )

    rows = [
        left("Did not consent, or was not eligible", ~CONSENTED, "SCREEN"),
        tlf.subjects("Consented", CONSENTED),
        left("Consented, but not randomised", CONSENTED & ~RANDOMISED, "NOTRAND"),
        tlf.subjects("Randomised", RANDOMISED),
    ]
    return tlf.table(
        assessed, total="Assessed", rows=rows, footnotes=["Counts are n (% of the patients in the screening log)."]
    )


@output("Withdrawals", number="14.1.4", population="RANDFL")
def t_withdrawal(adsl: DataFrame, ds: DataFrame, spec: Spec) -> tlf.Table:
    reasons = tlf.counts("DSTERM", label="", levels=spec.codelist("WDREAS").terms)
    levels = [
        tlf.side_by_side(
            tlf.subjects(label, col("DSSCAT") == level), tlf.section(label, reasons, where=col("DSSCAT") == level)
        )
        for number, (level, text) in enumerate(spec.codelist("DSSCAT").decodes.items(), 1)
        for label in [f"Level {number}: {text.lower()}"]
    ]
    withdrawals = ds.drop_nulls("DSSCAT").with_columns(DSTERM=when(col("DSTERM") != col("DSDECOD")).then("DSTERM"))
    note = "A participant counts under every level recorded."
    return by_arm(adsl, withdrawals, [tlf.subjects("Any withdrawal"), *levels], f"{OF_N} {note}")


@output("Follow-up", number="14.1.5", population="ITTFL")
def t_followup(adsl: DataFrame, spec: Spec) -> tlf.Table:
    strata = [("STRTYPE", level) for level in spec.codelist("SURGTYPE").terms]
    strata += [("STRLOC", level) for level in spec.codelist("SURGLOC").terms]

    def on(target: int) -> tlf.Rows:
        status, label = col(f"FUST{target}"), "Lost or withdrawn"
        gone = status.is_in(["LOST", "WITHDRAWN"])
        within = [tlf.subjects(f"{level} surgery", gone, among=col(name) == level) for name, level in strata]
        return tlf.section(
            f"Day {target}",
            tlf.side_by_side(
                tlf.counts(f"FUST{target}", label=""),
                tlf.section("Lost", tlf.counts(f"FURS{target}", label=""), where=status == "LOST"),
            ),
            tlf.side_by_side(tlf.subjects(label, gone, test=biostat.chi_square), tlf.section(label, *within)),
        )

    note = "For a type or location of surgery, as randomised, the percentage is of those who have it."
    return by_arm(adsl, None, [on(target) for target in FOLLOW_UP], f"{OF_N} {note}", STATUS)
