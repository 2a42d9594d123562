"""ADSL: treatments, their dates, disposition and pooled sites."""

from collections.abc import Mapping

import polars as pl

from adam._columns import duration, group
from trialdata import Column, Frame, as_expr, as_frame, date, datetime, merge, recode, require, subset


def add_treatments(
    adsl: Frame,
    *,
    planned: Column = "ARM",
    actual: Column = "ACTARM",
    numbers: Mapping[str, float] | None = None,
    period: int = 1,
) -> pl.DataFrame:
    """Add TRTxxP and TRTxxA and, with `numbers` for the treatments, TRTxxPN and TRTxxAN."""
    frame = as_frame(adsl)
    require(frame, [planned, actual])
    treatments = {f"TRT{period:02}P": as_expr(planned), f"TRT{period:02}A": as_expr(actual)}
    numbered = {f"{name}N": recode(name, numbers) for name in treatments} if numbers else {}
    return frame.with_columns(**treatments).with_columns(**numbered)


def add_treatment_dates(
    adsl: Frame, ex: Frame, *, where: pl.Expr | None = None, open_end: Column | None = None
) -> pl.DataFrame:
    """Add TRTSDT, TRTEDT and TRTDURD from the EX records that meet `where`, and TRTSDTM and TRTEDTM if times are known.

    Treatment starts with the first record and ends with the end of the last, in order of EXSTDTC. If that record has no
    end date, `open_end` (a date in ADSL) stands in, or else the record's start. Partial dates are not imputed.
    """
    doses = subset(ex, where)
    require(doses, ["EXSTDTC", "EXENDTC"])
    doses = doses.filter(pl.col("EXSTDTC").is_not_null())
    order = [name for name in ("EXSTDTC", "EXENDTC", "EXSEQ") if name in doses.columns]
    frame = merge(adsl, doses, first=order, TRTSDT=date("EXSTDTC"), TRTSDTM=datetime("EXSTDTC"))
    # An open record is the later of two that start together.
    ending = [pl.col(name).cast(pl.String).fill_null("9999") if name == "EXENDTC" else name for name in order]
    frame = merge(
        frame, doses, last=ending, TRTEDT=date("EXENDTC"), TRTEDTM=datetime("EXENDTC"), _last_start=date("EXSTDTC")
    )
    stand_in = pl.when(pl.col("TRTSDT").is_not_null()).then(as_expr("_last_start" if open_end is None else open_end))
    frame = frame.with_columns(pl.col("TRTEDT").fill_null(stand_in)).drop("_last_start")
    return frame.with_columns(TRTDURD=duration("TRTSDT", "TRTEDT"))


def add_disposition(
    adsl: Frame, ds: Frame, *, where: pl.Expr | None = None, completed: str = "COMPLETED"
) -> pl.DataFrame:
    """Add EOSSTT, EOSDT and DCSREAS from each subject's one DS record that meets `where`.

    By default that is the record with DSCAT `DISPOSITION EVENT`. EOSSTT is `COMPLETED` if its DSDECOD is `completed`,
    `DISCONTINUED` if it is anything else, and `ONGOING` if there is no such record.
    """
    ended = pl.col("DSDECOD") == completed
    frame = merge(
        adsl,
        ds,
        where=pl.col("DSCAT") == "DISPOSITION EVENT" if where is None else where,
        EOSSTT=group({"COMPLETED": ended}, otherwise="DISCONTINUED"),
        EOSDT=date("DSSTDTC"),
        DCSREAS=pl.when(~ended).then("DSDECOD"),
    )
    return frame.with_columns(pl.col("EOSSTT").fill_null("ONGOING"))


def pooled_site(
    *, minimum: int, into: str, per: str | None = None, where: pl.Expr | None = None, site: str = "SITEID"
) -> pl.Expr:
    """The site, or `into` if it has fewer than `minimum` subjects: in all, or in any one group of `per`.

    Only subjects who meet `where` are counted, and the others follow their site. A group that is absent from a site
    counts as too few.
    """
    counted = pl.col(site).is_not_null() & (True if where is None else where.fill_null(False))
    if per is None:
        enough = counted.sum().over(site) >= minimum
    else:
        arm = pl.when(counted).then(per)
        large_arms = pl.when(counted.sum().over(site, per) >= minimum).then(arm).drop_nulls().n_unique().over(site)
        enough = (large_arms > 0) & (large_arms == arm.drop_nulls().n_unique())
    return pl.when(enough).then(pl.col(site)).otherwise(pl.lit(into))
