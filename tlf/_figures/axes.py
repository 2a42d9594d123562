"""Axes in the one style: linear, logarithmic, or of categories."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tlf._figures.fitting import LEADING, count_lines, font_size, room, widest, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from tlf._body import Canvas

GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7, "zorder": 1}
# What the y axis takes of the width, in font sizes.
_MARGIN = 5


@dataclass(frozen=True)
class Scale:
    label: str
    log: bool = False
    categories: Sequence[str] | None = None
    """Their texts. They stand at 0, 1, 2 and so on."""
    ticks: Mapping[float, str] | None = None
    """On an axis of numbers: those to label, with their texts."""


def open_axes(canvas: "Canvas", x: Scale, y: Scale, *, taken: float = 0) -> "Axes":
    """`taken` is the height that the caller will fill with text above or below the axes."""
    width, height = room(canvas)
    size = font_size()
    axes = canvas.subplots()
    # Ticks are made when the page is rendered, by which time a panel's smaller font is no longer the default.
    axes.tick_params(labelsize=size)
    axes.set_xlabel(wrapped(x.label, width - 2 * _MARGIN * size))
    axes.set_ylabel(wrapped(y.label, max(height - taken - 5 * size, 6 * size)))
    if x.log:
        axes.set_xscale("log")
    if y.log:
        axes.set_yscale("log")
    if x.ticks:
        axes.set_xticks(list(x.ticks), list(x.ticks.values()))
    if x.categories is not None:
        _name_categories(axes, x.categories, slot(canvas, len(x.categories)))
    return axes


def close_axes(axes: "Axes") -> None:
    """Label the log axes with plain numbers, now that their range is known."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _log_ticks(axis)


def slot(canvas: "Canvas", categories: int) -> float:
    """The width that the text of each category may take."""
    return 0.92 * (room(canvas)[0] - _MARGIN * font_size()) / max(categories, 1)


def fits(texts: Sequence[str], width: float) -> bool:
    broken = [wrapped(text, width) for text in texts]
    return widest(broken) <= width and max(map(count_lines, broken), default=0) <= 3


def dodge(index: int, count: int, span: float) -> float:
    """How far from the middle of a category one of its arms stands.

    >>> dodge(0, 2, 0.8), dodge(0, 1, 0.8)
    (-0.2, 0.0)
    """
    return span * (index - (count - 1) / 2) / count


def plain(value: float) -> str:
    return f"{value:.10g}"


def _name_categories(axes: "Axes", texts: Sequence[str], width: float) -> None:
    places, size = range(len(texts)), font_size()
    for scale in (1, 0.85, 0.7):
        broken = [wrapped(text, width / scale) for text in texts]
        if fits(texts, width / scale) or (scale < 0.8 and widest(broken) <= width / scale):
            axes.set_xticks(places, broken, fontsize=scale * size)
            break
    else:
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor", "fontsize": 0.85 * size}
        upright: dict[str, Any] = {"rotation": 90, "fontsize": min(0.85 * size, width)}
        axes.set_xticks(places, texts, **(slant if width > 1.3 * LEADING * size else upright))
    axes.set_xlim(-0.5, max(len(texts), 1) - 0.5)


def _log_ticks(axis: "Axis") -> None:
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.8:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        crowded = decades > 3 or decades * 2 > axis.get_tick_space()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if not crowded or decades < 2 else (1,), numticks=9))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: plain(value)))
    axis.set_minor_formatter(ticker.NullFormatter())
