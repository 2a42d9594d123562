"""What is given and measured when: a time line of a trial's design."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from tlf._body import Figure
from tlf._figures.axes import Scale, open_axes
from tlf._figures.drawing import Drawing
from trialdata import failure

if TYPE_CHECKING:
    from tlf._body import Canvas

Span = tuple[float, float]
Rows = Mapping[str, Sequence[float | Span]]


def schedule_plot(
    rows: Rows,
    *,
    x_label: str,
    x_ticks: Mapping[float, str] | None = None,
    shaded: Mapping[str, Span] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A line for each of `rows`, with a point for each time and a bar for each (start, end). It has no results.

    `shaded` marks spans across all the rows, each under its name. `x_ticks` gives the times to label, with their texts.
    """
    if not rows:
        raise failure("bad-argument", "a schedule needs one or more rows", 'Give them as in {"ECG": [0, 30, 60]}.')
    draw = partial(_draw, rows=rows, x=Scale(x_label, ticks=x_ticks), shaded=shaded or {})
    return Figure(_draw=Drawing(draw), footnotes=footnotes)


def _draw(canvas: "Canvas", *, rows: Rows, x: Scale, shaded: Mapping[str, Span]) -> None:
    axes = open_axes(canvas, x, Scale(""))
    axes.use_sticky_edges = False
    for name, (start, end) in shaded.items():
        axes.axvspan(start, end, color="#E69F00", alpha=0.35, linewidth=0)
        axes.text((start + end) / 2, 1.01, name, ha="center", va="bottom", transform=axes.get_xaxis_transform())
    for place, times in enumerate(rows.values()):
        for time in times:
            if isinstance(time, tuple):
                axes.barh(place, time[1] - time[0], left=time[0], height=0.4, color="0.35")
            else:
                axes.plot(time, place, "o", color="black")
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(color="0.88", linewidth=0.5)
    axes.set_axisbelow(True)
