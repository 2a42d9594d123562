"""Several figures on one page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tlf._body import Figure
from tlf._figures.drawing import Drawing, Key
from tlf._figures.fitting import font_size, room, wrapped
from tlf._parts import lines_of
from trialdata import failure

if TYPE_CHECKING:
    from tlf._body import Canvas


def panels(parts: Mapping[str, Figure], *, columns: int = 2, footnotes: Sequence[str] = ()) -> Figure:
    """Figures side by side, each under its title. In the results, a row's name begins with that title.

    They share one legend, unless a look stands for different things in different panels.
    """
    if not parts or not all(isinstance(part, Figure) and not part._parts for part in parts.values()):
        advice = "For several pages, give a panels(...) for each to tlf.pages."
        raise failure("bad-argument", "panels needs one or more figures, each of one page", advice)
    if not isinstance(columns, int) or columns < 1:
        raise failure("bad-argument", f"columns cannot be {columns!r}", "Give a whole number of 1 or more.")
    drawings = {
        title: part._draw if isinstance(part._draw, Drawing) else Drawing(part._draw) for title, part in parts.items()
    }
    own = {
        title: [note for note in part.footnotes if note not in drawings[title].omissions]
        for title, part in parts.items()
    }
    notes = _merged({title: notes for title, notes in own.items() if notes or parts[title]._lines}, "")
    omissions = _merged({title: drawing.omissions for title, drawing in drawings.items()}, " [Each panel]")
    if keys := _shared_keys(list(drawings.values())):
        drawings = {title: replace(drawing, keys=()) for title, drawing in drawings.items()}
    return Figure(
        _draw=Drawing(partial(_draw, drawings=drawings, columns=min(columns, len(parts))), keys, omissions),
        _lines=lines_of(parts),
        footnotes=list(dict.fromkeys([*footnotes, *notes, *omissions])),
    )


def _merged(notes: Mapping[str, Sequence[str]], everywhere: str) -> list[str]:
    """Each footnote once, with the titles of the panels that it is true of."""
    titles: dict[str, list[str]] = {}
    for title, own in notes.items():
        for note in dict.fromkeys(own):
            titles.setdefault(note, []).append(title)
    return [
        note + (everywhere if len(where) == len(notes) else f" [{'; '.join(where)}]") for note, where in titles.items()
    ]


def _shared_keys(drawings: Sequence[Drawing]) -> list[Key]:
    """An arm that has a line in one panel and symbols in another is shown with both."""
    shared: dict[tuple[str, int], dict[str, Any]] = {}
    for drawing in sorted(drawings, key=lambda drawing: -len(drawing.keys)):
        for text, place, properties in drawing.keys:
            known = shared.setdefault((text, place), dict(properties))
            known |= {name: value for name, value in properties.items() if (name, value) != ("linestyle", "none")}
    distinct = len({text for text, _ in shared}) == len({place for _, place in shared}) == len(shared)
    return [Key(text, place, properties) for (text, place), properties in shared.items()] if distinct else []


def _draw(canvas: "Canvas", *, drawings: Mapping[str, Drawing], columns: int) -> None:
    import matplotlib

    rows = math.ceil(len(drawings) / columns)
    grid = canvas.add_gridspec(rows, columns, wspace=0.03, hspace=0)
    size = font_size()
    for index, (title, drawing) in enumerate(drawings.items()):
        panel = canvas.add_subfigure(grid[divmod(index, columns)])
        width, height = room(panel)
        with matplotlib.rc_context({"font.size": size * (0.8 if rows > 1 else 0.9)}):
            text = wrapped(title, 0.85 * width)
            needed = min(font_size() * (1.2 * text.count("\n") + 1.5), height / 2)
            strips = panel.add_gridspec(2, 1, height_ratios=[needed, height - needed], hspace=0)
            panel.add_subfigure(strips[0]).text(0.5, 0.4, text, ha="center", va="center", weight="bold")
            drawing(panel.add_subfigure(strips[1]))
