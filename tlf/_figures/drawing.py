"""A figure's drawing, kept apart from its legend so that panels can share one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tlf._figures.fitting import count_lines, font_size, room, widest, wrapped

if TYPE_CHECKING:
    from tlf._body import Canvas


class Key(NamedTuple):
    """An entry of a legend."""

    text: str
    place: int
    """That of its look."""
    properties: Mapping[str, Any]


@dataclass(frozen=True)
class Drawing:
    body: Callable[["Canvas"], None]
    keys: Sequence[Key] = ()
    omissions: Sequence[str] = ()
    """The footnotes that count what is not drawn, and so are true of this drawing alone."""
    tall: bool = False
    """Whether it needs all the height of an upright page, where a plot would look stretched."""

    def __call__(self, canvas: "Canvas") -> None:
        import matplotlib

        with matplotlib.rc_context({"text.parse_math": False}):
            self.body(_below_legend(canvas, self.keys) if self.keys else canvas)


def message(text: str) -> Drawing:
    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        axes.set_axis_off()
        axes.text(0.5, 0.5, wrapped(text, 0.9 * room(canvas)[0]), ha="center", va="center")

    return Drawing(draw)


def _below_legend(canvas: "Canvas", keys: Sequence[Key]) -> "Canvas":
    """Put the legend in a strip of its own, where no curve can run through it, and return the rest."""
    from matplotlib.lines import Line2D

    (width, height), size = room(canvas), font_size()
    beside = 5.5 * size
    texts = [wrapped(key.text, width - beside) for key in keys]
    rows = math.ceil(len(keys) / max(1, width // (widest(texts) + beside)))
    needed = min(size * (rows * (1.15 * max(map(count_lines, texts)) + 0.25) + 0.4), height / 2)
    grid = canvas.add_gridspec(2, 1, height_ratios=[needed, height - needed], hspace=0)
    canvas.add_subfigure(grid[0]).legend(
        [Line2D([], [], **key.properties) for key in keys],
        texts,
        loc="center",
        ncols=math.ceil(len(keys) / rows),
        handlelength=3,
        handletextpad=0.5,
        columnspacing=1.5,
        labelspacing=0.25,
        borderpad=0,
    )
    return canvas.add_subfigure(grid[1])
