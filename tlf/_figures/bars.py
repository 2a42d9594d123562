"""Bar charts: the percent of each arm at each value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from tlf._body import Figure
from tlf._figures.axes import Scale, open_axes, plain
from tlf._figures.drawing import Drawing
from tlf._figures.looks import Look
from tlf._figures.plot import Plot, summarised
from tlf._numbers import Digits
from trialdata import Frame

if TYPE_CHECKING:
    from tlf._body import Canvas

_CENTRES = {"mean": "--", "median": ":"}


@dataclass(frozen=True)
class _Bars:
    title: str
    look: Look
    percents: Sequence[float]
    centres: Sequence[tuple[str, float, str]]
    """The text, place and dashes of each."""


def bar_plot(
    data: Frame,
    variable: str = "AVAL",
    *,
    by: str | None = None,
    levels: Sequence[Any] | None = None,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str = "Percent",
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A chart for each arm, on the same axes, with a bar for the percent of its values that equal each level.

    `levels` have a place even if nobody has them, and come before any others. Numbers stand on a scale, where the mean
    and the median are marked. Its results are each bar's n and percent, and the number of values with those two.
    """
    plot = Plot(data, by, where, arms, decimals)
    plot.need(variable)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)
    numeric, seen = plot.scope.data[variable].dtype.is_numeric(), plot.categories(variable)
    known = plot.levels(variable)
    texts = known if levels is None else {level: known.get(level, str(level)) for level in levels} | seen
    if numeric:
        texts = {level: plain(level) for level in sorted({*(levels or ()), *seen})}
    charts = []
    for arm in plot.arms():
        scope, percents, centres = arm.scope, [], []
        groups, size = scope.groups(variable), scope.data.height
        for level, text in texts.items():
            part = groups.get(level) or scope.within(variable, level, scope.data.clear())
            percents.append(100 * part.data.height / size if size else 0.0)
            values = {"n": part.data.height, "percent": percents[-1] if size else None}
            plot.add_statistics((text,), arm, part, values, method="Percent of the values", denominator=size)
        summary = summarised(scope, variable, "n", *_CENTRES) if numeric else {"n": float(size)}
        template = ", ".join(f"{{{name}}}" for name in summary)
        precision = plot.scope.precision(variable) if numeric else 0
        cell = scope.cell(template, summary, scope.data, precision=precision, method=f"Summary of {variable}")
        printed = plot.add(("All values",), (arm.name,), cell).texts()
        for name, dashes in _CENTRES.items():
            if (centre := summary.get(name)) is not None:
                centres.append((f"{name.capitalize()} {printed[name]}", centre, dashes))
        charts.append(_Bars(f"{arm.head} (n = {size})", arm.look, percents, centres))
    x = plot.scale(variable, x_label, texts=None if numeric else list(texts.values()))
    places = list(texts) if numeric else list(range(len(texts)))
    draw = partial(_draw, charts, places, x, Scale(y_label))
    figure = plot.figure(draw, Look.line, footnotes)
    # Each chart is titled with its arm, so no legend is needed.
    return replace(figure, _draw=replace(cast(Drawing, figure._draw), keys=()))


def _draw(charts: Sequence[_Bars], places: Sequence[float], x: Scale, y: Scale, canvas: "Canvas") -> None:
    grid = canvas.add_gridspec(len(charts), 1)
    step = min((after - before for before, after in pairwise(places)), default=1)
    top = 1.1 * max(max(chart.percents) for chart in charts) or 1
    for index, chart in enumerate(charts):
        axes = open_axes(canvas.add_subfigure(grid[index]), x, y)
        colour = chart.look.colour
        axes.bar(places, chart.percents, 0.8 * step, facecolor=(colour, 0.4), edgecolor=colour, linewidth=0.7)
        for text, centre, dashes in chart.centres:
            axes.axvline(centre, color="black", linestyle=dashes, label=text)
        if chart.centres:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0, borderaxespad=0.3)
        axes.set_title(chart.title, loc="left", size="medium", weight="bold")
        axes.set(xlim=(places[0] - 0.7 * step, places[-1] + 0.7 * step), ylim=(0, top))
