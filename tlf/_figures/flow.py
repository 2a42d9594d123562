"""The flow of participants through a trial, counted from their records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import polars as pl

from tlf._body import Figure
from tlf._figures.drawing import Drawing
from tlf._figures.fitting import LEADING, count_lines, font_size, room, shrunk, wrapped
from tlf._figures.plot import Plot
from tlf._rows.sections import ordered_groups
from tlf._scope import Scope
from trialdata import Frame, check_option, failure

if TYPE_CHECKING:
    from tlf._body import Canvas


@dataclass(frozen=True)
class _Box:
    text: str
    left: str = ""
    """Who left on the way here."""
    joined: bool = True


def flow_diagram(
    subjects: Frame,
    stages: Mapping[str, pl.Expr | None],
    *,
    by: str,
    split: str,
    reasons: Mapping[str, tuple[str, str]] | None = None,
    aside: Mapping[str, str] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A box for each of `stages`, counting those of the stage before who meet its condition (None for all of them).

    After the stage `split`, each arm of `by` has a column. Those who do not reach a stage are counted beside the arrow,
    so the boxes always add up. `reasons` gives a stage a heading for them and the variable that says why, as in
    `{"Randomised": ("Screen failure", "SCRFREAS")}`. `aside` puts a last box under each arm for what is no stage:
    `{"Discontinued": "DCSREAS"}` counts the arm's subjects who have a value, by that value.
    """
    check_option("split", split, list(stages))
    for stage in reasons or {}:
        check_option("reasons", stage, list(stages))
    plot = Plot(subjects, None, None, None, None)
    if plot.scope.data["USUBJID"].is_duplicated().any():
        raise failure(
            "duplicate-key", "a flow diagram needs one record per subject", "Give ADSL, or DM merged with it."
        )
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)

    def counted(path: tuple[str, ...], column: str, scope: Scope, why: str | None = None) -> str:
        def n(part: Scope, *row: str) -> str:
            return plot.add((*path, *row), (column,), part.count(part.data, scope.data.height, template="{n}")).text()

        groups = [(text or "No reason given", part) for text, part in ordered_groups(scope, why)] if why else []
        return "\n".join([f"{path[-1]} (n = {n(scope)})", *(f"{text}: {n(part, text)}" for text, part in groups)])

    def followed(scope: Scope, names: Sequence[str], column: str) -> tuple[list[_Box], Scope]:
        boxes = []
        for name in names:
            condition, left = stages[name], ""
            if condition is not None:
                gone, scope = scope.where(~condition.fill_null(False)), scope.where(condition)
                heading, why = (reasons or {}).get(name, ("Excluded", None))
                left = counted((name, heading), column, gone, why) if gone.data.height else ""
            boxes.append(_Box(counted((name,), column, scope), left))
        return boxes, scope

    names, parting = list(stages), list(stages).index(split) + 1
    trunk, allocated = followed(plot.scope, names[:parting], "Total")
    branches = []
    for text, members in ordered_groups(allocated, by):
        arm = text or f"{by} missing"
        boxes = [_Box(counted((arm,), arm, members)), *followed(members, names[parting:], arm)[0]]
        for label, why in (aside or {}).items():
            boxes.append(_Box(counted((label,), arm, members.where(pl.col(why).is_not_null()), why), joined=False))
        branches.append(boxes)
    return Figure(_draw=Drawing(partial(_draw, trunk, branches)), _lines=plot.lines(), footnotes=footnotes)


def _draw(trunk: Sequence[_Box], branches: Sequence[Sequence[_Box]], canvas: "Canvas") -> None:
    """Heights are in lines of text, from the top. Widths are fractions of the whole."""
    (width, height), share = room(canvas), 1 / max(len(branches), 1)

    def fitted(box: _Box, span: float) -> _Box:
        return replace(box, text=wrapped(box.text, 0.4 * span * width), left=wrapped(box.left, 0.5 * span * width))

    rows = [[(0.5, 0.8, fitted(box, 0.8))] for box in trunk] + [
        [((place + 0.22) * share, share, fitted(box, share)) for place, box in enumerate(row)]
        for row in zip(*branches, strict=True)
    ]
    gaps = [max(2.2, *(count_lines(box.left) + 1.2 for *_, box in row)) for row in rows]
    gaps[0] = 0.5 if not trunk[0].left else gaps[0]
    talls = [max(count_lines(box.text) for *_, box in row) + 0.8 for row in rows]
    needed = sum(gaps) + sum(talls) + 0.5
    size = shrunk(0.97 * height / (needed * LEADING * font_size()))
    axes = canvas.subplots()
    axes.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(needed, 0))
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    bottom = 0.0
    for index, (row, gap, tall) in enumerate(zip(rows, gaps, talls, strict=True)):
        top, middle, parts = bottom + gap, bottom + gap / 2, index == len(trunk)
        for x, span, box in row:
            sides = [x - 0.21 * span, x + 0.21 * span]
            axes.fill_between(
                sides,
                top,
                top + tall,
                facecolor="0.95",
                edgecolor="black",
                linewidth=0.8,
                linestyle="-" if box.joined else "--",
            )
            axes.text(x, top + tall / 2, box.text, ha="center", va="center", size=size)
            if parts:
                axes.plot([0.5, 0.5, x], [bottom, middle, middle], color="black", linewidth=0.8)
            if index and box.joined:
                axes.annotate("", (x, top), (x, middle if parts else bottom), arrowprops=arrow)
            if box.left:
                axes.annotate("", (x + 0.23 * span, middle), (x, middle), arrowprops=arrow)
                frame = {"facecolor": "white", "linewidth": 0.6, "pad": 3}
                axes.text(x + 0.24 * span, middle, box.left, va="center", size=size, bbox=frame)
        bottom = top + tall
