"""ADSL, and the part of it that the datasets which ADSL itself needs can use."""

from polars import DataFrame, Expr, all_horizontal, col, lit, when

from trialsmith import adam, dataset, step

from ..design import AGE_GROUP

END_OF_OBSERVATION = 1470  # minutes: 24 hours and a half


def minutes(moment: Expr) -> Expr:
    return (moment - col("TRTSDTM")).dt.total_minutes()


def of_dosed(records: DataFrame, children: DataFrame, *more: str) -> DataFrame:
    dosed = children.filter(SAFFL="Y")
    return adam.merge(
        records.filter(adam.has(dosed)), dosed, "SAFFL", "TRTSDT", "TRTSDTM", *more, TRTA="TRT01A", expect="one"
    ).with_columns(ARELTMU=lit("MINUTES"))


@step
def children(dm: DataFrame, ex: DataFrame, ds: DataFrame) -> DataFrame:
    return adam.merge(dm, ds, DISCHDTM=adam.datetime("DSSTDTC"), where=col("DSDECOD") == "DISCHARGED").with_columns(
        SAFFL=adam.yes_no(adam.has(ex)),
        TRT01P="ARM",
        TRT01A="ACTARM",
        TRTSDT=adam.date("RFXSTDTC"),
        TRTEDT=adam.date("RFXENDTC"),
        TRTSDTM=adam.datetime("RFXSTDTC"),
    )


@step
def baseline(children: DataFrame, vs: DataFrame, mh: DataFrame, suppmh: DataFrame) -> DataFrame:
    def years_to_consent(name: str) -> Expr:
        first_of_month = col(name).str.replace(r"^(\d{4}-\d\d)$", "${1}-01")
        return adam.completed_months(adam.date(first_of_month), adam.date("RFICDTC")) / 12

    history = adam.add_qualifiers(mh, suppmh, "ETIOL", "DIAGDTC")
    return (
        adam.merge(children, vs, WEIGHTBL="VSSTRESN", where=col("VSTESTCD") == "WEIGHT")
        .pipe(adam.merge, vs, HEIGHTBL="VSSTRESN", where=col("VSTESTCD") == "HEIGHT")
        .pipe(adam.merge, history, "ETIOL", "MHSTDTC", "DIAGDTC", where=col("MHCAT") == "EPILEPSY")
        .with_columns(MONTHS=adam.completed_months(adam.date("BRTHDTC"), "TRTSDT"))
        .with_columns(
            AAGE=col("MONTHS") / 12,
            AGEGR1=AGE_GROUP,
            BMIBL=10000 * col("WEIGHTBL") / col("HEIGHTBL") ** 2,
            EPIDUR=years_to_consent("MHSTDTC"),
            DIAGYRS=years_to_consent("DIAGDTC"),
        )
    )


@step
def course(baseline: DataFrame, ce: DataFrame, suppce: DataFrame, adcm: DataFrame) -> DataFrame:
    """The seizure, waking, the first recurrence and the first rescue, in minutes from the dose."""
    events = adam.add_qualifiers(ce, suppce, "LOSTCONS", "SEPATT", "RECWHEN")
    start, end, kind = adam.datetime("CESTDTC"), adam.datetime("CEENDTC"), col("CECAT")
    recurred = (kind == "RECURRENCE") & (col("CEOCCUR") == "Y")
    return (
        adam.merge(baseline, events, "LOSTCONS", "SEPATT", ONSET=start, STOP=end, where=kind == "INITIAL SEIZURE")
        .pipe(adam.merge, events, WAKE=start, where=kind == "CONSCIOUSNESS")
        .pipe(adam.merge, events, "RECWHEN", RECUR=start, where=recurred, first=col("CESPID").cast(int))
        .pipe(adam.merge, adcm, RESCMIN="ARELTM", where=col("RESCFL") == "Y", first=["ARELTM", "CMSEQ"])
        .with_columns(
            ONSETMIN=-minutes(col("ONSET")),
            STOPMIN=minutes(col("STOP")),
            WAKEMIN=minutes(col("WAKE")),
            RECMIN=minutes(col("RECUR")),
        )
    )


@dataset
def adsl(
    course: DataFrame,
    suppdm: DataFrame,
    ex: DataFrame,
    suppex: DataFrame,
    ds: DataFrame,
    adpc: DataFrame,
    adox: DataFrame,
    adae: DataFrame,
) -> DataFrame:
    dosed, stop, rescue = col("SAFFL") == "Y", col("STOPMIN"), col("RESCMIN")
    undecidable = (stop <= 10) & col("RECMIN").is_null() & col("RECWHEN").eq_missing("30 MIN TO 6 H")
    exclusions = {
        "PPX1FL": col("FASFL") == "N",
        "PPX2FL": col("ALLMET").ne_missing("Y"),
        "PPX3FL": col("EXCOMPL").ne_missing("Y"),
        "PPX4FL": (rescue <= 10) & (rescue < stop),
    }
    by_oxygen, by_event = adam.has(adox, col("RDOXFL") == "Y"), adam.has(adae, col("RDAEFL") == "Y")
    left = ~col("DSDECOD").is_in(["COMPLETED", "SCREEN FAILURE"])
    return (
        adam.add_qualifiers(course, suppdm, "ALLMET")
        .pipe(adam.merge, adam.add_qualifiers(ex, suppex, "EXCOMPL"), "EXDOSE", "EXCOMPL")
        .pipe(
            adam.merge,
            ds,
            EOSSTT=adam.group({"DISCONTINUED": left}, otherwise=col("DSDECOD")),
            EOSDT=adam.date("DSSTDTC"),
            DCSREAS=when(left).then("DSDECOD"),
            where=col("DSCAT") == "DISPOSITION EVENT",
        )
        .with_columns(
            SCRNFL=adam.yes_no(col("RFICDTC").is_not_null()),
            FASFL=adam.yes_no(dosed & stop.is_not_null() & ~undecidable),
            PKFL=adam.yes_no(adam.has(adpc)),
            DOSEA=when(EXCOMPL="Y").then("EXDOSE"),
            RDOXFL=when(dosed).then(adam.yes_no(by_oxygen)),
            RDAEFL=when(dosed).then(adam.yes_no(by_event)),
            RESPDFL=when(dosed).then(adam.yes_no(by_oxygen | by_event)),
        )
        .with_columns(**{name: adam.flag(dosed & reason) for name, reason in exclusions.items()})
        .with_columns(PPROTFL=adam.yes_no(dosed & all_horizontal(col(*exclusions).is_null())))
    )
