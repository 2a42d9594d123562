"""The participants randomised: their surgery, intercurrent events, analysis sets and follow-up."""

from polars import DataFrame, Expr, any_horizontal, col, lit, max_horizontal, when

from trialsmith import Spec, adam, dataset

from ..days import FOLLOW_UP, day

SUBSTUDY_CONSENT = "INFORMED CONSENT OBTAINED FOR PROTOCOL-SPECIFIED ACTIVITY"


@dataset
def adsl(
    dm: DataFrame,
    suppdm: DataFrame,
    pr: DataFrame,
    supppr: DataFrame,
    ds: DataFrame,
    ex: DataFrame,
    dosing: DataFrame,
    vs: DataFrame,
    qs: DataFrame,
    mh: DataFrame,
    mb: DataFrame,
    ho: DataFrame,
    suppho: DataFrame,
    ss: DataFrame,
    sv: DataFrame,
    spec: Spec,
) -> DataFrame:
    surgery = spec.codelist("SUPPPR").terms
    return (
        adam.add_qualifiers(dm.drop_nulls("ARMCD"), suppdm, "RANDDTC", "STRTYPE", "STRLOC")
        .pipe(adam.merge, adam.add_qualifiers(pr, supppr, *surgery), *surgery)
        .pipe(adam.add_treatments)
        .with_columns(
            RANDDT=adam.date("RANDDTC"),
            SURGDT=adam.date("RFSTDTC"),
            TRTSDT=adam.date("RFXSTDTC"),
            TRTSDTM=adam.datetime("RFXSTDTC"),
            TRTEDT=adam.date("RFXENDTC"),
            TRTEDTM=adam.datetime("RFXENDTC"),
        )
        .pipe(with_itt, ds)
        .pipe(with_baseline, vs, qs, mh, mb)
        .pipe(with_adherence, ex, dosing)
        .pipe(with_survival, qs, adam.add_qualifiers(ho, suppho, "DESTIN"), ss)
        .pipe(with_follow_up, sv)
    )


def yes(flag: str) -> Expr:
    return col(flag) == "Y"


def itt_only(condition: Expr) -> Expr:
    return when(yes("ITTFL")).then(adam.yes_no(condition))


def with_itt(subjects: DataFrame, ds: DataFrame) -> DataFrame:
    """A full withdrawal on the day of surgery came first only if its time says so."""
    withdrew_first = (col("WDDT") < col("SURGDT")) | (adam.datetime("WDDTC") < adam.datetime("RFSTDTC"))
    return (
        adam.merge(subjects, ds, WDDTC="DSSTDTC", where=col("DSSCAT") == "STUDY PARTICIPATION")
        .pipe(adam.merge, ds, NOTPERF="DSTERM", where=col("DSDECOD") == "SURGERY NOT PERFORMED")
        .with_columns(WDDT=adam.date("WDDTC"))
        .with_columns(
            ICE4FL=adam.yes_no(col("NOTPERF") == "Cancelled"),
            ICE5FL=adam.yes_no(col("NOTPERF").is_in(["Withdrew", "Died"]) | withdrew_first),
        )
        .with_columns(RANDFL=lit("Y"), ITTFL=adam.yes_no(~yes("ICE4FL") & ~yes("ICE5FL")))
        .with_columns(
            SITEGR1=adam.pooled_site(minimum=20, into="POOL", where=yes("ITTFL")),
            SUBFL=adam.yes_no(yes("ITTFL") & adam.has(ds, col("DSDECOD") == SUBSTUDY_CONSENT)),
        )
    )


def with_baseline(subjects: DataFrame, vs: DataFrame, qs: DataFrame, mh: DataFrame, mb: DataFrame) -> DataFrame:
    is_open = col("SURGAPPR").is_in(["Open", "Converted to open"])
    monitoring = {
        "Quantitative": yes("MONQUANT"),
        "Qualitative": yes("MONQUAL"),
        "None": ~yes("MONQUANT") & ~yes("MONQUAL"),
    }
    covid = {"POSITIVE": "Positive", "NEGATIVE": "Negative", "NOT DONE": "Not tested"}
    return (
        adam.merge(subjects, vs, WEIGHTBL="VSSTRESN", where=col("VSTESTCD") == "WEIGHT")
        .pipe(adam.merge, qs, CFS="QSSTRESN", where=col("QSTESTCD") == "CFS")
        .pipe(adam.merge, adam.summarize(mh, COMORBN=yes("MHOCCUR").sum()), "COMORBN")
        .pipe(adam.merge, mb, COVID=adam.recode(col("MBSTRESC").fill_null(col("MBSTAT")), covid))
        .with_columns(
            AGEGR1=adam.group({"<50": col("AGE") < 50, ">=50": col("AGE") >= 50}),
            MISSTRFL=itt_only((col("SURGTYPE") != col("STRTYPE")) | (col("SURGLOC") != col("STRLOC"))),
            APPROACH=adam.group({"Open": is_open, "Minimally invasive": ~is_open}),
            NMMON=adam.group(monitoring),
        )
    )


