"""Values over time: their means or medians, or each subject's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import polars as pl

import biostat
from tlf._body import Figure
from tlf._figures.axes import GUIDE, Scale, close_axes, dodge, open_axes
from tlf._figures.looks import Look
from tlf._figures.plot import Plot, Values, by_category, summarised
from tlf._numbers import Digits
from tlf._scope import Scope
from trialdata import Frame, check_option, failure

if TYPE_CHECKING:
    from tlf._body import Canvas

Statistic = Literal["mean", "median"]
Bars = Literal["se", "sd", "ci", "quartiles"]
_BARS = {
    "se": "one standard error either side",
    "sd": "one standard deviation either side",
    "ci": "95% t limits",
    "quartiles": "the quartiles (SAS definition 5)",
}


class _Point(NamedTuple):
    """NaN stands for what is not drawn."""

    x: float
    y: float
    lower: float
    upper: float
    fitted: float = math.nan


def profile_plot(
    data: Frame,
    variable: str = "AVAL",
    *,
    x: str,
    by: str | None = None,
    statistic: Statistic = "mean",
    bars: Bars | Literal["auto"] | None = "auto",
    lowess: float | None = None,
    log_y: bool = False,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    x_ticks: Mapping[float, str] | None = None,
    y_label: str | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """Each arm's mean or median at each `x`, which is a number or else a visit in display order.

    By default a mean has bars of one standard error, and a median has its quartiles. Its results are n, the statistic
    and the ends of the bar at each point.

    With `lowess`, a span such as 0.5, the points are not joined: the curve is `biostat.lowess` of them, and its values
    are results too. `x_ticks` gives the numbers to label, with their texts.
    """
    bars = _checked(statistic, bars)
    plot = Plot(data, by, where, arms, decimals)
    plot.need(variable, numeric=True)
    plot.need(x, numeric=lowess is not None or x_ticks is not None)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    shown, precision, categories = plot.arms(), plot.scope.precision(variable), plot.categories(x)
    if numeric := plot.scope.data.schema[x].is_numeric():
        categories = {value: f"{value:.10g}" for value in sorted(categories)}
    method = f"Points are {statistic}s" + (f"; bars show {_BARS[bars]}" if bars else "")
    method += "" if lowess is None else f"; curves are LOWESS fits to the points, with a span of {lowess:g}"
    series = []
    for index, arm in enumerate(shown):
        points, aside = [], dodge(index, len(shown), min(0.1 * len(shown), 0.5))
        groups = list(by_category(arm, x, categories))
        found = {value: _statistics(scope, variable, statistic, bars) for _, value, scope in groups}
        if lowess is not None:
            found = _smoothed(found, statistic, lowess)
        for place, value, scope in groups:
            values = found[value]
            plot.add_statistics((categories[value],), arm, scope, values, precision=precision, method=method)
            ends = ("q1", "q3") if "q1" in values else ("lower", "upper")
            drawn = (values.get(name) for name in (statistic, *ends, "lowess"))
            points.append(_Point(value if numeric else place + aside, *(math.nan if y is None else y for y in drawn)))
        series.append((arm.look, points))
    every = [point for _, points in series for point in points]
    if bars:
        plot.omit(sum(math.isnan(point.upper) for point in every), "bar", "where one value gives no spread")
    if lowess is not None:
        plot.omit(sum(math.isnan(points[0].fitted) for _, points in series if points), "curve", "with too few points")
    if log_y:
        plot.omit(sum(point.y <= 0 for point in every), statistic, "of 0 or less, on a log axis")
        plot.omit(sum(point.lower <= 0 < point.y for point in every), "lower bar", "reaching 0 or less, on a log axis")
        series = [(look, [_on_log_axis(point) for point in points]) for look, points in series]
    across = plot.scale(x, x_label, texts=None if numeric else list(categories.values()))
    up = plot.scale(variable, y_label, log_y)
    draw = partial(_draw, series=series, x=replace(across, ticks=x_ticks), y=up, smooth=lowess is not None)
    return plot.figure(draw, Look.joined_points, [*footnotes, f"{method}."])


def subject_plot(
    data: Frame,
    variable: str = "AVAL",
    *,
    x: str,
    by: str | None = None,
    reference: float | None = None,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A line for each subject, in the look of the arm, over `x`, which is a number or else a visit in display order.

    `reference` is a horizontal line. Its results are the number of values at each `x`.
    """
    plot = Plot(data, by, where, arms, None)
    plot.need(variable, numeric=True)
    plot.need(x)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    categories, numeric = plot.categories(x), plot.scope.data.schema[x].is_numeric()
    places = {value: value if numeric else place for place, value in enumerate(categories)}
    lines = []
    for arm in plot.arms():
        for _, value, scope in by_category(arm, x, categories):
            plot.add_statistics((categories[value],), arm, scope, {"n": scope.data.height}, method="Records drawn")
        for own in arm.scope.data.sort("USUBJID").partition_by("USUBJID"):
            lines.append((arm.look, sorted((places[at], y) for at, y in zip(own[x], own[variable], strict=True))))
    across = plot.scale(x, x_label, texts=None if numeric else list(categories.values()))
    draw = partial(_draw_subjects, lines=lines, reference=reference, x=across, y=plot.scale(variable, y_label))
    return plot.figure(draw, Look.joined_points, [*footnotes, "Each line is one subject."])


