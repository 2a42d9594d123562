"""Published SAS, WinNonlin and R results. Each function answers a case's question, under the case's own names."""

import json

import polars as pl
import pytest
from polars import col

from trialsmith import biostat

LIMITS = ("lower", "upper")


def named(prefix, result, *same, **renamed):
    names = {**{name: name for name in same}, **renamed}
    return {f"{prefix}.{name}".lstrip("."): getattr(result, source) for name, source in names.items()}


def chi(prefix, result):
    return named(prefix, result, "df", "p", chisq="statistic")


def table(rows):
    cells = [(arm, value, count) for arm, row in enumerate(rows) for value, count in enumerate(row)]
    return pl.DataFrame(cells, schema=["ARM", "VALUE", "COUNT"], orient="row")


def responders(data):
    counts = [data[key] if isinstance(data[key], list) else [data[key]] for key in ("x1", "n1", "x2", "n2")]
    strata = enumerate(zip(*counts, strict=True))
    return pl.concat(table([[a, n - a], [b, m - b]]).with_columns(STRATUM=k) for k, (a, n, b, m) in strata)


def arms(data):
    return pl.DataFrame({"ARM": [arm for arm in "xy" for _ in data[arm]], "AVAL": data["x"] + data["y"]})


COUNTS = {"by": "ARM", "weight": "COUNT"}
FIRST = {**COUNTS, "event": 0, "reference": 1}


def rounding(data, number):
    pairs = zip(data["value"], data["decimals"], strict=True)
    return {f"r{index}": biostat.round(*pair) for index, pair in enumerate(pairs, 1)}


def summary(data, number):
    frame = pl.DataFrame(data) if number == 1 else data.select(x=col("TRT_B") - col("TRT_A"))
    found = biostat.summary(frame, "x")
    percentiles = {f"p{p}": biostat.percentile(frame, "x", p).estimate for p in (1, 5, 10, 40, 90, 95, 99)}
    return percentiles | named(
        "", found, "n", "mean", "sd", "se", "min", "max", cv_percent="cv", p25="q1", p50="median", p75="q3"
    )


def geometric_mean(data, number):
    found = biostat.geometric_mean(pl.DataFrame(data), "x")
    return named("", found, *LIMITS, geometric_mean="estimate") | {"geometric_cv": found.cv / 100}


def binomial(data, number):
    frame, got = table([[data["x"], data["n"] - data["x"]]]), {}
    options = {"event": 0, "weight": "COUNT", "null": 0.19, "alpha": 0.1 if number == 3 else 0.05}
    for method in ("wald", "wilson", "clopper-pearson"):
        found = biostat.proportion(frame, "VALUE", method=method, **options)
        got |= named(method.replace("-", "_"), found, *LIMITS)
    return got | named("", found, proportion="estimate", exact_p="p")


def risk_difference(data, number):
    got = {}
    for method in ("newcombe", "miettinen-nurminen", "wald"):
        found = biostat.risk_difference(responders(data), "VALUE", method=method, **FIRST)
        got |= named(method.replace("-", "_"), found, *LIMITS)
    return got | named("", found, "se", difference="estimate")


def farrington_manning(data, number):
    options = {"method": "farrington-manning", "null": -0.036, "alternative": "greater", "alpha": 0.1}
    found = biostat.risk_difference(responders(data), "VALUE", **options, **FIRST)
    return named("", found, "se", "p", *LIMITS, difference="estimate", z="statistic")


def miettinen_nurminen(data, number):
    options = {"strata": "STRATUM", "alternative": "greater"} if number == 2 else {}
    found = biostat.risk_difference(responders(data), "VALUE", method="miettinen-nurminen", **options, **FIRST)
    return named("", found, "p", *LIMITS, difference="estimate", z="statistic")


def chi_square(data, number):
    frame, got = table(data["table"]), {}
    for method in ("pearson", "likelihood-ratio", "continuity-adjusted"):
        name = method.replace(" ", "_").replace("-", "_")
        got |= chi(name, biostat.chi_square(frame, "VALUE", method=method, **COUNTS))
    for ratio in (biostat.odds_ratio, biostat.relative_risk):
        got |= named(ratio.__name__, ratio(frame, "VALUE", **FIRST), "estimate", *LIMITS)
    return got


