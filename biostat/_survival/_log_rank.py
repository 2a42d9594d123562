"""The log-rank test and its weighted relatives."""

import math
from typing import Any, Literal

import numpy as np

from biostat._arms import Level, Levels, stratified_by, two_arms
from biostat._estimates import HypothesisTest
from biostat._inference import Alternative, Array, check_inference, chi_square_p, divide, p_value, quadratic_form, sides
from biostat._survival._times import before, read_times
from trialdata import Frame, Names, as_names, check_option, failure

Method = Literal["log-rank", "wilcoxon", "tarone-ware", "peto", "modified-peto", "fleming-harrington"]


def log_rank(
    data: Frame,
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    by: str,
    strata: Names | None = None,
    event: Levels = 0,
    method: Method = "log-rank",
    powers: tuple[float, float] = (1, 0),
    alternative: Alternative = "two-sided",
    reference: Level | None = None,
) -> HypothesisTest:
    """PROC LIFETEST with STRATA strata / GROUP=by TEST=method. `powers` are the p and q of FLEMING(p, q).

    Observed minus expected events and their hypergeometric covariance are summed over the strata; `statistic` is the
    chi-square. A one-sided test is of two arms: "less" is a lower hazard than in the `reference` arm.
    """
    check_option("method", method, Method)
    check_inference(alternative=alternative)
    if min(powers) < 0:
        raise failure("bad-argument", f"powers cannot be {powers!r}", "Give two numbers of 0 or more.")
    times = read_times(data, time, censor, event, by, strata=as_names(strata))
    name = {"log-rank": "Log-rank", "fleming-harrington": f"Fleming-Harrington ({powers[0]:g}, {powers[1]:g})"}
    name["modified-peto"] = "Modified Peto"
    words = f"{name.get(method, method.title())} test{stratified_by(as_names(strata))}"
    words += "" if alternative == "two-sided" else f", {sides(alternative)}"
    common: dict[str, Any] = {"method": words, "n": len(times.time), **times.sample.account()}
    arms = None if reference is None and alternative == "two-sided" else two_arms(data, times.sample, by, reference)
    common |= arms.names() if arms else {}
    if reason := times.why_no_comparison():
        return HypothesisTest(reason=reason, **common)
    score, covariance = np.zeros(len(times.arms)), np.zeros((len(times.arms),) * 2)
    for sets in times.by_stratum():
        at_risk, events = sets.at_risk.sum(axis=1), sets.events.sum(axis=1)
        share, weight = sets.at_risk / at_risk[:, None], _weights(at_risk, events, method, powers)
        score += weight @ (sets.events - share * events[:, None])
        spread = weight**2 * divide(events * (at_risk - events), at_risk - 1)
        covariance += np.diag(spread @ share) - (share.T * spread) @ share
    statistic, df = quadratic_form(score, covariance)
    if df == 0 or covariance.max() < 1e-12:
        return HypothesisTest(reason="no event tells the arms apart: the variance is 0", **common)
    p = chi_square_p(statistic, df)
    if arms:
        p = p_value(math.copysign(math.sqrt(statistic), score[times.arms.index(arms.group)]), alternative)
    return HypothesisTest(statistic=statistic, df=df, p=p, **common)


def _weights(at_risk: Array, events: Array, method: Method, powers: tuple[float, float]) -> Array:
    if method == "fleming-harrington":
        survival = before(np.cumprod(1 - events / at_risk), 1)
        return np.asarray(survival ** powers[0] * (1 - survival) ** powers[1])
    if method in ("peto", "modified-peto"):
        peto = np.cumprod(1 - events / (at_risk + 1))
        return peto if method == "peto" else peto * at_risk / (at_risk + 1)
    return at_risk ** {"log-rank": 0.0, "tarone-ware": 0.5, "wilcoxon": 1.0}[method]
