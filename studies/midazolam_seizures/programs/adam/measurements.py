"""The datasets with a record per result. They share one rule for baseline, time points and analysis flags."""

from polars import DataFrame, Expr, col, concat_str, duration, format, lit, when

from trialsmith import adam, dataset

from ..design import CODED_VALUE, DIPSTICK, ECG_CLASSES, LAB_CLASS, LAB_TESTS
from .subjects import END_OF_OBSERVATION, minutes, of_dosed

BEFORE, ALL = col("PREDOSE"), lit(True)
PARAMETER, VISIT = ["USUBJID", "PARAMCD"], ["USUBJID", "PARAMCD", "AVISIT"]
IN_ORDER = ["MOMENT", "SRCLINE"]


def timed(records: DataFrame, name: str, children: DataFrame) -> DataFrame:
    """In the minute of the dose, or without a time, the date and the time point say whether a record is before it."""
    day, dose, moment = col("ADT"), col("TRTSDT"), col(f"{name}DTC")
    by_date = (day < dose) | ((day == dose) & (col("ATPT") == "Screening"))
    return (
        of_dosed(records, children)
        .with_columns(ADT=adam.date(moment), ADTM=adam.datetime(moment), MOMENT=moment.fill_null(""), ATPT=f"{name}TPT")
        .with_columns(ARELTM=minutes(col("ADTM")))
        .with_columns(PREDOSE=when(col("ARELTM") != 0).then(col("ARELTM") < 0).otherwise(by_date).fill_null(False))
    )


def results(records: DataFrame, name: str, children: DataFrame) -> DataFrame:
    def held(suffix: str) -> Expr:
        return col(name + suffix) if name + suffix in records.columns else lit(None)

    return timed(records.drop_nulls(f"{name}ORRES"), name, children).with_columns(
        PARAMCD=f"{name}TESTCD",
        PARAM=concat_str(f"{name}TEST", format("({})", held("STRESU").cast(str)), separator=" ", ignore_nulls=True),
        AVAL=held("STRESN").cast(float),
        SRCLINE=held("SPID").cast(int),
    )


def analysed(records: DataFrame, *, usable: Expr = ALL, severity: Expr | None = None) -> DataFrame:
    scheduled = ~BEFORE & ~col("ATPT").is_in(["Screening", "Unscheduled"])
    at_visit = usable & col("AVISIT").is_not_null()
    flagged = (
        adam.flag_last(records, "LASTFL", order=IN_ORDER, by=PARAMETER, where=BEFORE & usable)
        .pipe(adam.add_baseline, col("LASTFL") == "Y")
        .pipe(adam.add_change, ~BEFORE & usable)
        .with_columns(AVISIT=when(ABLFL="Y").then(lit("Baseline")).when(scheduled).then("ATPT"))
        .pipe(adam.flag_last, "ANL01FL", order=IN_ORDER, by=VISIT, where=at_visit)
    )
    if severity is None:
        return flagged
    return adam.flag_last(
        flagged, "ANL02FL", order=[severity, *IN_ORDER], by=VISIT, where=at_visit & severity.is_not_null()
    )


@dataset
def advs(vs: DataFrame, children: DataFrame) -> DataFrame:
    signs = results(vs.filter(~col("VSTESTCD").is_in(["OXYSAT", "HEIGHT", "WEIGHT"])), "VS", children)
    return analysed(signs.with_columns(CLSIG=adam.yes_no(col("VSCLSIG") == "Y")), severity=col("CLSIG"))


@dataset
def adox(vs: DataFrame, suppvs: DataFrame, children: DataFrame) -> DataFrame:
    readings = adam.add_qualifiers(vs, suppvs, "ROOMAIR", "LOW2MIN", "O2DEVICE", "O2LPM").filter(VSTESTCD="OXYSAT")
    on_air = col("ROOMAIR") == "Y"
    low = (col("AVAL") < 92) & on_air & (col("LOW2MIN") == "Y")
    in_time = (col("ARELTM") <= END_OF_OBSERVATION).fill_null(col("ADT") <= col("TRTSDT") + duration(days=1))
    return analysed(results(readings, "VS", children), usable=on_air).with_columns(
        CRIT1=when(low).then(lit("Under 92% on room air for 2 minutes or more")),
        CRIT1FL=adam.flag(low),
        RDOXFL=adam.flag(low & ~BEFORE & in_time),
    )


@dataset
def adeg(eg: DataFrame, children: DataFrame) -> DataFrame:
    tracings = results(eg, "EG", children).with_columns(AVALC=when(EGTESTCD="INTP").then("EGSTRESC"))
    return analysed(tracings, severity=adam.recode("AVALC", {name: rank for rank, name in enumerate(ECG_CLASSES)}))


@dataset
def adqs(qs: DataFrame, children: DataFrame) -> DataFrame:
    return analysed(results(qs, "QS", children))


@dataset
def adfa(fa: DataFrame, children: DataFrame) -> DataFrame:
    return analysed(results(fa, "FA", children).with_columns(AVALC="FASTRESC"))


@dataset
def adlb(lb: DataFrame, children: DataFrame) -> DataFrame:
    tests = LAB_TESTS.drop_nulls("PARAMCD").with_columns(URINE=col("SI").is_null())
    name = concat_str("TEST", format("({})", "SI"), separator=" ", ignore_nulls=True)
    values = (
        timed(lb, "LB", children)
        .with_columns(URINE=col("LBCAT") == "URINALYSIS", SRCLINE="LBREFID", ANRIND="LBNRIND", AVALCAT1=LAB_CLASS)
        .pipe(adam.merge, tests, "PARAMCD", "PARAMN", "FACTOR", PARAM=name, on=["LBTESTCD", "URINE"])
        .with_columns(
            AVAL=CODED_VALUE * col("FACTOR"),
            AVALC=when(col("FACTOR").is_null() & col("LBORRES").is_in(list(DIPSTICK))).then("LBORRES"),
        )
        .filter(col("PARAMCD").is_not_null(), col("AVAL").is_not_null() | col("AVALC").is_not_null())
    )
    # A bedside glucose only stands in for a central baseline that is lacking.
    central = col("LBNAM") == "CENTRAL"
    stands_in = ~central & BEFORE & ~(central & BEFORE).any().over(PARAMETER)
    kept = adam.flag_last(values, "LOCALFL", order=IN_ORDER, by=PARAMETER, where=stands_in)
    ranks = {"NORMAL": 0, "LOW NCS": 1, "HIGH NCS": 1, "LOW CS": 2, "HIGH CS": 2, **DIPSTICK}
    severity = adam.recode(col("AVALCAT1").fill_null(col("AVALC")), ranks)
    return analysed(kept.filter(central | (col("LOCALFL") == "Y")), severity=severity)


@dataset
def adpc(pc: DataFrame, children: DataFrame) -> DataFrame:
    return (
        timed(pc.filter(col("PCREASND").is_null()), "PC", children)
        .filter(~BEFORE)
        .with_columns(
            PARAMCD="PCTESTCD",
            PARAM=col("PCTEST") + " (ng/mL)",
            AVISIT="ATPT",
            NFRLT=adam.recode("ATPT", {"1 h": 1.0, "3 h": 3.0, "6 h": 6.0}),
            AVAL=adam.numeric_result("PCSTRESC", below="zero", limit="PCLLOQ"),
        )
    )
