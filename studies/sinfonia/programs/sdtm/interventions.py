"""The operation, and the drugs given at its end."""

from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, domain, sdtm, step


@step
def doses(raw_reversal: DataFrame, spec: Spec) -> DataFrame:
    """DM and EX both need them."""
    milligrams = adam.round(sdtm.number("Amount") / sdtm.recode("Unit", {"mg": 1, "mcg": 1000}), 9)
    return (
        sdtm.assign(raw_reversal, spec["EX"])
        .with_columns(EXDOSE=milligrams)
        .with_columns(EXDOSU=when(col("EXDOSE").is_not_null()).then(lit("mg")))
    )


@domain
def ex(doses: DataFrame, dm: DataFrame) -> DataFrame:
    return sdtm.add_study_day(doses, dm)


@domain
def cm(raw_reversal: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.assign(raw_reversal.drop_nulls("GlycoMcg"), spec["CM"]).pipe(sdtm.add_study_day, dm)


@domain("PR", "SUPPPR")
def pr(raw_surgery: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    """An operation that ends earlier in the day than it began has passed midnight."""
    qualifiers = {
        "SURGTYPE": ("SurgType", "SURGTYPE"),
        "SURGLOC": ("SurgLocation", "SURGLOC"),
        "SURGAPPR": ("Approach", "SURGAPPR"),
        "NMBA": ("NMBA", "NMBA"),
        "MONQUANT": ("MonQuant", "NY"),
        "MONQUAL": ("MonQual", "NY"),
        "NADHREAS": ("NonAdhReason", "NADHREAS"),
        "TMGACC": ("TMGAccept", "NY"),
    }
    began, overnight = adam.date("PRSTDTC"), col("EndTime").str.zfill(5) < col("StartTime").str.zfill(5)
    last_day = when(overnight).then(began.dt.offset_by("1d")).when(col("EndTime").is_not_null()).then(began)
    operations = (
        sdtm.assign(raw_surgery, spec["PR"])
        .with_columns(EndDate=last_day.cast(str))
        .with_columns(
            PRENDTC=sdtm.iso8601("EndDate", "EndTime"),
            **{name: sdtm.recode(column, spec.codelist(terms)) for name, (column, terms) in qualifiers.items()},
        )
        .pipe(sdtm.add_study_day, dm)
        .pipe(sdtm.add_sequence, "PRSEQ", order="PRSTDTC")
    )
    return operations, sdtm.supplemental(operations, "PR", spec.codelist("SUPPPR"))
