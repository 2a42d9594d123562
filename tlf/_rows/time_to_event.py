"""The rows of a time-to-event analysis."""

from collections.abc import Sequence

import polars as pl

import biostat
from tlf._results import Cell, Line
from tlf._rows.comparisons import result_cell
from tlf._rows.estimates import result_lines
from tlf._scope import Rows, Scope, count_subjects, under
from trialdata import excerpt, failure, name_of, require

_WITH_LIMITS = "{estimate:1} ({lower:1}, {upper:1})"
_QUARTILES = {"Q1": "25th percentile", "Median": "Median", "Q3": "75th percentile"}


def time_to_event(
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    at: Sequence[float] = (),
    unit: str = "days",
    cell: str = _WITH_LIMITS,
    complement: str | None = None,
    log_rank: bool = True,
) -> Rows:
    """Events, censored subjects, Kaplan-Meier quartiles, percent event-free `at` given times, and the log-rank test.

    `cell` is the template of a quartile. The records must be those of one parameter. `complement` is a word such as
    "Recovered", for the percent who have had the event in place of the percent who have not.
    """

    def build(scope: Scope) -> list[Line]:
        require_one_record_each(scope.data, scope.by, time, censor)
        scope = scope.where(pl.col(time).is_not_null() & pl.col(censor).is_not_null())
        sizes = {arm: count_subjects(records) for arm, records in scope.columns()}
        lines = []
        for label, condition in {"Events": pl.col(censor) == 0, "Censored": pl.col(censor) != 0}.items():
            part = scope.where(condition)
            lines.append(Line((label,), {(arm,): part.count(records, sizes[arm]) for arm, records in part.columns()}))

        fits = {arm: biostat.kaplan_meier(records, time, censor) for arm, records in scope.columns()}
        quartiles = {arm: fit.quartiles() for arm, fit in fits.items()}
        lines += under(f"Time to event, {unit} (95% CI)", _by_label(scope, quartiles, cell, _QUARTILES))
        if at:
            survival = {arm: fit.at(at, complement=bool(complement)) for arm, fit in fits.items()}
            lines += under(
                f"{complement or 'Event-free'}, % (95% CI)",
                _by_label(scope, survival, _WITH_LIMITS, {f"{t:g}": f"At {t:g} {unit}" for t in at}),
            )
        if log_rank and len(scope.arms) > 1:
            lines += result_lines(
                scope, biostat.log_rank(scope.data, time, censor, by=scope.by), {"Log-rank p-value": "{p}"}
            )
        return lines

    return Rows(build)


def cumulative_incidence(
    time: str = "AVAL",
    censor: str = "CNSR",
    *,
    competing: int,
    at: Sequence[float],
    unit: str = "days",
    extend: bool = False,
) -> Rows:
    """Events, competing events, censored subjects, and the cumulative incidence with its limits `at` given times.

    `censor` is 0 for the event and `competing` for the competing one. Beyond an arm's last record nothing is
    estimated, unless `extend` keeps its curve level. The records must be those of one parameter.
    """

    def build(scope: Scope) -> list[Line]:
        require_one_record_each(scope.data, scope.by, time, censor)
        scope, status = scope.where(pl.col(time).is_not_null() & pl.col(censor).is_not_null()), pl.col(censor)
        sizes = {arm: count_subjects(records) for arm, records in scope.columns()}
        kinds = {"Events": status == 0, "Competing events": status == competing}
        lines = []
        for label, condition in (kinds | {"Censored": (status != 0) & (status != competing)}).items():
            part = scope.where(condition)
            lines.append(Line((label,), {(arm,): part.count(records, sizes[arm]) for arm, records in part.columns()}))
        found = {
            arm: biostat.cumulative_incidence(records, time, censor, competing=competing).at(at, extend=extend)
            for arm, records in scope.columns()
        }
        times = {f"{t:g}": f"At {t:g} {unit}" for t in at}
        return lines + under("Cumulative incidence, % (95% CI)", _by_label(scope, found, _WITH_LIMITS, times))

    return Rows(build)


def require_one_record_each(data: pl.DataFrame, by: str, time: str, censor: str) -> None:
    require(data, ["USUBJID", by, time, censor])
    if (repeats := data.filter(data.select("USUBJID", by).is_duplicated())).height:
        message = f"a time-to-event analysis needs one record per subject, and {name_of(data)} has more"
        raise failure("duplicate-key", message, "Pick one parameter with where=.", excerpt(repeats, "PARAMCD", time))


def _by_label(scope: Scope, results: dict[str, biostat.Estimates], template: str, texts: dict[str, str]) -> list[Line]:
    def cell(result: biostat.Result, label: str) -> Cell:
        values = dict(result.results().filter(label=label).select("statistic", "value").rows())
        return result_cell(scope, template, dict.fromkeys(["estimate", "lower", "upper"]) | values, result)

    return [
        Line((text,), {(arm,): cell(result, label) for arm, result in results.items()}) for label, text in texts.items()
    ]