def _draw_subjects(
    canvas: "Canvas",
    *,
    lines: Sequence[tuple[Look, Sequence[tuple[float, float]]]],
    reference: float | None,
    x: Scale,
    y: Scale,
) -> None:
    axes = open_axes(canvas, x, y)
    if reference is not None:
        axes.axhline(reference, **GUIDE)
    for look, points in lines:
        style: dict[str, Any] = look.joined_points() | {"linewidth": 0.7, "markersize": 3}
        axes.plot([at for at, _ in points], [value for _, value in points], **style)
    close_axes(axes)


def _checked(statistic: Statistic, bars: Bars | Literal["auto"] | None) -> Bars | None:
    check_option("statistic", statistic, Statistic)
    check_option("bars", bars, ["auto", *_BARS, None])
    if bars == "auto":
        return "se" if statistic == "mean" else "quartiles"
    if statistic == "median" and bars not in ("quartiles", None):
        raise failure("bad-argument", f"bars={bars!r} belongs to a mean, not a median", 'Use "quartiles" or None.')
    return bars


def _statistics(scope: Scope, variable: str, statistic: Statistic, bars: Bars | None) -> Values:
    if bars == "quartiles":
        return summarised(scope, variable, "n", statistic, "q1", "q3")
    if bars is None:
        return summarised(scope, variable, "n", statistic)
    if bars == "ci":
        found = biostat.mean(scope.data[[variable]], variable)
        return {"n": found.n, "mean": found.estimate, "lower": found.lower, "upper": found.upper}
    values = summarised(scope, variable, "n", "mean", bars)
    mean, spread = values["mean"], values[bars]
    if mean is None or spread is None:
        return values | {"lower": None, "upper": None}
    return values | {"lower": mean - spread, "upper": mean + spread}


def _smoothed(found: Mapping[Any, Values], statistic: Statistic, span: float) -> dict[Any, Values]:
    """`found` is in the order of x, as the rows of the fit are."""
    points = pl.DataFrame({"x": list(found), "y": [values[statistic] for values in found.values()]})
    curve = biostat.lowess(points, "y", x="x", span=span)
    return {at: {**values, "lowess": fit.estimate} for (at, values), fit in zip(found.items(), curve, strict=True)}


def _on_log_axis(point: _Point) -> _Point:
    point = point._replace(fitted=math.nan) if point.fitted <= 0 else point
    if point.y <= 0:
        return _Point(point.x, math.nan, math.nan, math.nan)
    return point._replace(lower=math.nan) if point.lower <= 0 else point


def _draw(
    canvas: "Canvas", *, series: Sequence[tuple[Look, Sequence[_Point]]], x: Scale, y: Scale, smooth: bool
) -> None:
    axes = open_axes(canvas, x, y)
    for look, points in series:
        places, style = [point.x for point in points], look.points() if smooth else look.joined_points()
        axes.plot(places, [point.y for point in points], zorder=3, **style)
        if smooth:
            axes.plot(places, [point.fitted for point in points], zorder=3, **look.line())
        across = [point.x for point in points for _ in range(4)]
        bars = [end for point in points for end in (point.lower, point.y, point.upper, math.nan)]
        caps = [index for index in range(len(bars)) if index % 2 == 0]
        axes.plot(across, bars, color=look.colour, linewidth=0.7, marker="_", markevery=caps, markeredgewidth=0.7)
    close_axes(axes)
