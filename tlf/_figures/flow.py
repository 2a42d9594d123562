"""The flow of participants through a trial, counted from their records."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from tlf._body import Figure
from tlf._figures.drawing import Drawing
from tlf._figures.fitting import LEADING, count_lines, font_size, room, shrunk, widest, wrapped
from tlf._figures.plot import Plot
from tlf._rows.sections import ordered_groups
from tlf._scope import Scope
from trialdata import Frame, check_option, failure

if TYPE_CHECKING:
    from tlf._body import Canvas

Details: TypeAlias = Mapping[str, pl.Expr | tuple[pl.Expr, str]]
# About what a figure of the usual shape holds at full size.
_MANY_LINES = 34


@dataclass(frozen=True)
class _Box:
    text: str
    left: str = ""
    """Who left on the way here."""
    joined: bool = True
    detailed: bool = False


def flow_diagram(
    subjects: Frame,
    stages: Mapping[str, pl.Expr | None],
    *,
    by: str | None = None,
    split: str | None = None,
    reasons: Mapping[str, tuple[str, str | None]] | None = None,
    aside: Mapping[str, str] | None = None,
    details: Mapping[str, Details] | None = None,
    footnotes: Sequence[str] = (),
) -> Figure:
    """A box for each of `stages`, counting those of the stage before who meet its condition (None for all of them).

    After the stage `split`, each arm of `by` has a column; without the two there is one column, as for a crossover.
    Those who do not reach a stage are counted beside the arrow, so the boxes always add up.

    `reasons` gives a stage a heading for them and any variable that says why, as in
    `{"Randomised": ("Screen failure", "SCRFREAS")}`. `aside` puts a last box under each arm for what is no stage:
    `{"Discontinued": "DCSREAS"}` counts the arm's subjects who have a value, by that value.

    `details` gives a stage's box further lines, each counting those in it who meet a condition; a variable after the
    condition adds their reasons: `{"Day 30": {"Lost": (col("FUST30") == "LOST", "FURS30")}}`. Those of `split` go into
    each arm's first box.
    """
    if (by is None) != (split is None):
        raise failure("bad-argument", "by= and split= go together", "Give both, or neither for a single column.")
    check_option("split", split, [*stages, None] if split is None else list(stages))
    for stage in reasons or {}:
        check_option("reasons", stage, list(stages))
    for stage in details or {}:
        check_option("details", stage, list(stages))
    plot = Plot(subjects, None, None, None, None)
    if plot.scope.data["USUBJID"].is_duplicated().any():
        raise failure(
            "duplicate-key", "a flow diagram needs one record per subject", "Give ADSL, or DM merged with it."
        )
    if plot.scope.data.is_empty():
        return plot.empty(footnotes)

    def counted(
        path: tuple[str, ...], column: str, scope: Scope, why: str | None = None, more: Details | None = None
    ) -> str:
        def n(part: Scope, *row: str) -> str:
            return plot.add((*path, *row), (column,), part.count(part.data, scope.data.height, template="{n}")).text()

        def by_reason(whole: Scope, variable: str | None, *row: str) -> list[str]:
            groups = ordered_groups(whole, variable) if variable else ()
            named = ((text or "No reason given", part) for text, part in groups)
            return [f"{text}: {n(part, *row, text)}" for text, part in named]

        lines = [f"{path[-1]} (n = {n(scope)})", *by_reason(scope, why)]
        for label, detail in (more or {}).items():
            condition, variable = detail if isinstance(detail, tuple) else (detail, None)
            part = scope.where(condition)
            line, listed = f"{label}: {n(part, label)}", "; ".join(by_reason(part, variable, label))
            lines.append(f"{line}\n({listed})" if listed else line)
        return "\n".join(lines)

    def followed(scope: Scope, names: Sequence[str], column: str) -> tuple[list[_Box], Scope]:
        boxes = []
        for name in names:
            condition, left = stages[name], ""
            if condition is not None:
                gone, scope = scope.where(~condition.fill_null(False)), scope.where(condition)
                heading, why = (reasons or {}).get(name, ("Excluded", None))
                left = counted((name, heading), column, gone, why) if gone.data.height else ""
            more = None if name == split else (details or {}).get(name)
            boxes.append(_Box(counted((name,), column, scope, more=more), left, detailed=bool(more)))
        return boxes, scope

    def apart(scope: Scope, column: str) -> list[_Box]:
        return [
            _Box(counted((label,), column, scope.where(pl.col(why).is_not_null()), why), joined=False)
            for label, why in (aside or {}).items()
        ]

    names = list(stages)
    parting = len(names) if split is None else names.index(split) + 1
    trunk, allocated = followed(plot.scope, names[:parting], "Total")
    branches = []
    if by is None:
        trunk += apart(plot.scope, "Total")
    for text, members in ordered_groups(allocated, by) if by else ():
        arm = text or f"{by} missing"
        more = (details or {}).get(names[parting - 1])
        first = _Box(counted((arm,), arm, members, more=more), detailed=bool(more))
        branches.append([first, *followed(members, names[parting:], arm)[0], *apart(members, arm)])
    column = [*trunk, *(branches[0] if branches else ())]
    is_long = sum(count_lines(box.text) + count_lines(box.left) + 2 for box in column) > _MANY_LINES
    drawing = Drawing(partial(_draw, trunk, branches), tall=is_long)
    return Figure(_draw=drawing, _lines=plot.lines(), footnotes=footnotes)


@dataclass(frozen=True)
class _Placed:
    """Widths are fractions of the whole. A box may reach further to one side of its arrows."""

    box: _Box
    arrow: float
    sides: tuple[float, float]
    beside: tuple[float, float]
    """Where those who left may be written."""

    def fitted(self, width: float) -> "_Placed":
        text = _broken(self.box.text, 0.94 * (self.sides[1] - self.sides[0]) * width)
        left = _broken(self.box.left, (self.beside[1] - self.beside[0]) * width)
        return replace(self, box=replace(self.box, text=text, left=left))


def _broken(text: str, width: float) -> str:
    """A count stays with the word before it, and a reason in a list stays whole if it can."""
    text = re.sub(r"(?:(?<=; )|(?<=\n)(?=\())[^;\n]+;?", lambda reason: _whole(reason[0], width), text)
    tied = re.sub(r"(?<=:) (?=\d)|(?<=\(n) |(?<=\(n =) ", "\xa0", text)
    return wrapped(tied, width).replace("\xa0", " ")


def _whole(words: str, width: float) -> str:
    return words.replace(" ", "\xa0") if widest([words]) <= width else words


def _placed(trunk: Sequence[_Box], branches: Sequence[Sequence[_Box]]) -> list[list[_Placed]]:
    share, leavers = 1 / max(len(branches), 1), any(box.left for boxes in branches for box in boxes)
    detailed = any(box.detailed for boxes in branches for box in boxes)

    def in_arm(place: int, box: _Box) -> _Placed:
        # Details need the whole column. With nobody to count beside the arrows, these then run down its middle.
        arrow, right = (0.48, 0.95) if detailed and not leavers else (0.22, 0.95 if box.detailed else 0.43)
        x, *edges = ((place + part) * share for part in (arrow, 0.01, right, 0.46, 0.96))
        return _Placed(box, x, (edges[0], edges[1]), (edges[2], edges[3]))

    return [
        *([_Placed(box, 0.5, (0.332, 0.668), (0.692, 0.99))] for box in trunk),
        *([in_arm(place, box) for place, box in enumerate(row)] for row in zip(*branches, strict=True)),
    ]


def _draw(trunk: Sequence[_Box], branches: Sequence[Sequence[_Box]], canvas: "Canvas") -> None:
    """Heights are in lines of text, from the top."""
    width, height = room(canvas)
    # Smaller text breaks into fewer lines, so the size is found by trying.
    for percent in range(100, 20, -4):
        rows = [[each.fitted(100 * width / percent) for each in row] for row in _placed(trunk, branches)]
        gaps = [max(2.2, *(count_lines(each.box.left) + 1.2 for each in row)) for row in rows]
        gaps[0] = 0.5 if not trunk[0].left else gaps[0]
        talls = [max(count_lines(each.box.text) for each in row) + 0.8 for row in rows]
        needed = sum(gaps) + sum(talls) + 0.5
        if (fits := 0.97 * height / (needed * LEADING * font_size())) >= percent / 100:
            break
    text: dict[str, Any] = {"va": "center", "size": shrunk(fits, percent / 100), "linespacing": 1.15}
    axes = canvas.subplots()
    axes.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(needed, 0))
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    bottom = 0.0
    for index, (row, gap, tall) in enumerate(zip(rows, gaps, talls, strict=True)):
        top, middle, parts = bottom + gap, bottom + gap / 2, index == len(trunk)
        for each in row:
            x, box = each.arrow, each.box
            axes.fill_between(
                each.sides,
                top,
                top + tall,
                facecolor="0.95",
                edgecolor="black",
                linewidth=0.8,
                linestyle="-" if box.joined else "--",
            )
            axes.text(sum(each.sides) / 2, top + tall / 2, box.text, ha="center", **text)
            if parts:
                axes.plot([0.5, 0.5, x], [bottom, middle, middle], color="black", linewidth=0.8)
            if index and box.joined:
                axes.annotate("", (x, top), (x, middle if parts else bottom), arrowprops=arrow)
            if box.left:
                axes.annotate("", (each.beside[0] - 0.006, middle), (x, middle), arrowprops=arrow)
                frame = {"facecolor": "white", "linewidth": 0.6, "pad": 3}
                axes.text(each.beside[0], middle, box.left, bbox=frame, **text)
        bottom = top + tall
