"""Kaplan-Meier and cumulative incidence curves, with the numbers at risk below them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import polars as pl

import biostat
from tlf._body import Figure
from tlf._figures.axes import Scale, open_axes, plain
from tlf._figures.fitting import LEADING, count_lines, font_size, room, shrunk, widest, wrapped
from tlf._figures.looks import Look
from tlf._figures.plot import Arm, Plot
from tlf._figures.printed import cell_of, notes_on
from tlf._numbers import Digits
from tlf._results import ACROSS, Cell
from tlf._rows.comparisons import result_cell, values_of
from tlf._rows.time_to_event import require_one_record_each
from tlf._scope import Scope
from trialdata import Frame, failure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tlf._body import Canvas

_MEDIAN = "Median (95% CI)"


@dataclass(frozen=True)
class _Curve:
    arm: Arm
    steps: pl.DataFrame
    summary: str
    at_risk: Sequence[str]


def km_plot(
    adtte: Frame,
    *,
    by: str | None = None,
    time: str = "AVAL",
    censor: str = "CNSR",
    at: Sequence[float] | None = None,
    x_max: float | None = None,
    complement: bool = False,
    tests: Mapping[str, tuple[biostat.Result, str]] | None = None,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A Kaplan-Meier curve for each arm, or with `complement` 100 less it, with censoring marks and medians.

    Below are the numbers at risk `at` the given times, or at round ones. The axis holds all the data, unless `x_max`
    cuts it. Above is the log-rank p-value, or else `tests`, as in `{"Hazard ratio": (cox, "{estimate}")}`.
    Medians and their limits have one decimal, or `decimals={"median": 2}`.
    """
    if x_max is not None and x_max <= 0:
        raise failure("bad-argument", f"x_max cannot be {x_max!r}", "Give a time above 0.")
    plot = Plot(adtte, by, where, arms, decimals)
    require_one_record_each(plot.scope.data, plot.scope.by, time, censor)
    plot.need(time, numeric=True)
    plot.need(censor)
    scope, shown = plot.scope, plot.arms()
    if not shown:
        return plot.empty(footnotes)
    longest: float = max(scope.data[time])
    times = sorted({*(_round_times(x_max or longest) if at is None else at)})
    if x_max is not None:
        times = [moment for moment in times if moment <= x_max]
        plot.omit(int((scope.data[time] > x_max).sum()), "record", f"beyond {plain(x_max)} (counted in the statistics)")

    curves, percent = [], 100 * (1 - pl.col("survival") if complement else pl.col("survival"))
    for arm in shown:
        fit = biostat.kaplan_meier(arm.scope.data, time, censor)
        median = replace(_median(arm.scope, fit, (decimals or {}).get("median", 1)), precision=scope.precision(time))
        plot.add((_MEDIAN,), (arm.name,), median)
        counts = [plot.add(("At risk", plain(t)), (arm.name,), _at_risk(arm.scope, time, t)).text() for t in times]
        curves.append(_Curve(arm, fit.curve.with_columns(percent=percent), median.text(), counts))
    if tests is None and len(shown) > 1:
        log_rank = biostat.log_rank(scope.data, time, censor, by=scope.by)
        cells = {"Log-rank p-value": result_cell(scope, "{p}", {"p": log_rank.p}, log_rank)}
    else:
        numbers = scope.conventions.numbers
        cells = {label: cell_of(result, label, cell, numbers) for label, (result, cell) in (tests or {}).items()}
    printed = [f"{label}: {plot.add((label,), ACROSS, cell).text()}" for label, cell in cells.items()]

    y = Scale(("With the event (%)" if complement else "Event-free (%)") if y_label is None else y_label)
    picture = _Picture(curves, times, x_max or max([longest, *times]) or 1, printed, plot.scale(time, x_label), y)
    notes = ["Ticks mark censored times.", *notes_on(plot.lines(), scope.conventions.numbers)]
    return plot.figure(picture.draw, Look.line, [*footnotes, *notes])


