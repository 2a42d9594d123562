"""Rows that summarise a measurement."""

from collections.abc import Iterator, Mapping

import biostat
from tlf._results import Cell, Line, Path
from tlf._rows.comparisons import Test, comparisons
from tlf._rows.sections import ordered_groups
from tlf._scope import Precision, Rows, Scope, under
from trialdata import links, require

_BRIEF = {"n": "{n}", "Mean (SD)": "{mean} ({sd})"}
_VALUE_AND_CHANGE = {"Value": "AVAL", "Change from baseline": "CHG"}


def summary(
    variable: str | Mapping[str, str],
    *,
    label: str | None = None,
    statistics: Mapping[str, str] | None = None,
    precision: Precision = None,
    test: Test = None,
) -> Rows:
    """Descriptive statistics, a row for each of `statistics`, under the variable's label (`label=""` for none).

    The study has default `statistics`. A template may name n, missing, mean, sd, se, cv, median, q1, q3, min and max,
    and lclm and uclm, the 95% t limits of the mean.
    Several variables, each under its heading as in `{"Value": "AVAL", "Change": "CHG"}`, stand side by side
    within each arm. `precision` is the number of decimals of the measurement, or a dict of them by PARAMCD or
    by variable; by default it is found from the data.
    """

    def build(scope: Scope) -> list[Line]:
        shown = statistics or scope.conventions.numbers.summary
        rows: dict[str, dict[Path, Cell]] = {name: {} for name in shown}
        for column, name, cell in _cells(scope, variable, shown, precision):
            rows[name][column] = cell
        heading = scope.conventions.label(scope.data, variable) if isinstance(variable, str) else ""
        tested = variable if isinstance(variable, str) else list(variable.values())[-1]
        lines = [Line((name,), cells) for name, cells in rows.items()]
        return under(heading if label is None else label, lines, comparisons(test, scope, tested))

    return Rows(build)


def by_visit(
    variable: str | Mapping[str, str] = _VALUE_AND_CHANGE,
    *,
    visit: str = "AVISIT",
    statistics: Mapping[str, str] = _BRIEF,
    precision: Precision = None,
) -> Rows:
    """A row for each visit, with `statistics` side by side within each arm: by default of the value and its change.

    Records without a visit are left out. The other arguments are those of `summary`.
    """

    def build(scope: Scope) -> list[Line]:
        return [
            Line(
                (text,), {(*column, name): cell for column, name, cell in _cells(part, variable, statistics, precision)}
            )
            for text, part in ordered_groups(scope, visit)
            if text
        ]

    return Rows(build)


def _cells(
    scope: Scope, variable: str | Mapping[str, str], statistics: Mapping[str, str], precision: Precision
) -> Iterator[tuple[Path, str, Cell]]:
    parts: dict[Path, str] = (
        {(): variable} if isinstance(variable, str) else {(head,): name for head, name in variable.items()}
    )
    require(scope.data, parts.values())
    for part, name in parts.items():
        # Beside a value, a change that nobody has (at baseline) is not a failed estimate but no estimate at all.
        absent = len(parts) > 1 and not scope.data[name].count()
        decimals = scope.precision(name, precision)
        for arm, records in scope.columns(
            scope.data[list(dict.fromkeys(["USUBJID", scope.by, name, *links(scope.data)]))]
        ):
            result = biostat.summary(records, name)
            values = dict(result.results().select("statistic", "value").rows())
            if any("clm" in template for template in statistics.values()):
                limits = biostat.mean(records, name)
                values |= {"lclm": limits.lower, "uclm": limits.upper}
            used = records.drop_nulls(name)
            for line, template in statistics.items():
                cell = scope.cell(
                    "" if absent else template, values, used, precision=decimals, method=f"Summary of {name}"
                )
                yield (arm, *part), line, cell
