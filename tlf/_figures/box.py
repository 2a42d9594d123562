"""Box plots, as PROC SGPLOT draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import polars as pl

from tlf._body import Figure
from tlf._figures.axes import Scale, close_axes, dodge, fits, open_axes, slot
from tlf._figures.looks import Look
from tlf._figures.plot import Arm, Plot, by_category, summarised
from tlf._numbers import Digits
from tlf._scope import Scope
from trialdata import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tlf._body import Canvas

_METHOD = "Quartiles by SAS definition 5; whiskers to the last value within 1.5 interquartile ranges of the box"
_NOTE = (
    "A box spans the quartiles (SAS definition 5), with a line at the median and a symbol at the mean. "
    "Whiskers end at the last value within 1.5 interquartile ranges of the box; crosses mark the values beyond."
)
_SPAN = 0.8


@dataclass(frozen=True)
class _Box:
    place: float
    values: Mapping[str, Any]
    outliers: Sequence[float]


def box_plot(
    data: Frame,
    variable: str = "AVAL",
    *,
    by: str | None = None,
    x: str | None = None,
    log_y: bool = False,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A box for each arm; or with `x`, such as AVISIT, for each arm at each of its values, with the means joined.

    Its results are n, mean, q1, median, q3, lower_whisker, upper_whisker and the number of outliers.
    """
    plot = Plot(
        data, by, where, arms, {"lower_whisker": "+0", "upper_whisker": "+0", "outliers": 0, **(decimals or {})}
    )
    plot.need(variable, numeric=True)
    plot.need(*filter(None, [x]))
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    if log_y:
        plot.need_positive(variable, counted=True)
    shown, precision = plot.arms(), plot.scope.precision(variable)
    categories = plot.categories(x) if x else {}

    def box(row: str, arm: Arm, scope: Scope, place: float) -> _Box:
        values, outliers = _statistics(scope, variable)
        plot.add_statistics((row,), arm, scope, values, precision=precision, method=_METHOD)
        return _Box(place, values, outliers)

    series = []
    for index, arm in enumerate(shown):
        if x:
            aside, groups = dodge(index, len(shown), _SPAN), by_category(arm, x, categories)
            boxes = [box(categories[value], arm, scope, place + aside) for place, value, scope in groups]
        else:
            boxes = [box("Box", arm, arm.scope, index)]
        series.append((arm.look, [one for one in boxes if one.values["n"]]))
    if x:
        across, sizes = plot.scale(x, x_label, texts=list(categories.values())), []
    else:
        across = Scale(x_label or "", categories=[arm.head if by else "" for arm in shown])
        sizes = [f"n={arm.scope.data.height}" for arm in shown]
    width = 0.75 * _SPAN / len(shown) if x else 0.5
    draw = partial(_draw, series=series, x=across, y=plot.scale(variable, y_label, log_y), width=width, sizes=sizes)
    return plot.figure(draw, Look.joined_points if x else Look.points, [*footnotes, _NOTE])


def _statistics(scope: Scope, variable: str) -> tuple[dict[str, float | None], list[float]]:
    values = summarised(scope, variable, "n", "mean", "q1", "median", "q3")
    ordered: list[float] = scope.data[variable].cast(pl.Float64).sort().to_list()
    q1, q3 = values["q1"] or 0, values["q3"] or 0
    # A value that is on the fence on paper can miss it in binary.
    reach = 1.5 * (q3 - q1) * (1 + 1e-10)
    inside = [value for value in ordered if q1 - reach <= value <= q3 + reach]
    outliers = [value for value in ordered if not q1 - reach <= value <= q3 + reach]
    ends = {"lower_whisker": min(inside, default=None), "upper_whisker": max(inside, default=None)}
    return values | ends | {"outliers": len(outliers)}, outliers


def _draw(
    canvas: "Canvas",
    *,
    series: Sequence[tuple[Look, Sequence[_Box]]],
    x: Scale,
    y: Scale,
    width: float,
    sizes: Sequence[str],
) -> None:
    if sizes and x.categories:
        named = [f"{name}\n{size}".strip() for name, size in zip(x.categories, sizes, strict=True)]
        # Where there is no room for the names, the legend tells the arms.
        x = replace(x, categories=named if fits(named, slot(canvas, len(sizes))) else sizes)
    axes = open_axes(canvas, x, y)
    for look, boxes in series:
        for box in boxes:
            _draw_box(axes, box, look, width / 2)
        axes.plot([box.place for box in boxes], [box.values["mean"] for box in boxes], **look.joined_points())
    close_axes(axes)


def _draw_box(axes: "Axes", box: _Box, look: Look, half: float) -> None:
    low, q1, median, q3, high = (box.values[name] for name in ("lower_whisker", "q1", "median", "q3", "upper_whisker"))
    at, left, right, gap = box.place, box.place - half, box.place + half, (float("nan"),) * 2
    outline = [(left, q1), (right, q1), (right, q3), (left, q3), (left, q1)]
    for edge, end in ((q1, low), (q3, high)):
        outline += [gap, (at, edge), (at, end), gap, (at - half / 2, end), (at + half / 2, end)]
    axes.plot(*zip(*outline, strict=True), color=look.colour, linewidth=0.9)
    axes.plot([left, right], [median, median], color=look.colour, linewidth=1.8, solid_capstyle="butt")
    axes.plot([at] * len(box.outliers), box.outliers, "x", color=look.colour, markersize=3.5, markeredgewidth=0.7)