def cif_plot(
    adtte: Frame,
    *,
    competing: int,
    by: str | None = None,
    time: str = "AVAL",
    censor: str = "CNSR",
    at: Sequence[float] | None = None,
    test: bool = True,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str = "Cumulative incidence (%)",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """The Aalen-Johansen cumulative incidence of each arm, where `competing` is the `censor` of a competing event.

    Above is the p-value of Gray's `test`. Below are the numbers at risk, as in `km_plot`, and the events of each kind.
    """
    plot = Plot(adtte, by, where, arms, decimals)
    require_one_record_each(plot.scope.data, plot.scope.by, time, censor)
    plot.need(time, numeric=True)
    plot.need(censor)
    scope, shown = plot.scope, plot.arms()
    if not shown:
        return plot.empty(footnotes)
    longest: float = max(scope.data[time])
    times = sorted({*(_round_times(longest) if at is None else at)})
    curves, printed, head = [], [], "Events / competing"
    for arm in shown:
        fit = biostat.cumulative_incidence(arm.scope.data, time, censor, competing=competing)
        kinds = result_cell(arm.scope, "{events:0} / {competing:0}", values_of(fit), fit)
        kinds = plot.add((head,), (arm.name,), replace(kinds, method="Aalen-Johansen cumulative incidence"))
        counts = [plot.add(("At risk", plain(t)), (arm.name,), _at_risk(arm.scope, time, t)).text() for t in times]
        curves.append(_Curve(arm, fit.curve.with_columns(percent=100 * pl.col("incidence")), kinds.text(), counts))
    if test and len(shown) > 1:
        gray = biostat.gray_test(scope.data, time, censor, competing=competing, by=scope.by)
        cell = plot.add(("Gray's p-value",), ACROSS, result_cell(scope, "{p}", {"p": gray.p}, gray))
        printed.append(f"Gray's p-value: {cell.text()}")
    last = max([longest, *times]) or 1
    picture = _Picture(curves, times, last, printed, plot.scale(time, x_label), Scale(y_label), head)
    notes = ["Ticks mark censored times.", *notes_on(plot.lines(), scope.conventions.numbers)]
    return plot.figure(picture.draw, Look.line, [*footnotes, *notes])


def _median(scope: Scope, fit: biostat.KaplanMeier, digits: Digits) -> Cell:
    quartiles = fit.quartiles()
    values = dict(quartiles.results().filter(label="Median").select("statistic", "value").rows())
    template = f"{{estimate:{digits}}} ({{lower:{digits}}}, {{upper:{digits}}})"
    return result_cell(scope, template, dict.fromkeys(["estimate", "lower", "upper"]) | values, quartiles)


def _at_risk(scope: Scope, time: str, moment: float) -> Cell:
    still = scope.where(pl.col(time) >= moment)
    return still.cell("{at_risk}", {"at_risk": still.data.height}, still.data, method="Subjects at risk")


def _round_times(longest: float) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    return [round(float(tick), 9) for tick in MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, longest or 1)]


@dataclass(frozen=True)
class _Picture:
    curves: Sequence[_Curve]
    times: Sequence[float]
    last: float
    tests: Sequence[str]
    x: Scale
    y: Scale
    summary_head: str = _MEDIAN

    def draw(self, canvas: "Canvas") -> None:
        (width, height), em = room(canvas), font_size()
        named = widest(curve.arm.head for curve in self.curves) < 0.22 * width
        left = max(4.5 * em, named * widest(curve.arm.head for curve in self.curves) + 2 * em)
        plotted = width - left - widest([self.summary_head, *(curve.summary for curve in self.curves)]) - 3 * em
        tests = ";  ".join(self.tests)
        tests = tests if widest([tests]) < plotted else "\n".join(wrapped(test, plotted) for test in self.tests)
        rows = LEADING * em * (len(self.curves) + 1)
        gap = plotted * min((after - before for before, after in pairwise(self.times)), default=self.last) / self.last
        numbers = [*map(plain, self.times), *(count for curve in self.curves for count in curve.at_risk)]
        size = shrunk(0.3 * height / rows, 0.85 * gap / max(widest(numbers), 1))

        taken = rows * size / em + LEADING * em * count_lines(tests)
        axes = open_axes(canvas, replace(self.x, label=wrapped(self.x.label, plotted)), self.y, taken=taken)
        for curve in self.curves:
            look, censored = curve.arm.look, curve.steps.filter(pl.col("censored") > 0, pl.col("time") <= self.last)
            axes.step(curve.steps["time"].to_list(), curve.steps["percent"].to_list(), where="post", **look.line())
            axes.plot(censored["time"].to_list(), censored["percent"].to_list(), "|", color=look.colour, markersize=6)
        axes.set_xticks(self.times, [plain(moment) for moment in self.times], size=size)
        axes.set(ylim=(-2, 102), xlim=(-0.025 * self.last, 1.005 * self.last))
        axes.set_title(tests, loc="right", fontsize=em, pad=3)
        top = 12 + 1.1 * (size + em * count_lines(axes.get_xlabel()))
        self._draw_table(axes, top, size, named)

    def _draw_table(self, axes: "Axes", top: float, size: float, named: bool) -> None:
        """Where there is no room for the names of the arms, a piece of its line stands for each."""
        from matplotlib.lines import Line2D
        from matplotlib.transforms import Affine2D, ScaledTranslation

        def write(text: str, x: float, unit: str, shift: float, y: float, **style: Any) -> None:
            where: dict[str, Any] = {"xycoords": (unit, "axes fraction"), "textcoords": "offset points"}
            axes.annotate(text, (x, 0), (shift, y), va="center", size=size, annotation_clip=False, **where, **style)

        y, clear = -top - size / 2, 1.5 * size
        write("Number at risk", 0, "axes fraction", 0, y, weight="bold")
        write(self.summary_head, 1, "axes fraction", clear, y, weight="bold")
        corner = ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
        points = Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + corner
        for curve in self.curves:
            y -= LEADING * size
            if named:
                write(curve.arm.head, 0, "axes fraction", -size, y, ha="right")
            else:
                look = curve.arm.look.line()
                axes.add_artist(Line2D([-size - 22, -size], [y, y], transform=points, clip_on=False, **look))
            for moment, count in zip(self.times, curve.at_risk, strict=True):
                write(count, moment, "data", 0, y, ha="center")
            write(curve.summary, 1, "axes fraction", clear, y)
