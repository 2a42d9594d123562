"""Kaplan-Meier curves, with the numbers at risk below them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

import biostat
from tlf._body import Figure
from tlf._figures.canvas import looks
from tlf._notes import method_notes, not_estimable_note
from tlf._numbers import Digits
from tlf._population import opening_scope
from tlf._results import ACROSS, Cell, Line, Path
from tlf._rows.comparisons import result_cell
from tlf._rows.time_to_event import require_one_record_each
from tlf._scope import Scope
from trialdata import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tlf._body import Canvas

_MEDIAN = "{estimate:1} ({lower:1}, {upper:1})"


@dataclass(frozen=True)
class _Arm:
    name: str
    legend: str
    curve: pl.DataFrame
    at_risk: Sequence[str]


def km_plot(
    adtte: Frame,
    *,
    by: str | None = None,
    where: pl.Expr | None = None,
    time: str = "AVAL",
    censor: str = "CNSR",
    at: Sequence[float] | None = None,
    x_label: str = "Days",
    y_label: str = "Event-free (%)",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A Kaplan-Meier curve for each arm, with censoring marks, medians and the log-rank p-value.

    Below are the numbers at risk `at` the given times, or at round ones. All that is printed is among its results.
    """
    scope = opening_scope(adtte, None, by=by, where=where, total=False, arms=None, decimals=decimals)
    require_one_record_each(scope.data, scope.by, time, censor)
    times = _round_times(scope.data[time]) if at is None else list(at)
    medians: dict[Path, Cell] = {}
    at_risk: dict[float, dict[Path, Cell]] = {moment: {} for moment in times}
    arms = []
    for name, records in scope.columns():
        fit = biostat.kaplan_meier(records, time, censor)
        quartiles = fit.quartiles()
        median = dict(quartiles.results().filter(label="Median").select("statistic", "value").rows())
        medians[name,] = result_cell(scope, _MEDIAN, dict.fromkeys(["estimate", "lower", "upper"]) | median, quartiles)
        for moment in times:
            at_risk[moment][name,] = _at_risk(
                scope.within(scope.by, name, records) if by else scope, time, censor, moment
            )
        legend = f"{scope.heads[name]}: median {medians[name,].text()}"
        arms.append(_Arm(scope.heads[name], legend, fit.curve, [at_risk[moment][name,].text() for moment in times]))

    lines = [
        Line(("Median (95% CI)",), medians),
        *(Line(("At risk", f"{moment:g}"), at_risk[moment]) for moment in times),
    ]
    test = ""
    if len(scope.arms) > 1:
        log_rank = biostat.log_rank(scope.data, time, censor, by=scope.by)
        p = result_cell(scope, "{p}", {"p": log_rank.p}, log_rank)
        lines.append(Line(("Log-rank p-value",), {ACROSS: p}))
        test = f"Log-rank p-value: {p.text()}"
    notes = [
        "Ticks mark censored times. Medians are followed by their 95% limits.",
        *method_notes(lines, scope.sizes)[1],
        *not_estimable_note(lines, scope.conventions.numbers),
    ]
    draw = partial(_draw, arms=arms, times=times, test=test, x_label=x_label, y_label=y_label)
    return Figure(_draw=draw, _lines=lines, footnotes=[*footnotes, *notes])


def _at_risk(scope: Scope, time: str, censor: str, moment: float) -> Cell:
    still = scope.where((pl.col(time) >= moment) & pl.col(censor).is_not_null())
    return still.cell("{at_risk}", {"at_risk": still.data.height}, still.data, method="Subjects at risk")


def _round_times(times: pl.Series) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    longest = max(times.drop_nulls(), default=0) or 1
    return [round(float(tick), 9) for tick in MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, longest)]


def _draw(
    figure: "Canvas",
    *,
    arms: Sequence[_Arm],
    times: Sequence[float],
    test: str,
    x_label: str,
    y_label: str,
) -> None:
    curves, numbers = figure.subplots(2, sharex=True, height_ratios=[18, len(arms)])
    handles = []
    for arm, look in zip(arms, looks(len(arms)), strict=True):
        percent = arm.curve.with_columns(survival=100 * pl.col("survival"))
        censored = percent.filter(pl.col("censored") > 0)
        handles += curves.step(percent["time"].to_numpy(), percent["survival"].to_numpy(), where="post", **look)
        curves.plot(
            censored["time"].to_numpy(), censored["survival"].to_numpy(), "|", color=look["color"], markersize=6
        )
    last = max([*times, *(moment for arm in arms for moment in arm.curve["time"])]) or 1
    curves.set(xlabel=x_label, ylabel=y_label, ylim=(0, 102), xlim=(-0.025 * last, 1.025 * last))
    curves.set_xticks(times, [f"{moment:g}" for moment in times])
    curves.tick_params(labelbottom=True)
    curves.set_title(test, loc="right", fontsize="medium")
    # Above the axes, where no curve can run through it.
    figure.legend(
        handles,
        [arm.legend for arm in arms],
        loc="outside upper center",
        ncols=min(3, len(arms)) if figure.bbox.width > 8 * figure.dpi else 1,
        handlelength=3,
    )
    _draw_at_risk(numbers, arms, times)


def _draw_at_risk(axes: "Axes", arms: Sequence[_Arm], times: Sequence[float]) -> None:
    for row, arm in enumerate(arms):
        for moment, count in zip(times, arm.at_risk, strict=True):
            axes.text(moment, row, count, ha="center", va="center")
    axes.set_ylim(len(arms) - 0.5, -0.5)
    axes.set_yticks(range(len(arms)), [arm.name for arm in arms])
    axes.set_title("Number at risk", loc="left", fontsize="medium", fontweight="bold", pad=4)
    axes.tick_params(length=0, labelbottom=False)
    axes.spines[:].set_visible(False)
