"""Medications, therapies and adverse events, placed by their partial dates."""

from polars import DataFrame, Expr, col, duration, lit, min_horizontal, time, when

from trialsmith import adam, dataset

from .subjects import minutes, of_dosed

START, STOP, DOSE = col("ASTDT"), col("AENDT"), col("TRTSDT")
LAST_DAY = DOSE + duration(days=8)


def clock(name: str) -> Expr:
    return col(name).str.extract(r"T(\d\d:\d\d)").str.to_time("%H:%M")


def with_dates(records: DataFrame, prefix: str) -> DataFrame:
    """A partial start is as near to the dose as it can be, and a partial stop as late. A day needs its month."""
    known = col(f"{prefix}STDTC", f"{prefix}ENDTC").str.extract(r"^(\d{4}(?:-\d\d){0,2})")
    nearest = min_horizontal(DOSE.clip(START, col("LATESTDT")), adam.date(f"{prefix}ENDTC"))
    return (
        records.with_columns(known.name.suffix("_"))
        .pipe(adam.impute_date, "ASTDT", f"{prefix}STDTC_")
        .pipe(adam.impute_date, "LATESTDT", f"{prefix}STDTC_", fill="last")
        .pipe(adam.impute_date, "AENDT", f"{prefix}ENDTC_", fill="last")
        .with_columns(ASTDT=when(col("ASTDTF").is_not_null()).then(nearest).otherwise(START))
        .with_columns(AENDT=when(col("AENDTF").is_not_null() & (STOP < START)).then(START).otherwise(STOP))
    )


def prior_or_concomitant(records: DataFrame, prefix: str) -> DataFrame:
    early = START.is_null() | (START < DOSE)
    return with_dates(records, prefix).with_columns(
        PREFL=adam.flag(early & (STOP.is_null() | (DOSE - duration(days=30) <= STOP))),
        ONTRTFL=adam.flag(when(early).then(STOP.is_null() | (STOP >= DOSE)).otherwise(START <= LAST_DAY)),
    )


@dataset
def adcm(cm: DataFrame, children: DataFrame) -> DataFrame:
    rescue = col("CMCAT") == "RESCUE"
    at_the_dose = rescue & clock("CMSTDTC").is_null() & (START == DOSE) & col("TRTSDTM").is_not_null()
    return (
        prior_or_concomitant(of_dosed(cm, children), "CM")
        .with_columns(
            ASTDTM=when(at_the_dose).then("TRTSDTM").otherwise(START.dt.combine(clock("CMSTDTC"))),
            ASTTMF=when(at_the_dose).then(lit("H")),
        )
        .with_columns(ARELTM=minutes(col("ASTDTM")))
        .with_columns(RESCFL=adam.flag(rescue & (col("ARELTM") >= 0)))
    )


@dataset
def adpr(pr: DataFrame, supppr: DataFrame, children: DataFrame) -> DataFrame:
    return prior_or_concomitant(of_dosed(adam.add_qualifiers(pr, supppr, "PRBODSYS"), children), "PR")


@dataset
def adae(ae: DataFrame, suppae: DataFrame, children: DataFrame, raw_aesi_terms: DataFrame) -> DataFrame:
    from_the_dose = (START >= DOSE).fill_null(adam.date("AEENDTC") >= DOSE).fill_null(True)
    onset = START.dt.combine(clock("AESTDTC").fill_null(time(0)))
    first_day = ((START == DOSE) & col("AEPREDOS").ne_missing("Y")) | (DOSE + duration(days=1) == START)
    return (
        of_dosed(adam.add_qualifiers(ae, suppae, "AEPREDOS", "AEDISCFL"), children, "DISCHDTM")
        .pipe(with_dates, "AE")
        .pipe(adam.merge, raw_aesi_terms.rename({"PT": "AEDECOD"}), CQ01NAM="CATEGORY", on="AEDECOD")
        .with_columns(
            TRTEMFL=adam.flag(from_the_dose & (START <= LAST_DAY).fill_null(True)),
            ASEV=col("AESEV").fill_null(when(from_the_dose).then(lit("SEVERE"))),
            AREL=col("AEREL").fill_null(when(from_the_dose).then(lit("RELATED"))),
            APHASE=adam.group({"AFTER DISCHARGE": onset > col("DISCHDTM")}, otherwise="BEFORE DISCHARGE"),
            RDAEFL=adam.flag((col("AEDECOD") == "Respiratory depression") & first_day),
        )
    )