def fisher(data, number):
    frame = table(data["table"])
    got = {"p": biostat.fisher(frame, "VALUE", **COUNTS).p}
    if number == 1:
        for name, alternative in (("left_p", "less"), ("right_p", "greater")):
            got[name] = biostat.fisher(frame, "VALUE", alternative=alternative, **FIRST).p
        got |= named("odds_ratio", biostat.odds_ratio(frame, "VALUE", method="exact", **FIRST), *LIMITS)
    return got


def cmh(data, number):
    variable, strata = {1: ("SEX", "AGEGR1"), 2: ("SEX", "RACE"), 3: ("AVAL", "SITEID")}[number]
    options, got = {"by": "TRTP", "strata": strata}, {}
    if number == 1:
        data = data.filter(col("TRTPN") != 54, col("AGEGR1") != ">80")
        got = chi("breslow_day", biostat.breslow_day(data, variable, event="F", **options))
        for measure in (biostat.odds_ratio, biostat.relative_risk, biostat.risk_difference):
            got |= named(measure.__name__, measure(data, variable, event="F", **options), "estimate", "se", *LIMITS)
    statistics = {"general": "general-association", "row_means": "row-mean-scores", "correlation": "correlation"}
    for name, statistic in statistics.items():
        got |= chi(name, biostat.cmh(data, variable, statistic=statistic, **options))
    return got


def t_test(data, number):
    if number == 2:
        found = biostat.t_test(pl.DataFrame(data), "x", paired_with="y")
        return named("", found, "se", "df", "p", *LIMITS, difference="estimate", t="statistic")
    if number == 3:
        found = biostat.t_test(pl.DataFrame(data), "x", paired_with="y", log=True, equivalence=(0.8, 1.25), alpha=0.1)
        bounds = {"t_lower_bound": "statistic_lower", "t_upper_bound": "statistic_upper"}
        return named("", found, "p", *LIMITS, ratio="estimate", **bounds)
    got = {}
    for method in ("pooled", "satterthwaite"):
        found = biostat.t_test(arms(data), "AVAL", by="ARM", reference="y", method=method)
        got |= named(method, found, "df", "p", *LIMITS, t="statistic")
    return got | {"difference": found.estimate}


def signed_rank(data, number):
    if number == 3:
        return named("", biostat.signed_rank(pl.DataFrame(data), "x"), "p", s="statistic")
    found = biostat.signed_rank(data.head(19) if number == 2 else data, "TRT_B", paired_with="TRT_A")
    return named("", found, "p", s="statistic")


def rank_sum(data, number):
    normal, t, exact = (biostat.rank_sum(arms(data), "AVAL", by="ARM", method=m) for m in ("normal", "t", "exact"))
    return named("", normal, "p", s="rank_sum", z="statistic") | {"t_approximation_p": t.p, "exact_p": exact.p}


def hodges_lehmann(data, number):
    return named("", biostat.hodges_lehmann(arms(data), "AVAL", by="ARM"), "se", *LIMITS, shift="estimate")


def kaplan_meier(data, number):
    if number == 1:
        found = biostat.kaplan_meier(data.filter(AFB=0), "LENFOLY", "FSTAT", event=1)
    else:
        found = biostat.kaplan_meier(pl.DataFrame(data), "time", "event", event=1)
    got = {}
    for name, label in (("q25", "Q1"), ("q50", "Median"), ("q75", "Q3")):
        got |= named(name, found.quartiles()[label], "estimate", *LIMITS)
    for row in found.at([1, 3, 5, 80, 100, 120]):
        got |= named(f"at{row.label}", row, "se", *LIMITS, survival="estimate")
    return got


def logrank(data, number):
    time, strata = ("LENFOLY", None) if number == 1 else ("LENFOL", "GENDER")
    options = {"by": "AFB", "event": 1, "strata": strata}
    wilcoxon = biostat.log_rank(data, time, "FSTAT", method="wilcoxon", **options)
    return chi("logrank", biostat.log_rank(data, time, "FSTAT", **options)) | chi("wilcoxon", wilcoxon)


def cox(data, number):
    if number == 1:
        model = biostat.cox(data, "LENFOL", "FSTAT", event=1, by="AFB", reference=1)
    elif number == 2:
        data = data.with_columns(LONG=col("WaitTime") > 200)
        model = biostat.cox(data, "T", "Status", event=1, by="Group", reference=1, strata="LONG")
    else:
        model = biostat.cox(data, "LENFOLY", "FSTAT", event=1, covariates=["AFB", "AGE"], ties="efron")
    got = chi("likelihood_ratio", model.tests["Likelihood ratio"]) | chi("wald", model.tests["Wald"])
    for row in model.terms:
        name = f"{row.label}.{row.group}" if row.group else row.label
        got |= named(name, row, "se", "p", *LIMITS, estimate="coefficient", hazard_ratio="estimate")
    return got | {"minus2_loglik": model.minus_2_log_likelihood}


