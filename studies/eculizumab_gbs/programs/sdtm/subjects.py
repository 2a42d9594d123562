"""Who took part, what they were given, and how they left."""

from polars import DataFrame, col, lit, when

from trialsmith import Spec, adam, domain, sdtm, step

MG_PER_ML = 5


@step
def infusions(raw_infusion: DataFrame, raw_kits: DataFrame) -> DataFrame:
    """Every dose that was due. One that ends earlier in the day than it began has passed midnight."""
    day = adam.date(sdtm.iso8601("INFDAT"))
    last_day = when(col("ENDTIM") < col("STARTTIM")).then(day.dt.offset_by("1d").cast(str)).otherwise("INFDAT")
    given = col("GIVEN") == "Y"
    return (
        sdtm.stack(
            sdtm.merge(raw_infusion.filter(given), raw_kits, "CONTENT", on="KIT", expect="one"),
            raw_infusion.filter(~given.fill_null(False)),
        )
        .with_columns(LASTDAT=last_day)
        .with_columns(START=sdtm.iso8601("INFDAT", "STARTTIM"), END=sdtm.iso8601("LASTDAT", "ENDTIM"))
    )


@domain("DM", "SUPPDM")
def dm(
    raw_enrol: DataFrame,
    raw_sites: DataFrame,
    raw_rand: DataFrame,
    raw_end_of_study: DataFrame,
    infusions: DataFrame,
    spec: Spec,
) -> tuple[DataFrame, DataFrame]:
    dosing = sdtm.summarize(
        infusions,
        RFXSTDTC=col("START").min(),
        RFXENDTC=col("END").max(),
        ACTIVE=(col("CONTENT") == "ECULIZUMAB").any(),
        where=col("GIVEN") == "Y",
    )
    contract = {"CONTRST": sdtm.iso8601("CONTRACT_FROM"), "CONTREN": sdtm.iso8601("CONTRACT_TO")}
    strata = {
        "STRATFG": sdtm.recode("STRAT_FG", {1: "3", 2: ">=4"}),
        "STRATAGE": sdtm.recode("STRAT_AGE", {1: "<60", 2: ">=60"}),
    }
    no_arm = {"SCREEN FAILURE": col("ARMCD").is_null(), "ASSIGNED, NOT TREATED": col("RFXSTDTC").is_null()}
    subjects = (
        sdtm.merge(raw_enrol, raw_sites.with_columns(**contract), "SITENAME", *contract, on="SITE", expect="one")
        .pipe(sdtm.merge, raw_rand.with_columns(**strata), "ARMCODE", *strata)
        .pipe(sdtm.merge, raw_end_of_study, "EOSDAT", "DEATHDAT")
        .pipe(sdtm.merge, dosing, "RFXSTDTC", "RFXENDTC", "ACTIVE")
        .pipe(sdtm.assign, spec["DM"])
        .with_columns(
            RFSTDTC="RFXSTDTC",
            RFENDTC=when(col("RFXSTDTC").is_not_null()).then("RFPENDTC"),
            AGE=adam.age(adam.date("BRTHDTC"), adam.date("DMDTC")),
            ACTARMCD=adam.group({"ECU": col("ACTIVE"), "PBO": ~col("ACTIVE")}),
            ARMNRS=adam.group(no_arm),
            DTHFL=adam.flag(col("DTHDTC").is_not_null()),
        )
        .with_columns(ACTARM=sdtm.recode("ACTARMCD", spec.codelist("ARM")))
    )
    return subjects, sdtm.supplemental(subjects, "DM", spec.codelist("SUPPDM"))


@domain
def ds(raw_enrol: DataFrame, raw_rand: DataFrame, raw_end_of_study: DataFrame, dm: DataFrame) -> DataFrame:
    reasons = {1: "ADVERSE EVENT", 2: "DEATH", 3: "WITHDRAWAL BY SUBJECT", 4: "PHYSICIAN DECISION"}
    ending = when(COMPLETED="Y").then(lit("COMPLETED")).otherwise(sdtm.recode("REASON", reasons).fill_null("OTHER"))
    failures = raw_enrol.filter(~adam.has(raw_rand))
    return sdtm.stack(
        sdtm.disposition(raw_enrol.drop_nulls("ICDAT"), "INFORMED CONSENT OBTAINED", sdtm.iso8601("ICDAT")),
        sdtm.disposition(raw_rand, "RANDOMIZED", sdtm.iso8601("RANDDAT")),
        sdtm.disposition(failures, "SCREEN FAILURE", sdtm.iso8601("SCRDAT"), reported=col("SFREASON")),
        sdtm.disposition(raw_end_of_study, ending, sdtm.iso8601("EOSDAT"), reported=col("DETAIL")),
    ).pipe(sdtm.add_study_day, dm)


@domain
def ec(infusions: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.assign(infusions, spec["EC"]).with_columns(ECSTDTC="START", ECENDTC="END").pipe(sdtm.add_study_day, dm)


@domain
def ex(infusions: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    milligrams = when(CONTENT="PLACEBO").then(0).otherwise(MG_PER_ML * sdtm.number("VOLUME_ML"))
    return (
        sdtm.assign(infusions.filter(GIVEN="Y"), spec["EX"])
        .with_columns(EXDOSE=milligrams, EXSTDTC="START", EXENDTC="END")
        .pipe(sdtm.add_study_day, dm)
    )
