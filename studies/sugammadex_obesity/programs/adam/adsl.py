from collections.abc import Mapping

from polars import DataFrame, Expr, all_horizontal, col, lit, when

from trialsmith import adam, dataset

from ..design import BLOCKER, GROUPS, IN_DOSING_ORDER, with_body_size, with_doses

# The minutes after T0 within which a sample counts. One of the two late samples is enough.
PK_WINDOWS = [(["2MIN"], 1, 4), (["5MIN"], 4, 8), (["15MIN"], 10, 20), (["1H"], 45, 75), (["4H", "6H"], 210, 390)]
INTERIM_SUBJECTS = 64


@dataset
def adsl(
    dm: DataFrame,
    suppdm: DataFrame,
    ds: DataFrame,
    ex: DataFrame,
    vs: DataFrame,
    sc: DataFrame,
    reliable_readings: DataFrame,
    samples: DataFrame,
    treatments: Mapping[str, float],
) -> DataFrame:
    """Every screened subject."""
    return (
        adam.add_qualifiers(dm, suppdm, "STRATUM", "CLKOFFS")
        .with_columns(TRTSDTM=adam.datetime("RFSTDTC"), TRTSDT=adam.date("RFSTDTC"))
        .pipe(adam.add_treatments, numbers=treatments)
        .pipe(adam.merge, GROUPS.rename({"ARMCD": "ACTARMCD"}), MODEA="MODE", MGKGA="MGKG", on="ACTARMCD")
        .pipe(adam.merge, ex, NMBAA="EXTRT", where=BLOCKER, last=IN_DOSING_ORDER)
        .with_columns(
            NMBAR="STRATUM", NMBA=when(col("ARMCD").is_not_null()).then(col("NMBAA").fill_null(col("STRATUM")))
        )
        .pipe(demographics, sc)
        .pipe(with_body_size, vs)
        .pipe(with_doses, ex)
        .pipe(populations, ex, reliable_readings, samples)
        .pipe(disposition, ds)
    )


def demographics(adsl: DataFrame, sc: DataFrame) -> DataFrame:
    age = col("AGE")
    return (
        adam.impute_date(adsl, "BRTHDT", "BRTHDTC", fill="middle")
        .pipe(adam.merge, sc, ASACLASS="SCSTRESC", last="SCDTC")
        .with_columns(
            AGEGR1=adam.group({"<65": age < 65, "65-74": age <= 74, ">74": age > 74}),
            RACEGR1=adam.group({"WHITE": col("RACE") == "WHITE", "OTHER": col("RACE") != "WHITE"}),
            REGION1=adam.group({"US": col("COUNTRY") == "USA", "NON-US": col("COUNTRY") != "USA"}),
        )
    )


def populations(adsl: DataFrame, ex: DataFrame, reliable_readings: DataFrame, samples: DataFrame) -> DataFrame:
    def sampled(points: list[str], low: int, high: int) -> Expr:
        minutes = adam.round(60 * col("AFRLT"), 6)
        return adam.has(samples, (col("ANL01FL") == "Y") & col("ATPT").is_in(points) & minutes.is_between(low, high))

    randomised = col("ARMCD").is_not_null()
    treated = randomised & col("TRTSDTM").is_not_null()
    blocked = treated & col("NMBAA").is_not_null()
    one_injection = adam.has(ex.filter(EXTRT="SUGAMMADEX"), col("USUBJID").is_unique())
    evaluable = treated & one_injection & all_horizontal(sampled(*window) for window in PK_WINDOWS)
    interim_cut = col("TRTSDT").filter(evaluable).sort().head(INTERIM_SUBJECTS).max()
    return adsl.with_columns(
        SCRNFL=lit("Y"),
        RANDFL=adam.yes_no(randomised),
        DOSEDFL=adam.yes_no(adam.has(ex)),
        SAFFL=adam.yes_no(treated),
        ASTFL=adam.yes_no(blocked),
        FASFL=adam.yes_no(blocked & adam.has(reliable_readings)),
        PKFL=adam.yes_no(evaluable),
        PKIAFL=adam.yes_no(evaluable & (col("TRTSDT") <= interim_cut)),
    )


def disposition(adsl: DataFrame, ds: DataFrame) -> DataFrame:
    """A screen failure has a reason of its own, and no end-of-study status."""
    return (
        adam.add_disposition(adsl, ds)
        .with_columns(when(col("RANDFL") == "Y").then(col("EOSSTT", "DCSREAS")))
        .pipe(adam.merge, ds, SCRFREAS="DSTERM", where=col("DSDECOD") == "SCREEN FAILURE")
    )
