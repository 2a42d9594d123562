"""The by-visit datasets, which share their baseline, their changes and their choice of record."""

from collections.abc import Iterable

from polars import DataFrame, Expr, col, lit, when

from trialsmith import adam, dataset, step
from trialsmith.adam import Criterion

from .. import measures
from ..measures import PARAMETERS

ASSESSMENT = ["USUBJID", "AVISITN", "AVISIT", "ADT"]
AFTER_BASELINE = col("AVISITN") > 0
VALUE, CHANGE = col("AVAL"), col("CHG")
VITAL_RANGES = {"SYSBP": (90.0, 140.0), "DIABP": (50.0, 90.0), "PULSE": (50.0, 100.0), "TEMP": (35.0, 37.5)}


def values(records: DataFrame, prefix: str, tests: Iterable[str], value: Expr | None = None) -> DataFrame:
    return records.filter(col(f"{prefix}TESTCD").is_in(list(tests))).with_columns(
        PARAMCD=f"{prefix}TESTCD",
        AVAL=f"{prefix}STRESN" if value is None else value,
        AVISIT="VISIT",
        AVISITN="VISITNUM",
        ADT=adam.date(f"{prefix}DTC"),
    )


def combined(items: DataFrame, paramcd: str, parts: Iterable[str], value: Expr | None = None) -> DataFrame:
    """One value for each assessment: by default the sum, if every part is there."""
    codes = list(parts)
    value = when(VALUE.count() == len(codes)).then(VALUE.sum()) if value is None else value
    return adam.summarize(items, by=ASSESSMENT, where=col("PARAMCD").is_in(codes), AVAL=value).with_columns(
        PARAMCD=lit(paramcd)
    )


def analysed(dm: DataFrame, *parts: DataFrame) -> DataFrame:
    """The values of dosed patients. DM gives day 1, because ADSL needs some of these baselines."""
    dosed = dm.drop_nulls("RFXSTDTC")
    return (
        adam.stack(*parts)
        .filter(VALUE.is_not_null(), adam.has(dosed))
        .drop("STUDYID")
        .pipe(adam.merge, dosed, "STUDYID", TRTSDT=adam.date("RFXSTDTC"), TRTP="ARM", TRTA="ACTARM", expect="one")
        .with_columns(
            PARAM=adam.recode("PARAMCD", {code: measure.label for code, measure in PARAMETERS.items()}),
            PARAMN=adam.recode("PARAMCD", {code: place for place, code in enumerate(PARAMETERS, 1)}),
            ADY=adam.study_day("ADT", reference="TRTSDT"),
        )
        .pipe(adam.add_baseline, where=~AFTER_BASELINE & (col("ADY") <= 1), last=["ADT", "AVISITN"])
        .pipe(adam.add_change, where=AFTER_BASELINE)
        .pipe(adam.flag_last, "ANL01FL", by=["USUBJID", "PARAMCD", "AVISITN"], order="ADT", where=col("AVISITN") != 99)
    )


def with_populations(records: DataFrame, adsl: DataFrame) -> DataFrame:
    return adam.merge(records, adsl, "SAFFL", "FASFL", "PPROTFL", expect="one")


@step
def grades(rs: DataFrame, dm: DataFrame) -> DataFrame:
    return analysed(dm, values(rs, "RS", measures.GRADE))


@dataset
def adfg(grades: DataFrame, adsl: DataFrame) -> DataFrame:
    from_baseline = col("ABLFL").eq_missing("Y") | AFTER_BASELINE
    return (
        with_populations(grades, adsl)
        .pipe(adam.merge, adsl, "FGGR1", "AGEGR1")
        .pipe(adam.add_criteria, "CRIT1", [Criterion("FG", "Better by one grade or more", CHANGE <= -1)])
        .pipe(adam.add_criteria, "CRIT2", [Criterion("FG", "Grade 2 or lower", VALUE <= 2)], where=AFTER_BASELINE)
        .pipe(adam.add_criteria, "CRIT3", [Criterion("FG", "Grade 1 or 0", VALUE <= 1)], where=AFTER_BASELINE)
        .with_columns(PEAKFG=VALUE.filter(from_baseline).max().over("USUBJID"))
        .with_columns(CHGPEAK=when(from_baseline).then(VALUE - col("PEAKFG")))
    )


