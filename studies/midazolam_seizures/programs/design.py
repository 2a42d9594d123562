"""The age groups and the laboratory tests."""

from polars import DataFrame, col, lit, when

from trialsmith import adam

AGE_GROUP = adam.group(
    {
        "<1 year": col("MONTHS") < 12,
        "1 to <5 years": col("MONTHS") < 60,
        "5 to <10 years": col("MONTHS") < 120,
        "10 to <18 years": col("MONTHS") >= 120,
    }
)
PLANNED_MG = {"<1 year": "2.5", "1 to <5 years": "5", "5 to <10 years": "7.5", "10 to <18 years": "10"}

LAB_TESTS = DataFrame(
    [
        ("Urea Nitrogen", "UREAN", "UREAN", "mg/dL", 0.357, "mmol/L", 1),
        ("Creatinine", "CREAT", "CREAT", "mg/dL", 88.4, "umol/L", 0),
        ("Creatinine Clearance", "CREATCLR", "CREATCLR", "mL/min/1.73m2", 1.0, "mL/min/1.73m2", 0),
        ("Glucose", "GLUC", "GLUC", "mg/dL", 0.0555, "mmol/L", 2),
        ("Calcium", "CA", "CA", "mg/dL", 0.2495, "mmol/L", 2),
        ("Sodium", "SODIUM", "SODIUM", "mEq/L", 1.0, "mmol/L", 0),
        ("Potassium", "K", "K", "mEq/L", 1.0, "mmol/L", 1),
        ("Chloride", "CL", "CL", "mEq/L", 1.0, "mmol/L", 0),
        ("Bicarbonate", "BICARB", "BICARB", "mEq/L", 1.0, "mmol/L", 0),
        ("AST", "AST", "AST", "U/L", 1.0, "U/L", 0),
        ("ALT", "ALT", "ALT", "U/L", 1.0, "U/L", 0),
        ("Alkaline Phosphatase", "ALP", "ALP", "U/L", 1.0, "U/L", 0),
        ("Amylase", "AMYLASE", "AMYLASE", "U/L", 1.0, "U/L", 0),
        ("Albumin", "ALB", "ALB", "g/dL", 10.0, "g/L", 0),
        ("Total Protein", "PROT", "PROT", "g/dL", 10.0, "g/L", 0),
        ("Total Bilirubin", "BILI", "BILI", "umol/L", 1.0, "umol/L", 0),
        ("Direct Bilirubin", "BILDIR", "BILDIR", "umol/L", 1.0, "umol/L", 0),
        ("Indirect Bilirubin", "BILIND", "BILIND", "umol/L", 1.0, "umol/L", 0),
        ("Urine pH", "PH", "UPH", None, 1.0, None, 1),
        ("Specific Gravity", "SPGRAV", "USPGRAV", None, 1.0, None, 3),
        ("Urine Glucose", "GLUC", "UGLUC", None, None, None, 0),
        ("Urine Protein", "PROT", "UPROT", None, None, None, 0),
        ("Urine Blood", "OCCBLD", "UBLOOD", None, None, None, 0),
        ("Ketones", "KETONES", "UKETONE", None, None, None, 0),
        ("Leukocyte Esterase", "LEUKASE", "ULEUK", None, None, None, 0),
        ("Nitrite", "NITRITE", "UNITRITE", None, None, None, 0),
        ("Microscopy", "MICRO", None, None, None, None, 0),
        ("Pregnancy Test", "HCG", None, None, None, None, 0),
    ],
    schema=["TEST", "LBTESTCD", "PARAMCD", "REPORTED", "FACTOR", "SI", "DECIMALS"],
    orient="row",
).with_row_index("PARAMN", 1)
DIPSTICK = {"NEGATIVE": 0, "TRACE": 1, "POSITIVE": 1, "1+": 2, "2+": 3, "3+": 4}
ECG_CLASSES = {"NORMAL": "Normal", "ABNORMAL NCS": "Abnormal, NCS", "ABNORMAL CS": "Abnormal, CS"}

_REPORTED = col("LBORRES").str.replace_all(" ", "")
# `<5` counts as 5, but a total bilirubin of `<2` as 1.
CODED_VALUE = (
    when((col("LBTESTCD") == "BILI") & (_REPORTED == "<2"))
    .then(1.0)
    .otherwise(_REPORTED.str.strip_chars("<>").cast(float, strict=False))
)
LAB_CLASS = (
    when(col("LBNRIND") == "NORMAL")
    .then("LBNRIND")
    .otherwise(col("LBNRIND") + when(col("LBCLSIG") == "Y").then(lit(" CS")).otherwise(lit(" NCS")))
)
