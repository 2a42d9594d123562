from polars import DataFrame, col, when

from trialsmith import Spec, domain, sdtm, step

VITALS = {"HR": "PULSE", "SBP": "SYSBP", "DBP": "DIABP", "RR": "RESP", "TEMP": "TEMP"}
UNITS = {
    "PULSE": "beats/min",
    "SYSBP": "mmHg",
    "DIABP": "mmHg",
    "RESP": "breaths/min",
    "TEMP": "C",
    "HEIGHT": "cm",
    "WEIGHT": "kg",
}


@step
def measurements(raw_vitals: DataFrame, raw_body: DataFrame, spec: Spec) -> DataFrame:
    """Vital signs and body size. DM needs the weights to tell which dose a subject was really given."""
    vitals = sdtm.to_long(raw_vitals, "VS", VITALS).with_columns(VSDTC=sdtm.iso8601("VS_DT", "VS_TM"), VISIT="TIMEPT")
    body = sdtm.to_long(raw_body, "VS", {"HEIGHT": "HEIGHT", "WEIGHT": "WEIGHT"}).with_columns(
        VSDTC=sdtm.iso8601("MEAS_DT")
    )
    test = col("VSTESTCD")
    unit = (
        when(test == "TEMP")
        .then("TEMP_U")
        .when(test == "HEIGHT")
        .then("HEIGHT_U")
        .when(test == "WEIGHT")
        .then(col("WEIGHT_U").replace("lb", "LB"))
        .otherwise(sdtm.recode(test, UNITS))
    )
    return (
        sdtm.stack(vitals, body)
        .pipe(sdtm.assign, spec["VS"])
        .with_columns(VSORRESU=unit)
        .pipe(sdtm.standardize, "VS", UNITS, decimals=6)
    )


@domain
def vs(measurements: DataFrame, dm: DataFrame) -> DataFrame:
    return sdtm.add_study_day(measurements, dm).pipe(sdtm.add_baseline_flag, dm, "VSBLFL", reference="RFSTDTC")


@domain
def sc(raw_body: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """The ASA class is asked at one visit only."""
    return sdtm.assign(raw_body.drop_nulls("ASA_CLASS"), spec["SC"]).pipe(sdtm.add_study_day, dm)
