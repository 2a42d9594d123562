"""Measurements, questionnaires and tests. DD needs no program: the spec maps it."""

from polars import DataFrame, String, col, int_range, len, lit, when

from trialsmith import Spec, adam, domain, sdtm

QOR_ITEMS = {f"Q{item}": f"QOR15{item:02}" for item in range(1, 16)}
EQ_DIMENSIONS = {name: f"EQ5D020{place}" for place, name in enumerate(["MO", "SC", "UA", "PD", "AD"], 1)}
TEST_RESULTS = {1: "POSITIVE", 2: "NEGATIVE", 3: "NOT DONE"}


@domain
def vs(raw_baseline: DataFrame, spec: Spec) -> DataFrame:
    """A weight in stones and pounds is given in pounds."""
    pounds = 14 * sdtm.number("WeightSt") + sdtm.number("WeightLb")
    form = raw_baseline.with_columns(Pounds=when(col("WeightKg").is_null()).then(pounds))
    unit = adam.group({"cm": col("VSTESTCD") == "HEIGHT", "kg": col("WeightKg").is_not_null()}, otherwise="LB")
    return (
        sdtm.to_long(form, "VS", {"HeightCm": "HEIGHT", "WeightKg": "WEIGHT", "Pounds": "WEIGHT"})
        .pipe(sdtm.assign, spec["VS"])
        .with_columns(VSORRESU=unit)
        .pipe(sdtm.standardize, "VS", {"HEIGHT": "cm", "WEIGHT": "kg"})
    )


@domain
def mb(raw_baseline: DataFrame, spec: Spec) -> DataFrame:
    status = col("STATUS")
    return (
        sdtm.assign(raw_baseline.drop_nulls("SARSCoV2"), spec["MB"])
        .with_columns(STATUS=sdtm.recode("SARSCoV2", TEST_RESULTS))
        .with_columns(MBORRES=when(status != "NOT DONE").then(status), MBSTAT=when(status == "NOT DONE").then(status))
        .with_columns(MBSTRESC="MBORRES")
    )


@domain
def qs(raw_baseline: DataFrame, raw_qor15: DataFrame, raw_eq5d: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    def items(form: DataFrame, category: str, tests: dict[str, str], scale: range, no_answer: int) -> DataFrame:
        """An unanswered item has a record too, since even a blank form shows that its owner was alive."""
        answers = {**{score: str(score) for score in scale}, no_answer: None}
        filled = form.with_columns(sdtm.recode(name, answers).fill_null("NOT DONE") for name in tests)
        skipped = col("QSORRES") == "NOT DONE"
        return sdtm.to_long(filled, "QS", tests).with_columns(
            QSCAT=lit(category), QSSTAT=when(skipped).then("QSORRES"), QSORRES=when(~skipped).then("QSORRES")
        )

    def numbered(form: DataFrame) -> DataFrame:
        return form.sort(col(String)).with_columns(QSGRPID=(int_range(len()).over("USUBJID") + 1).cast(str))

    frailty = raw_baseline.with_columns(Timepoint=lit("BL"))
    recovery, health = numbered(raw_qor15).with_columns(Timepoint=lit("D1")), numbered(raw_eq5d)
    return (
        sdtm.stack(
            items(frailty, "CLINICAL FRAILTY SCALE", {"Rockwood": "CFS"}, range(1, 10), 99),
            items(recovery, "QOR-15", QOR_ITEMS, range(11), 99),
            items(health, "EQ-5D-5L", EQ_DIMENSIONS, range(1, 6), 9),
            items(health, "EQ-5D-5L", {"VAS": "EQ5D0206"}, range(101), 999),
        )
        .pipe(sdtm.assign, spec["QS"])
        .with_columns(QSSTRESC="QSORRES", QSSTRESN=col("QSORRES").cast(float))
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def lb(raw_mat_lab: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    readings = {"POS": "POSITIVE", "NEG": "NEGATIVE", "INVALID": "INVALID"}
    return (
        raw_mat_lab.with_columns(sdtm.recode("RESULT", readings))
        .pipe(sdtm.to_long, "LB", {"CD63_PCT": "MATCD63", "RESULT": "MATINTP"})
        .pipe(sdtm.assign, spec["LB"])
        .with_columns(LBORRESU=when(LBTESTCD="MATCD63").then(lit("%")))
        .pipe(sdtm.standardize, "LB", {"MATCD63": "%"})
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def fa(raw_sae_symptom: DataFrame, raw_sae: DataFrame, raw_substudy: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """The symptoms of each serious event, whose AESPID is their FAGRPID; and the sub-study's clinic visit."""
    symptoms = sdtm.merge(raw_sae_symptom, raw_sae, FAOBJ="Verbatim", on=["USUBJID", "SAENo"], expect="one")
    symptoms = symptoms.with_columns(
        FATESTCD=lit("SYMPTOM"), FAGRPID="SAENo", FASPID="Line", FAORRES="Symptom", FASTRESC="SymptomPT"
    )
    tests = {"SkinPrick": "SKINPRCK", "Intradermal": "INTRADRM", "Provocation": "PROVOC"}
    clinic = (
        raw_substudy.with_columns(
            *(sdtm.recode(name, TEST_RESULTS) for name in tests),
            sdtm.recode("Attended", spec.codelist("NY")),
            sdtm.recode("Verdict", {1: "SENSITISED", 2: "NOT SENSITISED", 3: "INDETERMINATE"}),
        )
        .pipe(sdtm.to_long, "FA", {"Attended": "ATTEND", **tests, "Verdict": "VERDICT"})
        .with_columns(FAOBJ=lit("SENSITISATION TO SUGAMMADEX"), FASTRESC="FAORRES", Timepoint=lit("FU"))
    )
    return sdtm.stack(symptoms, clinic).pipe(sdtm.assign, spec["FA"]).pipe(sdtm.add_study_day, dm)
