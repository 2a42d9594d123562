"""The plan's models. `by` is TRTA, or TRTBL in a masked output."""

from polars import DataFrame, col

from trialsmith import adam, biostat, tlf

from ..design import DAY
from .common import POST_BASELINE, f_test

KENWARD_ROGER = "Mixed models are fitted by REML, with Type III tests and Kenward-Roger standard errors and df."
RANDOM = {"USUBJID": "Subject", "USUBJID:APERIOD": "Subject by period", "residual": "Residual"}
M4 = "Model M4: treatment, period, time and treatment by time, with a random subject and a random subject by period."


def with_carry_over(records: DataFrame, by: str) -> DataFrame:
    """CARRY is the treatment of the day before. In period 1 any one will do, since the period effect absorbs it."""
    before = records.select("USUBJID", APERIOD=col("APERIOD") + 1, CARRY=by)
    return adam.merge(records, before, "CARRY", on=DAY).with_columns(col("CARRY").fill_null(col(by).min()))


def anova(records: DataFrame, by: str = "TRTA", *, carry_over: bool = False) -> biostat.LinearFit:
    """A1 and A2."""
    formula = f"CHG ~ USUBJID + APERIOD + {by}{' + CARRY' * carry_over}"
    return biostat.linear_model(with_carry_over(records, by), formula, classes="APERIOD")


def at_one_time(records: DataFrame, *, carry_over: bool = False) -> biostat.MixedFit:
    """M1 and M2."""
    formula = f"CHG ~ TRTA + APERIOD{' + CARRY' * carry_over}"
    return biostat.mixed_model(
        with_carry_over(records, "TRTA"), formula, random="USUBJID", classes="APERIOD", df="kenward-roger"
    )


def over_time(records: DataFrame, response: str, by: str = "TRTA", *, random_day: bool = True) -> biostat.MixedFit:
    """M4 and, without the random day, M3."""
    return biostat.mixed_model(
        records.filter(POST_BASELINE),
        f"{response} ~ {by} + APERIOD + ATPTN + {by}:ATPTN",
        random=["USUBJID", "USUBJID:APERIOD"] if random_day else "USUBJID",
        classes=["APERIOD", "ATPTN"],
        df="kenward-roger",
    )


def effects(by: str = "TRTA") -> dict[str, str]:
    name = "Treatment" if by == "TRTA" else "Letter"
    return {by: name, "APERIOD": "Period", "ATPTN": "Time", f"{by}:ATPTN": f"{name} by time"}


def f_tests(fit: biostat.ModelFit, terms: dict[str, str], statistic: str = "F") -> list[tlf.Rows]:
    tests = fit.type3()
    return [f_test(label, tests[term], statistic=statistic) for term, label in terms.items()]


def at_zero(fit: biostat.MixedFit, name: str) -> list[str]:
    """A footnote for each variance that has left the model."""
    return [
        f"{name}: the variance of {RANDOM[effect].lower()} is estimated at 0, and has left the model."
        for effect, variance in fit.covariance_parameters.items()
        if variance == 0
    ]
