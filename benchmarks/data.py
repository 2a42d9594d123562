"""The seeded data that every contender is given."""

import numpy as np
import polars as pl

SEED = 2026
TESTS = {
    "ALB": ("Albumin", "g/L", 42),
    "ALP": ("Alkaline Phosphatase", "U/L", 80),
    "ALT": ("Alanine Aminotransferase", "U/L", 30),
    "AST": ("Aspartate Aminotransferase", "U/L", 28),
    "BILI": ("Bilirubin", "umol/L", 11),
    "CA": ("Calcium", "mmol/L", 2.3),
    "CHOL": ("Cholesterol", "mmol/L", 5),
    "CK": ("Creatine Kinase", "U/L", 120),
    "CL": ("Chloride", "mmol/L", 102),
    "CREAT": ("Creatinine", "umol/L", 80),
    "GGT": ("Gamma Glutamyl Transferase", "U/L", 35),
    "GLUC": ("Glucose", "mmol/L", 5.4),
    "HGB": ("Hemoglobin", "g/L", 140),
    "K": ("Potassium", "mmol/L", 4.3),
    "PHOS": ("Phosphate", "mmol/L", 1.2),
    "PLAT": ("Platelets", "10^9/L", 260),
    "PROT": ("Protein", "g/L", 71),
    "SODIUM": ("Sodium", "mmol/L", 140),
    "URATE": ("Urate", "umol/L", 310),
    "WBC": ("Leukocytes", "10^9/L", 7),
}
# Two samples before the first dose, and two in the window of week 8.
DAYS = (-14, -3, 15, 29, 52, 60, 85, 113, 141, 169)
ARMS = ("Placebo", "Examplamab 50 mg", "Examplamab 100 mg")
KEYS = ["USUBJID", "LBSEQ"]
LISTED = ["USUBJID", "VISIT", "LBDTC", "LBTEST", "AVAL", "LBSTRESU", "BASE", "ANRIND"]
# Name, number, first day, last day and target day.
WINDOWS = [
    ("Baseline", 0, None, 1, 1),
    ("Week 2", 2, 2, 22, 15),
    ("Week 4", 4, 23, 43, 29),
    ("Week 8", 8, 44, 71, 57),
    ("Week 12", 12, 72, 99, 85),
    ("Week 16", 16, 100, 127, 113),
    ("Week 20", 20, 128, 155, 141),
    ("Week 24", 24, 156, 183, 169),
]
PER_SUBJECT = len(DAYS) * len(TESTS)


def subjects(count: int) -> pl.DataFrame:
    random = np.random.default_rng(SEED)
    number = pl.int_range(count)
    first_dose = pl.date(2024, 1, 1) + pl.duration(days=pl.Series(random.integers(0, 500, count)))
    return pl.select(
        USUBJID=pl.format("BENCH01-{}-{}", 100 + number % 90, (number + 1).cast(pl.String).str.zfill(6)),
        TRT01A=pl.Series(ARMS).gather(random.integers(0, len(ARMS), count)),
        SAFFL=pl.lit("Y"),
        TRTSDT=first_dose,
        TRTEDT=first_dose + pl.duration(days=168),
    )


def laboratory(adsl: pl.DataFrame) -> pl.DataFrame:
    """An LB domain with 200 records for each subject, 1% of them without a result."""
    random = np.random.default_rng(SEED + 1)
    tests = pl.DataFrame(
        [(code, *facts) for code, facts in TESTS.items()],
        {"LBTESTCD": pl.String, "LBTEST": pl.String, "LBSTRESU": pl.String, "usual": pl.Float64},
        orient="row",
    )
    visits = adsl.join(pl.DataFrame({"day": DAYS}).with_row_index("VISITNUM", 1), how="cross", maintain_order="left")
    taken = pl.col("TRTSDT") + pl.duration(days=pl.col("day") + pl.Series(random.integers(-2, 2, visits.height)))
    records = visits.select("USUBJID", "VISITNUM", LBDTC=taken.dt.to_string("%Y-%m-%d"))
    records = records.join(tests, how="cross", maintain_order="left_right")
    result = (pl.col("usual") * pl.Series(random.lognormal(0, 0.2, records.height))).round(2)
    return records.select(
        "USUBJID",
        (pl.int_range(pl.len()) % PER_SUBJECT + 1).cast(pl.Float64).alias("LBSEQ"),
        "LBTESTCD",
        "LBTEST",
        pl.when(pl.Series(random.random(records.height) > 0.01)).then(result).alias("LBSTRESN"),
        "LBSTRESU",
        (0.7 * pl.col("usual")).round(2).alias("LBSTNRLO"),
        (1.3 * pl.col("usual")).round(2).alias("LBSTNRHI"),
        pl.col("VISITNUM").cast(pl.Float64),
        "LBDTC",
    )


def wide(rows: int) -> pl.DataFrame:
    """A laboratory dataset of 15 text, 12 numeric and 3 date variables."""
    adsl, value = subjects(rows // PER_SUBJECT), pl.col("LBSTRESN")
    frame = laboratory(adsl).join(adsl, on="USUBJID", maintain_order="left")
    date, first = pl.col("LBDTC").str.to_date(), pl.col("VISITNUM") == 2
    base = value.filter(first).first().over("USUBJID", "LBTESTCD")
    level = pl.when(value < pl.col("LBSTNRLO")).then(pl.lit("LOW")).when(value > pl.col("LBSTNRHI"))
    return frame.with_columns(
        STUDYID=pl.lit("BENCH01"),
        SITEID=pl.col("USUBJID").str.slice(8, 3),
        PARAM=pl.format("{} ({})", "LBTEST", "LBSTRESU"),
        LBORRES=value.cast(pl.String),
        LBCAT=pl.when(pl.col("LBTESTCD").is_in(["HGB", "PLAT", "WBC"]))
        .then(pl.lit("HEMATOLOGY"))
        .otherwise(pl.lit("CHEMISTRY")),
        VISIT=pl.format("VISIT {}", pl.col("VISITNUM").cast(pl.Int8)),
        ANRIND=level.then(pl.lit("HIGH")).when(value.is_not_null()).then(pl.lit("NORMAL")),
        ABLFL=pl.when(first).then(pl.lit("Y")),
        ADY=(date - pl.col("TRTSDT")).dt.total_days().cast(pl.Float64),
        AVAL=value,
        BASE=base,
        CHG=value - base,
        PCHG=100 * (value - base) / base,
        R2ANRHI=value / pl.col("LBSTNRHI"),
        TRTAN=pl.col("TRT01A").replace_strict({arm: float(at) for at, arm in enumerate(ARMS)}),
        ADT=date,
    )


def altered(frame: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, int]]:
    """A shuffled copy in which 0.1% of the values differ, and how many do in each variable."""
    random, counts = np.random.default_rng(SEED + 2), {}
    for name in (name for name in frame.columns if name not in KEYS):
        chosen = pl.Series(random.random(frame.height) < 0.001) & frame[name].is_not_null()
        step = {pl.String: pl.lit("x"), pl.Date: pl.duration(days=1)}.get(frame.schema[name].base_type(), 1)
        frame = frame.with_columns(pl.when(chosen).then(pl.col(name) + step).otherwise(name).alias(name))
        counts[name] = int(chosen.sum())
    return frame[random.permutation(frame.height)], counts
