"""A symbol for each record."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import polars as pl

from biostat import Result
from tlf._body import Figure
from tlf._figures.axes import GUIDE, Scale, close_axes, open_axes, slot
from tlf._figures.fitting import font_size, shrunk, widest
from tlf._figures.looks import Look
from tlf._figures.plot import Plot
from tlf._figures.printed import INTERVAL, cell_of, notes_on
from tlf._numbers import Digits
from tlf._results import ACROSS, Cell
from trialdata import Frame, failure

if TYPE_CHECKING:
    from tlf._body import Canvas

_JITTER, _BESIDE = 0.3, 0.28
# Multiples of the golden ratio spread evenly, so neighbours in value stand apart, and no seed is needed.
_GOLDEN = (5**0.5 - 1) / 2


def scatter_plot(
    data: Frame,
    *,
    x: str,
    y: str = "AVAL",
    by: str | None = None,
    log_x: bool = False,
    log_y: bool = False,
    reference: float | None = None,
    estimates: Mapping[Any, Result] | None = None,
    where: pl.Expr | None = None,
    arms: Sequence[str] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """`y` against `x`, with a symbol for each arm and a horizontal line at `reference`.

    If `x` is text, or there are `estimates`, its values are categories whose points are spread sideways. `estimates`
    gives a category a result of one row, whose estimate and limits are drawn beside its points and printed above them.
    """
    plot = Plot(data, by, where, arms, decimals)
    plot.need(y, numeric=True)
    plot.need(x)
    categorical = bool(estimates) or not plot.scope.data.schema[x].is_numeric()
    if log_x and categorical and plot.scope.data.height:
        raise failure("bad-argument", f"{x} is drawn as categories, which have no log axis", "Leave out log_x.")
    if log_y and reference is not None and reference <= 0:
        raise failure("bad-argument", f"reference cannot be {reference} on a log axis", "Give a number above 0.")
    for variable in [name for name, log in ((x, log_x), (y, log_y)) if log]:
        plot.need_positive(variable)
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)

    categories = plot.categories(x) if categorical else {}
    numbers, cells = plot.scope.conventions.numbers, {}
    for value, result in (estimates or {}).items():
        text = categories.get(value, str(value))
        if text not in categories.values():
            categories[value] = text
        cell = plot.add((text,), ACROSS, cell_of(result, text, INTERVAL, numbers))
        cells[list(categories.values()).index(text)] = cell
    notes = ["A black diamond and its bar show the estimate and limits that are printed above them."] if cells else []
    notes += notes_on(plot.lines(), numbers)
    if log_y:
        off = sum(value <= 0 for cell in cells.values() for value in _interval(cell))
        plot.omit(off, "printed value", "of 0 or less, on a log axis")

    series = []
    for arm in plot.arms():
        plot.add_statistics(("Points",), arm, arm.scope, {"n": arm.scope.data.height}, method="Records drawn")
        points = arm.scope.data.select(x=x, y=y)
        series.append(
            (arm.look, _jittered(points, list(categories), arm.look) if categorical else points.sort("x", "y"))
        )
    across = plot.scale(x, x_label, log_x, list(categories.values()) if categorical else None)
    draw = partial(_draw, series=series, x=across, y=plot.scale(y, y_label, log_y), reference=reference, cells=cells)
    return plot.figure(draw, Look.points, [*footnotes, *notes])


def _jittered(points: pl.DataFrame, categories: Sequence[Any], look: Look) -> pl.DataFrame:
    places = {value: place for place, value in enumerate(categories)}
    placed = points.with_columns(x=pl.Series([places[value] for value in points["x"]], dtype=pl.Float64)).sort("x", "y")
    spread = (pl.int_range(pl.len()).over("x") * _GOLDEN + 0.5 + look.place / 7) % 1 - 0.5
    return placed.with_columns(pl.col("x") + _JITTER * spread)


def _interval(cell: Cell) -> list[float]:
    return [math.nan if (value := cell.values[name]) is None else value for name in ("lower", "estimate", "upper")]


def _draw(
    canvas: "Canvas",
    *,
    series: Sequence[tuple[Look, pl.DataFrame]],
    x: Scale,
    y: Scale,
    reference: float | None,
    cells: Mapping[int, Cell],
) -> None:
    axes = open_axes(canvas, x, y, taken=2 * font_size() if cells else 0)
    for look, points in series:
        axes.plot(points["x"].to_list(), points["y"].to_list(), markersize=4, markeredgewidth=0.8, **look.points())
    if reference is not None:
        axes.axhline(reference, **GUIDE)
    width = slot(canvas, len(x.categories or ()))
    for place, cell in cells.items():
        ends = [math.nan if y.log and value <= 0 else value for value in _interval(cell)]
        axes.plot([place + _BESIDE] * 3, ends, color="black", marker="_", markersize=7, markevery=[0, 2])
        axes.plot([place + _BESIDE], [ends[1]], "D", color="black")
        text = cell.text() if widest([cell.text()]) <= width else cell.text().replace(" ", "\n", 1)
        size = shrunk(width / widest([text]))
        axes.text(place, 1.01, text, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=size)
    close_axes(axes)
