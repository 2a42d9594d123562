"""Measurements. An empty result is kept as NOT DONE, for its time still shows when the child was last seen."""

from collections.abc import Mapping

from polars import DataFrame, Expr, col, lit, when

from trialsmith import Spec, adam, domain, sdtm

from ..design import CODED_VALUE, LAB_TESTS
from .events import with_supplement

VITALS = {"SBP": "SYSBP", "DBP": "DIABP", "PULSE": "PULSE", "RESP": "RESP", "TEMP_C": "TEMP"}
VS_UNITS = {"SYSBP": "mmHg", "DIABP": "mmHg", "PULSE": "beats/min", "RESP": "breaths/min", "TEMP": "C"}
VS_UNITS |= {"OXYSAT": "%", "HEIGHT": "cm", "WEIGHT": "kg"}
EG_UNITS = {"HR": "beats/min", **dict.fromkeys(["RR", "PR", "QRS", "QT", "QTCB", "QTCF"], "ms")}


def not_done(missing: Expr) -> Expr:
    return when(missing).then(lit("NOT DONE"))


def every_test(form: DataFrame, name: str, tests: Mapping[str, str]) -> DataFrame:
    each = (
        form.with_columns(lit(code).alias(f"{name}TESTCD"), col(raw).alias(f"{name}ORRES"))
        for raw, code in tests.items()
    )
    return sdtm.stack(*each).with_columns(not_done(col(f"{name}ORRES").is_null()).alias(f"{name}STAT"))


def in_units(records: DataFrame, name: str, units: Mapping[str, str]) -> DataFrame:
    unit = when(col(f"{name}ORRES").is_not_null()).then(col(f"{name}TESTCD").replace_strict(units, default=None))
    return sdtm.standardize(records.with_columns(unit.alias(f"{name}ORRESU")), name, units)


@domain("VS", "SUPPVS")
def vs(
    raw_vitals: DataFrame, raw_oximetry: DataFrame, raw_demog: DataFrame, dm: DataFrame, spec: Spec
) -> tuple[DataFrame, DataFrame]:
    vitals = (
        every_test(raw_vitals, "VS", {raw: code}).with_columns(VSCLSIG=f"{raw.removesuffix('_C')}_CS")
        for raw, code in VITALS.items()
    )
    oxygen = every_test(raw_oximetry, "VS", {"SPO2": "OXYSAT"}).with_columns(
        ROOMAIR="ROOM_AIR", LOW2MIN="LOW_2MIN", O2DEVICE="O2_DEVICE", O2LPM="O2_LPM"
    )
    size = every_test(raw_demog, "VS", {"HEIGHT_CM": "HEIGHT", "WEIGHT_KG": "WEIGHT"})
    records = sdtm.stack(*vitals, oxygen, size).pipe(sdtm.assign, spec["VS"]).pipe(in_units, "VS", VS_UNITS)
    return with_supplement(sdtm.add_study_day(records, dm), "VS", spec)


@domain
def eg(raw_ecg: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return (
        raw_ecg.with_columns(INTP=sdtm.recode("INTERP", {1: "NORMAL", 2: "ABNORMAL NCS", 3: "ABNORMAL CS"}))
        .pipe(every_test, "EG", {code: code for code in [*EG_UNITS, "INTP"]})
        .pipe(sdtm.assign, spec["EG"])
        .pipe(in_units, "EG", EG_UNITS)
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def qs(raw_riker: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    scores = every_test(raw_riker, "QS", {"SCORE": "RIKER"}).with_columns(
        QSSTRESC="SCORE", QSSTRESN=sdtm.number("SCORE")
    )
    return sdtm.assign(scores, spec["QS"]).pipe(sdtm.add_study_day, dm)


@domain("FA", "SUPPFA")
def fa(raw_buccal: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    return (
        raw_buccal.with_columns(BUCCAL=sdtm.recode("RESULT", {1: "NORMAL", 2: "ABNORMAL"}))
        .pipe(every_test, "FA", {code: code for code in ["BUCCAL", "REDNESS", "ULCER", "OTHER"]})
        .with_columns(FASTRESC="FAORRES", FAOTHER=when(FATESTCD="OTHER").then("OTHER_TEXT"))
        .pipe(sdtm.assign, spec["FA"])
        .pipe(sdtm.add_study_day, dm)
        .pipe(with_supplement, "FA", spec)
    )


@domain
def pc(raw_pk: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return (
        every_test(raw_pk, "PC", {"MDZ_NGML": "MDZ", "OHMDZ_NGML": "OHMDZ"})
        .pipe(sdtm.assign, spec["PC"])
        .with_columns(PCREASND=when(col("COLLECTED").ne_missing("Y")).then(lit("NOT COLLECTED")))
        .pipe(sdtm.standardize, "PC", {"MDZ": "ng/mL", "OHMDZ": "ng/mL"}, words=["BLQ", "NR"])
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def pe(raw_physexam: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """The form says only whether the child was examined."""
    done = when(col("DONE") == "Y").then(lit("DONE"))
    return (
        sdtm.assign(raw_physexam, spec["PE"])
        .with_columns(PEORRES=done, PESTRESC=done, PESTAT=not_done(done.is_null()))
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def lb(
    raw_lab_central: DataFrame, raw_lab_local: DataFrame, raw_pregnancy: DataFrame, dm: DataFrame, spec: Spec
) -> DataFrame:
    local = raw_lab_local.with_columns(PANEL=lit("CHEM"), TEST=lit("Glucose"), RESULT="GLUCOSE_MGDL", UNIT=lit("mg/dL"))
    pregnancy = raw_pregnancy.with_columns(PANEL=lit("PREGNANCY"), TEST=lit("Pregnancy Test"))
    results = (
        sdtm.stack(raw_lab_central.with_columns(LBNAM=lit("CENTRAL")), local, pregnancy)
        .pipe(sdtm.assign, spec["LB"])
        .pipe(sdtm.merge, LAB_TESTS, "LBTESTCD", "FACTOR", "SI", on="TEST", expect="one")
        .with_columns(
            LBNAM=col("LBNAM").fill_null("LOCAL"),
            LBTEST=col("TEST").replace(
                {"Urine Glucose": "Glucose", "Urine Protein": "Protein", "Total Protein": "Protein"}
            ),
            LBSTAT=not_done(col("LBORRES").is_null()),
        )
    )
    blood, tests = col("SI").is_not_null(), LAB_TESTS.drop_nulls("SI")
    chemistry = sdtm.standardize(
        results.filter(blood),
        "LB",
        dict(tests.select("LBTESTCD", "SI").rows()),
        conversions={row[:3]: row[3] for row in tests.select("LBTESTCD", "REPORTED", "SI", "FACTOR").rows()},
        words=set(results.filter(~col("LBORRES").str.contains(r"\d"))["LBORRES"]),
    )
    low, high = sdtm.number("LBORNRLO"), sdtm.number("LBORNRHI")
    urine = results.filter(~blood).with_columns(
        LBSTRESC="LBORRES", LBSTRESN=col("LBORRES").cast(float, strict=False), LBSTNRLO=low, LBSTNRHI=high
    )
    in_range = adam.range_indicator(CODED_VALUE, low=low, high=high).fill_null("NORMAL")
    return (
        sdtm.stack(chemistry, urine)
        .with_columns(LBSTRESU="SI", LBNRIND=when((CODED_VALUE * col("FACTOR")).is_not_null()).then(in_range))
        .pipe(sdtm.add_study_day, dm)
    )
