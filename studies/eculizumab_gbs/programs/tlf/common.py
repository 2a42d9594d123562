"""What the outputs share: the per-protocol twins, the records of each visit, and the cell of a rate."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from polars import DataFrame, Expr, col, lit

from trialsmith import adam, biostat, output, tlf

from ..measures import DECIMALS

Program = TypeVar("Program", bound=Callable[..., Any])
ACTIVE, PLACEBO = "Eculizumab", "Placebo"
ASSIGNED, ACTUAL = "Arms are as assigned.", "Arms are as treated: one eculizumab kit makes the arm eculizumab."
BY_VISIT = "Baseline is the last screening or baseline value up to day 1. At other visits the latest value counts."
RATE = "{n}/{N} ({percent}) [{lower:1}, {upper:1}]"
RATES = "A rate reads n/N (%) [exact 95% CI], where N counts the patients with a value."
INTERVAL = "{estimate} ({lower}, {upper})"
PERCENT_INTERVAL = "{estimate:1} ({lower:1}, {upper:1})"
SUMMARY = {"n": "{n}", "Mean (SD)": "{mean} ({sd})", "Median": "{median}", "Min, max": "{min}, {max}"}
CHANGES = {"AVAL": "Value", "CHG": "Change from baseline", "PCHG": "Percent change from baseline"}


def efficacy(id: str, number: int, title: str, *notes: str, **given: Any) -> Callable[[Program], Program]:
    """Mark a table of the full analysis set, and its twin of the per-protocol set."""

    def mark(program: Program) -> Program:
        for suffix, words, part, population in [("", "", 1, "FASFL"), ("_pps", " (PPS)", 2, "PPROTFL")]:
            output(
                title + words,
                id=id + suffix,
                number=f"14.2.{number}.{part}",
                population=population,
                footnotes=[ASSIGNED, *notes],
                given=given,
            )(program)
        return program

    return mark


def at_visits(records: DataFrame, parameters: Iterable[str] | None = None) -> DataFrame:
    """One record per patient, parameter and visit. A screening value that is the baseline stands at both."""
    if parameters is not None:
        records = records.filter(col("PARAMCD").is_in(list(parameters)))
    baselines = records.filter(ABLFL="Y").with_columns(AVISIT=lit("Baseline"), AVISITN=lit(0.0))
    return adam.stack(baselines, records.filter(col("AVISITN") != 0, ANL01FL="Y"))


def visits_of(records: DataFrame) -> list[str]:
    return records.sort("AVISITN")["AVISIT"].unique(maintain_order=True).to_list()


def rate(label: str, event: Expr, *, among: Expr | None = None, fisher: bool = False, alpha: float = 0.05) -> tlf.Rows:
    return tlf.exact_limits(
        tlf.subjects(label, event, among=among, cell=RATE, test=biostat.fisher if fisher else None), alpha=alpha
    )


def rates_by_visit(records: DataFrame, flag: str, tested: Sequence[str] = ()) -> list[tlf.Rows]:
    known = col(flag).is_not_null()
    return [
        rate(visit, col(flag) == "Y", among=known & (col("AVISIT") == visit), fisher=visit in tested)
        for visit in visits_of(records.filter(known))
    ]


def summaries(*variables: str, statistics: dict[str, str] = SUMMARY) -> tlf.Rows:
    """For each parameter and variable, a row per visit."""
    sections = [
        tlf.section(
            CHANGES[name],
            tlf.by_visit(name, statistics=statistics, precision=0 if name == "PCHG" else DECIMALS),
            where=col(name).is_not_null(),
        )
        for name in variables
    ]
    return tlf.each("PARAM", *sections)
