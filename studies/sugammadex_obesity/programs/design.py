"""The five groups, and the doses that they assign."""

from polars import DataFrame, col, when

from trialsmith import adam

NEO = "Neostigmine + Glycopyrrolate"
GROUPS = DataFrame(
    [
        ("SUG2ABW", "Sugammadex 2 mg/kg ABW", "ABW", 2, "MODERATE"),
        ("SUG2IBW", "Sugammadex 2 mg/kg IBW", "IBW", 2, "MODERATE"),
        ("SUG4ABW", "Sugammadex 4 mg/kg ABW", "ABW", 4, "DEEP"),
        ("SUG4IBW", "Sugammadex 4 mg/kg IBW", "IBW", 4, "DEEP"),
        ("NEO", NEO, "NEO", None, "MODERATE"),
    ],
    schema=["ARMCD", "ARM", "MODE", "MGKG", "DEPTH"],
    orient="row",
)
SUGAMMADEX = [arm for arm in GROUPS["ARM"] if arm != NEO]

# Blocking agents and glycopyrrolate are given too, but only these are the study treatment.
STUDY_DRUG = col("EXTRT").is_in(["SUGAMMADEX", "NEOSTIGMINE"])
BLOCKER = col("EXCAT") == "NMBA"
IN_DOSING_ORDER = [col("EXSTDTC"), col("EXSPID").cast(int)]


def with_body_size(subjects: DataFrame, vs: DataFrame) -> DataFrame:
    """Height at screening; weight on Day 1, or else at screening; and ideal weight by Devine's formula."""
    test, screening, result = col("VSTESTCD"), col("VISIT") == "SCREENING", adam.round("VSSTRESN", 1)
    ideal = adam.recode("SEX", {"M": 50.0, "F": 45.5}) + 2.3 * (col("HEIGHTBL") / 2.54 - 60)
    measured = vs.drop_nulls("VSSTRESN")
    return (
        adam.merge(subjects, measured, HEIGHTBL=result, where=(test == "HEIGHT") & screening)
        .pipe(adam.merge, measured, WEIGHTBL=result, where=test == "WEIGHT", first=screening)
        .with_columns(BMIBL=col("WEIGHTBL") / (col("HEIGHTBL") / 100) ** 2, IBW=adam.round(ideal, 1))
    )


def with_doses(subjects: DataFrame, ex: DataFrame) -> DataFrame:
    """The dose that the randomised group assigns, the dose received, and the one as a percentage of the other."""
    received = adam.summarize(
        ex, DOSETOT=adam.total("EXDOSE"), GIVENNEO=(col("EXTRT") == "NEOSTIGMINE").any(), where=STUDY_DRUG
    )
    on_neostigmine = col("MODEP") == "NEO"
    assigned = (
        when(col("MODEP") == "IBW")
        .then(col("MGKG") * col("IBW"))
        .when(col("MODEP") == "ABW")
        .then(col("MGKG") * col("WEIGHTBL"))
        .when(on_neostigmine)
        .then((0.05 * col("WEIGHTBL")).clip(upper_bound=5))
    )
    right_drug = col("GIVENNEO") == on_neostigmine
    return (
        adam.merge(subjects, GROUPS, "MGKG", "DEPTH", MODEP="MODE", on="ARMCD")
        .pipe(adam.merge, received, "DOSETOT", "GIVENNEO")
        .with_columns(DOSEASG=assigned)
        .with_columns(DOSEPCT=when(right_drug).then(adam.round(100 * col("DOSETOT") / col("DOSEASG"), 6)))
    )