def with_adherence(subjects: DataFrame, ex: DataFrame, dosing: DataFrame) -> DataFrame:
    """An accepted reason cancels non-compliance, but not the intercurrent event."""
    allocated = adam.has(dosing)
    other = adam.has(adam.merge(ex, subjects, "ARM"), col("EXTRT") != col("ARM").str.to_uppercase())
    given = {"Both drugs": allocated & other, "Allocated drug only": allocated, "Other drug only": other}
    breaches = {"DOSLOFL": col("LOW"), "DOSHIFL": col("HIGH"), "TOTHIFL": col("EXCESS"), "DOSE3FL": col("NDOSE") > 2}
    departed = yes("ICE1FL") | yes("ICE2FL") | yes("ICE3FL")
    first_set = yes("ITTFL") & ~yes("ICE1FL") & ~yes("ICE3FL")
    return (
        adam.merge(subjects, dosing, "LOW", "HIGH", "EXCESS", "NDOSE", "TOTKG")
        .with_columns(
            **{flag: itt_only(breach) for flag, breach in breaches.items()},
            GIVEN=adam.group(given, otherwise="Neither drug"),
            ICE1FL=itt_only(other),
            ICE2FL=itt_only(any_horizontal(breaches.values())),
            ICE3FL=itt_only(~adam.has(ex)),
            DOSUNKFL=itt_only(allocated & col("TOTKG").is_null()),
            SAFFL=adam.yes_no(adam.has(ex)),
        )
        .with_columns(
            NCOMPFL=itt_only(departed & col("TMGACC").ne_missing("Y")),
            PP1FL=adam.yes_no(first_set),
            PP2FL=adam.yes_no(first_set & ~yes("ICE2FL") & ~yes("DOSUNKFL")),
        )
    )


def with_survival(subjects: DataFrame, qs: DataFrame, stays: DataFrame, ss: DataFrame) -> DataFrame:
    left_alive = (col("HOSPID") == "INDEX") & col("DESTIN").ne_missing("Died")
    signs_of_life = adam.stack(
        qs.filter(QSTESTCD="EQ5D0201").with_columns(ALIVE=adam.date("QSDTC")),
        stays.with_columns(ALIVE=adam.date("HOSTDTC")),
        stays.filter(left_alive).with_columns(ALIVE=adam.date("HOENDTC")),
        ss.filter(SSSTRESC="ALIVE").with_columns(ALIVE=adam.date("SSDTC")),
    )
    return (
        adam.merge(subjects, adam.summarize(signs_of_life, ALIVE=col("ALIVE").max()), "ALIVE")
        .with_columns(LSTALVDT=max_horizontal("RANDDT", "SURGDT", "ALIVE"))
        .pipe(adam.impute_date, "DTHDT", "DTHDTC")
        .with_columns(DTHDT=when(col("DTHDTF").is_null()).then("DTHDT").otherwise(max_horizontal("DTHDT", "LSTALVDT")))
    )


def with_follow_up(subjects: DataFrame, sv: DataFrame) -> DataFrame:
    for target in FOLLOW_UP:
        forms = sv.filter(VISIT=f"Day {target}")
        states = {"DIED": day("DTHDT") <= target, "FOLLOWED": yes("SVOCCUR"), "WITHDRAWN": day("WDDT") <= target}
        status = when(yes("ITTFL")).then(adam.group(states, otherwise="LOST"))
        reason = when(status == "LOST").then(when(adam.has(forms)).then("SVREASOC").otherwise(lit("No form")))
        subjects = (
            adam.merge(subjects, forms, "SVOCCUR", "SVREASOC")
            .with_columns(status.alias(f"FUST{target}"), reason.alias(f"FURS{target}"))
            .drop("SVOCCUR", "SVREASOC")
        )
    return subjects
