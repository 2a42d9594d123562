"""Forest plots: a table of estimates, with their limits drawn."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from biostat import Result
from tlf._body import Figure
from tlf._conventions import current
from tlf._figures.axes import GUIDE, Scale, close_axes, open_axes
from tlf._figures.drawing import Drawing, message
from tlf._figures.fitting import count_lines, font_size, room, shrunk, widest, wrapped
from tlf._figures.printed import INTERVAL, cell_of, notes_on
from tlf._notes import not_estimable_note
from tlf._numbers import Digits
from tlf._results import Cell, Line, Path
from trialdata import check_option, failure, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tlf._body import Canvas

Forest: TypeAlias = Mapping[str, "Result | Forest"]
# One wild limit must not squeeze all the other rows: a log axis ends this factor beyond the furthest estimate.
_FURTHEST = 10
_INTERACTION = "Interaction p"


def forest_plot(
    rows: Forest,
    *,
    columns: Mapping[str, str] | None = None,
    interactions: Mapping[str, Result] | None = None,
    heading: str = "Hazard ratio (95% CI)",
    reference: float | None = 1,
    log_x: bool = True,
    x_range: tuple[float, float] | None = None,
    x_label: str = "",
    sides: tuple[str, str] | None = None,
    decimals: Mapping[str, Digits] | None = None,
    footnotes: Sequence[str] = (),
    method_notes: bool = True,
) -> Figure:
    """A row for each result, with its estimate and limits drawn and printed. A nested mapping is a heading with rows.

    `columns` prints more of each result, as in `{"N": "{n}"}`. `sides` labels the left and the right of `reference`.
    `interactions` gives a heading its test, whose p-value is printed beside it. An arrow marks a limit that is off the
    axis, which `x_range` can fix. Without `method_notes`, your `footnotes` alone name the methods.
    """
    numbers = current().numbers.with_decimals(decimals)
    if log_x and any(value is not None and value <= 0 for value in (reference, *(x_range or ()))):
        raise failure("bad-argument", "on a log axis, reference and x_range must be above 0", "Or give log_x=False.")
    if x_range and x_range[0] >= x_range[1]:
        raise failure("bad-argument", f"x_range cannot be {x_range!r}", "Give the lower end first.")
    templates = {**(columns or {}), heading: INTERVAL}
    lines = [
        Line(path, {(head,): cell_of(result, path[-1], cell, numbers) for head, cell in templates.items()})
        if result is not None
        else Line(path)
        for path, result in _flattened(rows, ())
    ]
    intervals = [_interval(line, heading) for line in lines if line.cells]
    for name, test in (interactions or {}).items():
        check_option("interactions", name, [line.path[-1] for line in lines if (heading,) not in line.cells])
        tested: dict[Path, Cell] = {(_INTERACTION,): cell_of(test, name, "{p}", numbers)}
        lines = [Line(line.path, tested) if line.path[-1] == name and not line.cells else line for line in lines]
    if not intervals:
        return Figure(_draw=message(numbers.no_records), footnotes=footnotes)
    low, high = x_range or _range(intervals, reference, log_x)
    off = sum(estimate is not None and not low <= estimate <= high for _, estimate, _ in intervals)
    omissions = [f"Not drawn: {plural(off, 'estimate')} off the axis."] if off else []
    cut = any(value is not None and not low <= value <= high for interval in intervals for value in interval)
    notes = notes_on(lines, numbers) if method_notes else not_estimable_note(lines, numbers)
    notes += ["An arrow marks a limit that is off the axis."] if cut else []
    heads = [*templates, *([_INTERACTION] if interactions else [])]
    forest = _Forest(lines, heads, heading, Scale(x_label, log_x), (low, high), reference, sides)
    return Figure(_draw=Drawing(forest.draw, (), omissions), _lines=lines, footnotes=[*footnotes, *notes, *omissions])


def _flattened(rows: Forest, above: Path) -> Iterator[tuple[Path, Result | None]]:
    for label, row in rows.items():
        path = (*above, str(label))
        if isinstance(row, Mapping):
            yield path, None
            yield from _flattened(row, path)
        else:
            yield path, row


def _interval(line: Line, heading: str) -> list[float | None]:
    return [line.cells[heading,].values[name] for name in ("lower", "estimate", "upper")]


def _range(intervals: Sequence[Sequence[float | None]], reference: float | None, log: bool) -> tuple[float, float]:
    def usable(values: Sequence[float | None]) -> list[float]:
        return [value for value in (*values, reference) if value is not None and (value > 0 or not log)] or [1]

    values, estimates = usable([value for row in intervals for value in row]), usable([row[1] for row in intervals])
    low, high = min(values), max(values)
    if not log:
        margin = 0.06 * (high - low) or 1
        return low - margin, high + margin
    low, high = max(low, min(estimates) / _FURTHEST), min(high, max(estimates) * _FURTHEST)
    factor = (high / low) ** 0.06 if high > low else 2
    # At least a quarter of the axis lies on each side of the reference, for its label.
    if reference is not None:
        low, high = min(low, reference / (high / reference) ** 0.3), max(high, reference * (reference / low) ** 0.3)
    return low / factor, high * factor


@dataclass(frozen=True)
class _Forest:
    lines: Sequence[Line]
    heads: Sequence[str]
    heading: str
    x: Scale
    ends: tuple[float, float]
    reference: float | None
    sides: tuple[str, str] | None

    def draw(self, canvas: "Canvas") -> None:
        (width, height), em = room(canvas), font_size()
        labels = [wrapped(line.path[-1], 0.35 * width) for line in self.lines]
        texts = [
            [line.cells[head,].text() if (head,) in line.cells else "" for line in self.lines] for head in self.heads
        ]
        heads = [
            wrapped(head, max(widest(column), 0.2 * width)) for head, column in zip(self.heads, texts, strict=True)
        ]
        widths = [1.08 * widest([head, *column]) + em for head, column in zip(heads, texts, strict=True)]
        indents = [em * (len(line.path) - 1) for line in self.lines]
        left = em + max(1.08 * widest([label]) + indent for label, indent in zip(labels, indents, strict=True))
        heights = [count_lines(label) + 0.15 for label in labels]
        needed = 1.1 * em * (sum(heights) + max(map(count_lines, heads)) + 2 * bool(self.sides))
        size = shrunk((height - (5 if self.x.label else 3.5) * em) / needed, 0.7 * width / (left + sum(widths)))
        scale = size / em
        plotted = width - scale * (left + sum(widths))

        axes = open_axes(canvas, replace(self.x, label=wrapped(self.x.label, plotted)), Scale(""))
        # A few rows stay together, rather than spread over the page.
        axes.set(xlim=self.ends, ylim=(sum(heights), 0), yticks=[], anchor="N")
        if (tall := 2.4 * em * sum(heights)) < height / 2:
            axes.set_box_aspect(tall / plotted)
        axes.spines["left"].set_visible(False)

        def write(text: str, side: int, y: float, shift: float, **style: Any) -> None:
            where: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
            style = {"va": "center", "size": size, "annotation_clip": False, **where, **style}
            axes.annotate(text, (side, y), (scale * shift, 0), **style)

        middles = [sum(widths[:index]) + (column + em) / 2 for index, column in enumerate(widths)]
        for head, middle in zip(heads, middles, strict=True):
            write(head, 1, 0, middle, ha="center", va="bottom", weight="bold")
        for row, line in enumerate(self.lines):
            y = sum(heights[:row]) + heights[row] / 2
            estimated = (self.heading,) in line.cells
            write(labels[row], 0, y, indents[row] - left, weight="normal" if estimated else "bold")
            for column, middle in zip(texts, middles, strict=True):
                if column[row]:
                    write(column[row], 1, y, middle, ha="center")
            if estimated:
                self._draw_interval(axes, y, *_interval(line, self.heading))
        if self.reference is not None:
            axes.axvline(self.reference, **GUIDE)
        self._label_sides(axes, plotted, size)
        close_axes(axes)

    def _draw_interval(
        self, axes: "Axes", y: float, lower: float | None, estimate: float | None, upper: float | None
    ) -> None:
        low, high = self.ends
        known = [min(max(value, low), high) for value in (lower, estimate, upper) if value is not None]
        axes.plot(known, [y] * len(known), color="black", linewidth=1)
        for value, mark in ((lower, "|"), (upper, "|"), (estimate, "s")):
            if value is not None:
                marker = "<" if value < low else ">" if value > high else mark
                axes.plot([min(max(value, low), high)], [y], marker=marker, color="black", clip_on=False)

    def _label_sides(self, axes: "Axes", plotted: float, size: float) -> None:
        if not self.sides:
            return
        to_fraction = axes.transData + axes.transAxes.inverted()
        split = 0.5 if self.reference is None else float(to_fraction.transform((self.reference, 0))[0])
        split = min(max(split, 0.15), 0.85)
        for text, share, shift, align in zip(self.sides, (split, 1 - split), (-4, 4), ("right", "left"), strict=True):
            text = wrapped(text, (share * plotted - 8) * font_size() / size)
            where: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
            axes.annotate(text, (split, 1), (shift, 0), ha=align, va="bottom", size=size, style="italic", **where)
