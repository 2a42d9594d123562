from polars import DataFrame, col, when

from trialsmith import adam, dataset

from .subjects import with_subject

TERM = col("AEDECOD")
DERMATOLOGIC = TERM.str.contains_any(["APPLICATION", "DERMATITIS", "ERYTHEMA", "BLISTER"]) | (
    (col("AEBODSYS") == "SKIN AND SUBCUTANEOUS TISSUE DISORDERS")
    & ~TERM.is_in(["COLD SWEAT", "HYPERHIDROSIS", "ALOPECIA"])
)


@dataset
def adae(ae: DataFrame, adsl: DataFrame) -> DataFrame:
    """A start without a day is the 1st of its month; one without a month stays missing, and is not emergent."""
    emergent, serious, order = col("TRTEMFL") == "Y", col("AESER") == "Y", ["ASTDT", "AESEQ"]
    soc, pt = ["AEBODSYS"], ["AEBODSYS", "AEDECOD"]
    return (
        with_subject(ae, adsl)
        .pipe(adam.impute_date, "ASTDT", "AESTDTC", fill="first", up_to="day")
        .with_columns(AENDT=adam.date("AEENDTC"))
        .with_columns(
            ASTDY=adam.study_day("ASTDT", reference="TRTSDT"),
            AENDY=adam.study_day("AENDT", reference="TRTSDT"),
            ADURN=when(col("ASTDTF").is_null()).then(adam.duration("ASTDT", "AENDT")),
            TRTEMFL=adam.treatment_emergent(),
            CQ01NAM=adam.query({"DERMATOLOGIC EVENTS": DERMATOLOGIC}),
        )
        .pipe(adam.flag_occurrences, {"AOCCFL": [], "AOCCSFL": soc, "AOCCPFL": pt}, order=order, where=emergent)
        .pipe(
            adam.flag_occurrences,
            {"AOCC02FL": [], "AOCC03FL": soc, "AOCC04FL": pt},
            order=order,
            where=emergent & serious,
        )
        .pipe(adam.flag_first, "AOCC01FL", order=order, where=emergent & col("CQ01NAM").is_not_null())
    )
