"""A curve for each arm: its cumulative distribution, or the points that a frame gives."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from tlf._body import Figure
from tlf._figures.axes import Scale, close_axes, open_axes
from tlf._figures.looks import Look
from tlf._figures.plot import Plot, summarised
from tlf._numbers import Digits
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
