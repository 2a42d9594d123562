"""A curve for each arm: its cumulative distribution or incidence, or the points that a frame gives."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

import biostat
from tlf._body import Figure
from tlf._figures.axes import Scale, close_axes, open_axes, plain
from tlf._figures.fitting import LEADING, font_size
from tlf._figures.looks import Look
from tlf._figures.plot import Plot, summarised
from tlf._numbers import Digits
from tlf._rows.time_to_event import require_one_record_each
from trialdata import Frame

if TYPE_CHECKING:
    from tlf._body import Canvas


def cdf_plot(
    data: Frame,
    variable: str = "AVAL",
    *,
    by: str | None = None,
    log_x: bool = False,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str = "Cumulative percent",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """The percent of each arm's values that are at or below each value. Its results are each arm's n and median."""
    plot = Plot(data, by, where, arms, decimals)
    plot.need(variable, numeric=True)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    if log_x:
        plot.need_positive(variable, counted=True)
    curves, precision = [], plot.scope.precision(variable)
    for arm in plot.arms():
        values = summarised(arm.scope, variable, "n", "median")
        plot.add_statistics(("Distribution",), arm, arm.scope, values, precision=precision, method="Median")
        counts = arm.scope.data.group_by(x=pl.col(variable).cast(pl.Float64)).len().sort("x")
        reached = pl.col("len").cum_sum()
        steps = counts.select(
            "x", y=100.0 * reached / pl.sum("len"), foot=100.0 * (reached - pl.col("len")) / pl.sum("len")
        )
        steps = steps.filter(pl.col("x") > 0) if log_x else steps
        curves.append((arm.look, pl.concat([steps.head(1).select("x", y="foot"), steps.drop("foot")])))
    x, y = plot.scale(variable, x_label, log_x), Scale(y_label)
    draw = partial(_draw, curves=curves, x=x, y=y, step=True, percent=True)
    return plot.figure(draw, Look.line, [*footnotes, "Curves are empirical cumulative distributions."])


def incidence_plot(
    adtte: Frame,
    *,
    competing: int,
    by: str | None = None,
    time: str = "AVAL",
    censor: str = "CNSR",
    at: Sequence[float] | None = None,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str = "Cumulative incidence (%)",
    footnotes: Sequence[str] = (),
) -> Figure:
    """Each arm's cumulative incidence of the event (`censor` is 0), with the `competing` one as a competing risk.

    Censored times are marked. Below are the numbers at risk, which are its results, `at` given times or round ones.
    """
    from matplotlib.ticker import MaxNLocator

    plot = Plot(adtte, by, where, arms, None)
    require_one_record_each(plot.scope.data, plot.scope.by, time, censor)
    plot.need(time, numeric=True)
    plot.need(censor)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    ticks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, max(plot.scope.data[time]) or 1)
    times = sorted({*([round(float(tick), 9) for tick in ticks] if at is None else at)})
    curves = []
    for arm in plot.arms():
        at_risk = []
        for moment in times:
            still = arm.scope.where(pl.col(time) >= moment)
            at_risk.append(still.data.height)
            plot.add_statistics(("At risk", plain(moment)), arm, still, {"at_risk": at_risk[-1]}, method="At risk")
        steps = biostat.cumulative_incidence(arm.scope.data, time, censor, competing=competing).curve
        curves.append((arm.look, steps.select("censored", x="time", y=100 * pl.col("incidence")), at_risk))
    draw = partial(_draw_incidence, curves=curves, times=times, x=plot.scale(time, x_label), y=Scale(y_label))
    note = "Curves are Aalen-Johansen estimates. Ticks mark censored times."
    return plot.figure(draw, Look.line, [*footnotes, note])


def _draw_incidence(
    canvas: "Canvas",
    *,
    curves: Sequence[tuple[Look, pl.DataFrame, Sequence[int]]],
    times: Sequence[float],
    x: Scale,
    y: Scale,
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.transforms import Affine2D, ScaledTranslation

    size = font_size()
    axes = open_axes(canvas, x, y, taken=LEADING * size * (len(curves) + 1))
    corner = ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
    points = Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + corner
    write = partial(axes.annotate, textcoords="offset points", va="center", size=size, annotation_clip=False)
    below = -12 - 2.7 * size
    write("Number at risk", (0, 0), (0, below), xycoords="axes fraction", weight="bold")
    for look, steps, at_risk in curves:
        axes.step([0, *steps["x"]], [0, *steps["y"]], where="post", **look.line())
        censored = steps.filter(pl.col("censored") > 0)
        axes.plot(censored["x"].to_list(), censored["y"].to_list(), "|", color=look.colour, markersize=6)
        below -= LEADING * size
        axes.add_artist(Line2D([-size - 18, -size], [below, below], transform=points, clip_on=False, **look.line()))
        for moment, count in zip(times, at_risk, strict=True):
            write(str(count), (moment, 0), (0, below), xycoords=("data", "axes fraction"), ha="center")
    axes.set_xticks(times, [plain(moment) for moment in times])
    axes.set_ylim(-2, 102)


def line_plot(
    data: Frame,
    *,
    x: str,
    y: str,
    by: str | None = None,
    step: bool = False,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """Each arm's points, joined in the order of `x`; with `step`, a value holds until the next.

    The frame need not have USUBJID. Its results are the number of points on each curve.
    """
    plot = Plot(data, by, where, arms, decimals)
    plot.need(x, y, numeric=True)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    curves = []
    for arm in plot.arms():
        plot.add_statistics(("Points",), arm, arm.scope, {"n": arm.scope.data.height}, method="Records drawn")
        curves.append((arm.look, arm.scope.data.select(x=x, y=y).sort("x", "y")))
    draw = partial(_draw, curves=curves, x=plot.scale(x, x_label), y=plot.scale(y, y_label), step=step, percent=False)
    return plot.figure(draw, Look.line, footnotes)


def _draw(
    canvas: "Canvas", *, curves: Sequence[tuple[Look, pl.DataFrame]], x: Scale, y: Scale, step: bool, percent: bool
) -> None:
    axes = open_axes(canvas, x, y)
    for look, points in curves:
        # A line through one point would not be seen.
        style = look.joined_points() if points.height == 1 else look.line()
        axes.plot(points["x"].to_list(), points["y"].to_list(), drawstyle="steps-post" if step else "default", **style)
    if percent:
        axes.set_ylim(0, 102)
    close_axes(axes)
