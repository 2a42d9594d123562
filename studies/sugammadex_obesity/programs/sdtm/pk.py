from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, biostat, domain, sdtm


@domain
def pc(raw_pk_draw: DataFrame, raw_pk_conc: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """The site notes each draw, and the laboratory reports by sample."""
    drawn = raw_pk_draw.with_columns(SampleID="SAMPLE_ID")
    # A result that belongs to no draw would otherwise be lost unseen.
    sdtm.merge(raw_pk_conc, drawn, "USUBJID", on="SampleID", expect="one")
    why_not = adam.group({"NOT DRAWN": col("NOT_DONE") == "Y", "NO RESULT": col("Result").fill_null("NR") == "NR"})
    return (
        sdtm.merge(drawn, raw_pk_conc, "Result", "Unit", PCORLLOQ="LLOQ", on="SampleID")
        .pipe(sdtm.assign, spec["PC"])
        .with_columns(
            PCREASND=why_not,
            PCSTAT=when(why_not.is_not_null()).then(lit("NOT DONE")),
            PCORRES=when(why_not.is_null()).then("Result"),
        )
        .pipe(sdtm.standardize, "PC", {"SUGAMMA": "ug/mL"}, words=["BLQ"])
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def pp(adpc: DataFrame, spec: Spec) -> DataFrame:
    """Noncompartmental analysis of the bolus. What rests on an unclear terminal phase is not done, with the reason."""
    analysis = biostat.nca(
        adpc.filter(PKFL="Y", ANL01FL="Y"),
        dose="DOSETOT",
        route="bolus",
        trapezoids="linear-up-log-down",
        include_cmax=False,
        min_r2_adjusted=0.80,
        max_extrapolated=20,
    )
    return (
        analysis.parameters.filter(col("PARAMCD").is_in(spec.codelist("PPTESTCD").terms))
        .with_columns(UNIT=sdtm.recode("PARAMCD", {**spec.codelist("PPUNIT"), "LAMZNPT": None, "R2ADJ": None}))
        .pipe(sdtm.assign, spec["PP"])
        .with_columns(PPSTRESN="AVAL", PPSTAT=when(col("AVAL").is_null()).then(lit("NOT DONE")))
    )