@dataset
def adqs(qs: DataFrame, raw_rods_centile: DataFrame, dm: DataFrame, adsl: DataFrame) -> DataFrame:
    items = values(qs, "QS", measures.RODS | measures.ONLS)
    sums = combined(items, "RODSTOT", measures.RODS)
    table = {int(raw): float(centile) for raw, centile in raw_rods_centile.select("RAW", "CENTILE").rows()}
    centiles = sums.with_columns(PARAMCD=lit("RODSCENT"), AVAL=adam.recode(VALUE.cast(int), table))
    better = [
        Criterion("RODSCENT", "Up by 6 or more", CHANGE >= 6),
        Criterion("ONLSTOT", "Down by 1 or more", CHANGE <= -1),
    ]
    return (
        analysed(dm, items, sums, centiles, combined(items, "ONLSTOT", measures.ONLS))
        .pipe(adam.add_criteria, "CRIT1", better)
        .pipe(with_populations, adsl)
    )


@dataset
def admf(ft: DataFrame, re: DataFrame, dm: DataFrame, adsl: DataFrame) -> DataFrame:
    items = values(ft, "FT", measures.GRIP | measures.MMT)
    return analysed(
        dm,
        items,
        combined(items, "GRIPAVG", measures.GRIP).with_columns(AVAL=VALUE / 2),
        combined(items, "MMTLEFT", (f"{muscle}L" for muscle in measures.MUSCLES)),
        combined(items, "MMTRIGHT", (f"{muscle}R" for muscle in measures.MUSCLES)),
        combined(items, "MMTTOT", measures.MMT),
        values(re, "RE", measures.LUNG),
    ).pipe(with_populations, adsl)


@dataset
def adnc(nv: DataFrame, dm: DataFrame, adsl: DataFrame) -> DataFrame:
    """No response is an amplitude of 0, and has no latency or velocity."""
    silent = (col("NVSTRESC") == "NR") & col("NVTESTCD").is_in(["CMAP", "SNAP"])
    measured = values(nv, "NV", measures.CONDUCTION, when(silent).then(0).otherwise("NVSTRESN")).with_columns(
        PARAMCD=col("NVLOC").str.head(1) + col("NVTESTCD")
    )
    for_height = adam.merge(measured.filter(NVTESTCD="FLAT"), adsl, "HEIGHTBL").with_columns(
        PARAMCD=col("PARAMCD") + "H", AVAL=VALUE * 165 / col("HEIGHTBL")
    )
    return analysed(dm, measured, for_height).pipe(with_populations, adsl)


@dataset
def adlb(lb: DataFrame, dm: DataFrame, adsl: DataFrame) -> DataFrame:
    urine = values(lb, "LB", measures.URINE, adam.recode("LBSTRESC", measures.DIPSTICK))
    return (
        analysed(dm, values(lb, "LB", measures.BLOOD), urine)
        .with_columns(ANRLO="LBSTNRLO", ANRHI="LBSTNRHI", ANRIND="LBNRIND")
        .pipe(with_populations, adsl)
    )


@dataset
def advs(vs: DataFrame, dm: DataFrame, adsl: DataFrame) -> DataFrame:
    return (
        analysed(dm, values(vs, "VS", measures.VITALS))
        .with_columns(
            ANRLO=adam.recode("PARAMCD", {code: low for code, (low, _) in VITAL_RANGES.items()}),
            ANRHI=adam.recode("PARAMCD", {code: high for code, (_, high) in VITAL_RANGES.items()}),
        )
        .with_columns(ANRIND=adam.range_indicator())
        .pipe(with_populations, adsl)
    )


@step
def serum(antibody_tests: DataFrame, pc: DataFrame, lb: DataFrame, dm: DataFrame) -> DataFrame:
    """One positive antibody makes a panel positive. It is negative only if every one was tested."""
    panels = {"ABSINGLE": measures.SINGLE, "ABCOMPLX": measures.COMPLEX, "ABANY": measures.SINGLE | measures.COMPLEX}
    tests = values(antibody_tests, "IS", panels["ABANY"], adam.recode("ISSTRESC", {"-": 0, "1+": 1, "2+": 1, "3+": 1}))
    statuses = [
        combined(tests, code, parts, when(VALUE.max() == 1).then(1.0).when(VALUE.count() == len(parts)).then(0.0))
        for code, parts in panels.items()
    ]
    drug = values(pc, "PC", measures.DRUG, when(PCSTRESC="BLQ").then(0).otherwise("PCSTRESN"))
    return analysed(dm, *statuses, drug, values(lb, "LB", measures.HAEMOLYSIS))


@dataset
def adbm(serum: DataFrame, adsl: DataFrame) -> DataFrame:
    return with_populations(serum, adsl)
