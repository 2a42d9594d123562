"""What the outputs share: parameters and their decimals, the contrasts, and the rows of inference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from polars import DataFrame, col, when

from trialsmith import adam, biostat, tlf

from ..design import BASELINE, PRIMARY_TIME

Pair = tuple[str, str]
CONTRASTS = {
    "C1": ("Esmolol + Glucagon bolus", "Esmolol + Saline"),
    "C2": ("Saline + Glucagon bolus", "Saline + Saline"),
    "C3": ("Saline + Glucagon infusion", "Saline + Saline"),
}
HAEMODYNAMIC = ["HR", "SYSBP", "DIABP", "MAP", "SVREL", "COREL"]
MODELLED = [*HAEMODYNAMIC, "QTC", "GLUC", "LNGLUCA", "NOREPIN"]
IN_PERCENT = ["SVREL", "COREL"]
TWO_DECIMALS = ["GLUC", "LNGLUCA", "NOREPIN", "NAUSVDS", "PARACET", "CMAX"]
SUMMARY = {
    "n": "{n}",
    "Mean (SD)": "{mean} ({sd})",
    "SEM": "{se}",
    "Median": "{median}",
    "Q1, Q3": "{q1}, {q3}",
    "Min, max": "{min}, {max}",
}
POST_BASELINE = col("ATPTN") > BASELINE
PRIMARY = (col("PARAMCD") == "HR") & (col("ATPTN") == PRIMARY_TIME)

CONTRAST_NOTE = " ".join(f"{name}: {first} minus {second}." for name, (first, second) in CONTRASTS.items())
COMPLETERS = "Completers finished all five trial days."
MAIN = f"{COMPLETERS} A missing value is replaced by their mean for the same treatment and time."
OBSERVED = "Observed records: everyone dosed, where neither the value nor its baseline is substituted or absent."
RESPONSE = "The response is the change from -20 min of the same day; for stroke volume and cardiac output, in percent."
UNADJUSTED = "Tests are two-sided. Neither p-values nor intervals are adjusted for multiplicity."
Tested = TypeVar("Tested", biostat.ModelEstimate, biostat.TTest, biostat.HypothesisTest)


def decimals(code: str) -> int:
    """Those of a parameter's response."""
    return 2 if code in TWO_DECIMALS else 1


def response_of(code: str) -> str:
    return "PCHG" if code in IN_PERCENT else "CHG"


def by_parameter(codes: Sequence[str], *datasets: DataFrame) -> dict[str, DataFrame]:
    """The records of each parameter, from the dataset that has it."""
    found = {code: part for data in datasets for (code,), part in data.partition_by("PARAMCD", as_dict=True).items()}
    return {code: found.get(code, datasets[0].clear()) for code in codes}


def from_baseline(records: DataFrame, code: str) -> DataFrame:
    """For a plot, in which the response at baseline is 0."""
    return records.with_columns(when(POST_BASELINE).then(response_of(code)).otherwise(0.0).alias(response_of(code)))


def paired(records: DataFrame, variable: str, pair: Pair, by: str = "TRTA") -> DataFrame:
    """Each subject's two days side by side, as `variable` and OTHER."""
    first, second = (records.filter(col(by) == treatment) for treatment in pair)
    return adam.merge(first, second, OTHER=variable)


def paired_t(records: DataFrame, variable: str, pair: Pair, by: str = "TRTA") -> biostat.TTest:
    return biostat.t_test(paired(records, variable, pair, by), variable, paired_with="OTHER")


def holm(family: Mapping[str, Tested]) -> dict[str, Tested]:
    """The tests of a family, each with its adjusted p."""
    found = biostat.adjust_p([test.p for test in family.values()], method="holm")
    return {
        name: replace(test, p=p, method=f"{test.method}; {found.method}")
        for (name, test), p in zip(family.items(), found.adjusted, strict=True)
    }


def templates(places: int, statistic: str = "t") -> dict[str, str]:
    """The plan's inference."""
    return {
        "Estimate": f"{{estimate:{places}}}",
        "SE": f"{{se:{places + 1}}}",
        "df": "{df}",
        "95% CI": f"{{lower:{places}}}, {{upper:{places}}}",
        statistic: "{statistic}",
        "p": "{p}",
    }


def inference(
    label: str, found: biostat.Result, places: int = 1, *, statistic: str = "t", holm: biostat.Result | None = None
) -> tlf.Rows:
    columns = templates(places, statistic)
    cells = dict.fromkeys(columns, found) | ({"Holm p": holm} if holm else {})
    return tlf.row(label, cells, columns | {"Holm p": "{p}"})


def f_test(label: str, test: biostat.TermTest, *, statistic: str = "F", corrected: bool = False) -> tlf.Rows:
    columns = {"df": "{num_df}, {den_df}", statistic: "{statistic}", "p": "{p}"}
    columns |= {"G-G epsilon": "{epsilon}", "G-G p": "{adjusted_p}"} if corrected else {}
    return tlf.row(label, dict.fromkeys(columns, test), columns)


def under_glucagon(results: Mapping[str, biostat.Result], statistics: Mapping[str, str]) -> list[tlf.Rows]:
    """A row for each statistic, with each contrast in the column of its glucagon treatment."""
    cells = {CONTRASTS[name][0]: found for name, found in results.items()}
    return [tlf.row(label, cells, template) for label, template in statistics.items()]


def against_placebo(*rows: tlf.Rows, label: str = "Against its placebo") -> tlf.Rows:
    return tlf.section(label, tlf.row("Contrast", {first: name for name, (first, _) in CONTRASTS.items()}), *rows)
