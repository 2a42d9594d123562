"""The published SAS (or R) results, each at its stated precision."""

import json

import polars as pl
import pytest

from trialsmith import biostat

STATISTICS = ("estimate", "se", "df", "lower", "upper", "p")


def named(prefix, row):
    return {f"{prefix}.{name}": getattr(row, name) for name in STATISTICS}


def coefficients(fit, prefix=""):
    found = {}
    for row in fit.coefficients():
        name = row.label.replace("Intercept", "intercept")
        if row.group:
            name = "*".join(map(".".join, zip(name.split(":"), row.group.split(", "), strict=True)))
        found |= named(prefix + name, row)
    return found


def ls_means(fit, term):
    return {key: value for row in fit.ls_means(term) for key, value in named(f"lsmean.{row.group}", row).items()}


def type3(fit, df):
    return {
        f"type3.{test.label.replace(':', '*')}.{name}": value
        for test in fit.type3()
        for name, value in {"df": getattr(test, df), "ss": test.ss, "f": test.statistic, "p": test.p}.items()
    }


def parameters(fit):
    names = {name: name.replace(", ", ".").replace("lag ", "lag") for name in fit.covariance_parameters}
    found = {f"cov.{short}": fit.covariance_parameters[name] for name, short in names.items()}
    return found | {"minus2_res_loglik": -2 * fit.log_likelihood}


def by_visit(fit):
    found = parameters(fit) | type3(fit, "den_df")
    for row in fit.ls_means("ARMCD", at={"AVISIT": "VIS4"}):
        found |= named(f"lsmean.{row.group}.VIS4", row)
    for row in fit.differences("ARMCD", against="PBO", by="AVISIT"):
        found |= named(f"diff.{row.label}", row)
    return found


def anova_1(data):
    fit = biostat.linear_model(data, "y ~ drug * disease", classes=["drug", "disease"])
    return {"error.df": fit.error_df, "error.ss": fit.error_ss} | type3(fit, "num_df")


def anova_2(data):
    fit = biostat.linear_model(data, "post ~ drug + pre")
    differences = fit.differences("drug")
    found = type3(fit, "num_df") | ls_means(fit, "drug")
    return found | named("diff.A-F", differences["A", "F"]) | named("diff.D-F", differences["D", "F"])


def logistic_1(data):
    return coefficients(biostat.logistic(data, "wt_catn ~ age + sex + ph_ecog + meal_cal", event=0))


def poisson_1(data):
    fit = biostat.poisson(data, "number ~ treat + age", reference={"treat": "placebo"})
    return coefficients(fit) | ls_means(fit, "treat")


def negative_binomial_1(data):
    reference = {"grpc": "Plb", "x2": "A"}
    fit = biostat.negative_binomial(data, "y ~ grpc + x1 + x2", offset="logtime", reference=reference)
    return coefficients(fit) | ls_means(fit, "grpc") | named("dispersion", fit.dispersion)


def zero_inflated_1(data, family="poisson"):
    data = data.with_columns(logyears=pl.col("years").log())
    fit = biostat.zero_inflated(data, "events ~ trt + severity", zero="trt", offset="logyears", family=family)
    found = {"loglik": fit.log_likelihood} | coefficients(fit, "count.") | coefficients(fit.zero, "zero.")
    return found | (named("dispersion", fit.dispersion) if fit.dispersion else {})


def zero_inflated_2(data):
    return zero_inflated_1(data, "negative-binomial")


def mixed_1(data):
    fit = biostat.mixed_model(data, "FEV1 ~ ARMCD * AVISIT + FEV1_BL", random="USUBJID", df="satterthwaite")
    return by_visit(fit) | {"cov.intercept": fit.covariance_parameters["USUBJID"]}


def mmrm_1(data):
    reference = {"AVISIT": "VIS1", "RACE": "Asian"}
    return by_visit(biostat.mmrm(data, "FEV1 ~ ARMCD * AVISIT + RACE + SEX", df="satterthwaite", reference=reference))


def by_arm(fit):
    difference = fit.differences("ARMCD", against="PBO")["TRT", "PBO"]
    return parameters(fit) | ls_means(fit, "ARMCD") | named("diff", difference)


def mmrm_2(data):
    return by_arm(biostat.mmrm(data, "FEV1 ~ ARMCD", covariance="unstructured", df="kenward-roger"))


def mmrm_3(data):
    return by_arm(biostat.mmrm(data, "FEV1 ~ ARMCD", covariance="compound-symmetry", df="kenward-roger"))


def mmrm_3_as_random_intercept(data):
    fit = biostat.mixed_model(data, "FEV1 ~ ARMCD", random="USUBJID", df="kenward-roger")
    return by_arm(fit) | {"cov.cs": fit.covariance_parameters["USUBJID"]}


def mmrm_4(data):
    linear = by_arm(biostat.mmrm(data, "FEV1 ~ ARMCD", covariance="ar1", df="kenward-roger-linear"))
    return by_arm(biostat.mmrm(data, "FEV1 ~ ARMCD", covariance="ar1", df="kenward-roger")) | {
        "diff.se_linear": linear["diff.se"]
    }


def mmrm_5(data):
    return by_arm(biostat.mmrm(data, "FEV1 ~ ARMCD", covariance="toeplitz", df="kenward-roger"))


def glimmix_1(data):
    reference = {"TRTP": "P", "AVISITN": 1}
    formula = "OUTCOME ~ TRTP * AVISITN"
    return coefficients(biostat.glmm(data, formula, event=1, random="USUBJID", df="residual", reference=reference))


CASES = [
    anova_1, anova_2, logistic_1, poisson_1, negative_binomial_1, zero_inflated_1, zero_inflated_2, mixed_1,
    mmrm_1, mmrm_2, mmrm_3, mmrm_3_as_random_intercept, mmrm_4, mmrm_5, glimmix_1,
]  # fmt: skip


def allowed(case, name):
    for field, limit in (("decimals", lambda places: 0.5 * 10.0**-places + 1e-12), ("tolerance", float)):
        stated = case.get(field, {})
        if not isinstance(stated, dict) or name in stated:
            return limit(stated[name] if isinstance(stated, dict) else stated)
    raise KeyError(name)


@pytest.mark.parametrize("compute", CASES, ids=lambda compute: compute.__name__)
def test_reference_case(compute, shared):
    case = json.loads(shared(f"reference/statistics/cases/{compute.__name__.partition('_as_')[0]}.json").read_text())
    source = case["data"]
    data = pl.DataFrame(source) if isinstance(source, dict) else pl.read_csv(shared(f"reference/statistics/{source}"))
    got = compute(data)
    expected = {name: pytest.approx(value, abs=allowed(case, name)) for name, value in case["expected"].items()}
    assert {name: got[name] for name in expected} == expected