def cumulative_incidence(data, number):
    data = data.with_columns(YEARS=col("T") / 365.25, LONG=col("WaitTime") > 200)
    options = {"time": "YEARS", "censor": "Status", "event": 1, "competing": 2, "by": "Group"}
    got = chi("gray", biostat.gray_test(data, **options))
    got |= chi("gray_stratified", biostat.gray_test(data, strata="LONG", **options))
    found = biostat.cumulative_incidence(data, **options).at([1, 1.5, 2, 3])
    for time in (1, 1.5, 2, 3):
        got |= named(f"at{time}", found[time, 2], "se", *LIMITS, cif="estimate")
    return got


def rubin(data, number):
    found = biostat.rubin(pl.DataFrame(data), df=30 if number == 1 else None)
    same = ("estimate", "between", "within", "total", "se", "df", "p", *LIMITS)
    return named("", found, *same, riv="relative_increase", fmi="missing_information")


def multiplicity(data, number):
    return {
        f"{method}.{row.label}": row.p
        for method in ("bonferroni", "holm", "hochberg", "fdr")
        for row in biostat.adjust_p(pl.DataFrame(data), "p", method=method)
    }


def nca(data, number):
    options = {"dose": 320} if number == 1 else {"dose": 25, "route": "bolus"}
    found = biostat.nca(data, "conc", time="time", by="subject", trapezoids="linear-up-log-down", **options)
    names = {"AUCLST": "auc_last", "LAMZ": "lambda_z", "LAMZNPT": "lambda_z_points", "R2ADJ": "r2_adjusted"}
    names |= {"LAMZHL": "half_life", "AUCIFO": "auc_inf", "AUCPEO": "auc_percent_extrapolated", "AUMCIFO": "aumc_inf"}
    names |= {"MRTEVIFO": "mrt_inf", "MRTIBIFO": "mrt_inf", "CLFO": "cl_f", "VZFO": "vz_f"}
    names |= {"CLO": "cl", "VZO": "vz", "VSSO": "vss"}
    rows = found.parameters.select("subject", "PARAMCD", "AVAL").rows()
    return {f"{subject}.{names.get(code, code.lower())}": value for subject, code, value in rows}


def power(data, number):
    options = {"alpha": data["alpha"], "power": data["power"]}
    if number == 3:
        found = biostat.power_proportions(proportion=data["p1"], reference=data["p2"], **options)
    else:
        bounds = (data["lower_bound"], data["upper_bound"]) if number == 2 else None
        found = biostat.power_means(difference=data["difference"], sd=data["sd"], equivalence=bounds, **options)
    return named("", found, n_total="n", actual_power="power")


CASES = {
    1: [chi_square, farrington_manning, geometric_mean, hodges_lehmann, rank_sum, risk_difference],
    2: [cumulative_incidence, fisher, logrank, miettinen_nurminen, multiplicity, nca, rounding, rubin, summary],
    3: [binomial, cmh, cox, kaplan_meier, power, signed_rank, t_test],
}


@pytest.mark.parametrize(
    ("answer", "number"),
    [
        pytest.param(answer, number, id=f"{answer.__name__}_{number}")
        for count, answers in CASES.items()
        for answer in answers
        for number in range(1, count + 1)
    ],
)
@pytest.mark.filterwarnings("error")
def test_reference_case(shared, answer, number):
    case = json.loads(shared(f"reference/statistics/cases/{answer.__name__}_{number}.json").read_text())
    data = case["data"]
    got = answer(pl.read_csv(shared(f"reference/statistics/{data}")) if isinstance(data, str) else data, number)

    def stated(key, name):
        return case[key].get(name) if isinstance(case.get(key), dict) else case.get(key)

    for name, expected in case["expected"].items():
        if expected is None:
            assert got[name] is None, name
        else:
            decimals = stated("decimals", name)
            allowed = stated("tolerance", name) if decimals is None else 0.5 * 10**-decimals + 1e-12
            assert got[name] == pytest.approx(expected, abs=allowed, rel=0), name
