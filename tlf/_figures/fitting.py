"""Fitting text to the room that it has. All lengths are in points."""

import warnings
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tlf._body import Canvas

LEADING = 1.25
_LEAST_SIZE = 5


def room(canvas: "Canvas") -> tuple[float, float]:
    return 72 * canvas.bbox.width / canvas.dpi, 72 * canvas.bbox.height / canvas.dpi


def font_size() -> float:
    import matplotlib

    return float(matplotlib.rcParams["font.size"])


def shrunk(*ratios: float) -> float:
    """The font size for text of which only these fractions would fit at full size."""
    size = font_size() * min(1, *ratios)
    if size < _LEAST_SIZE:
        warnings.warn("a figure holds more text than can be read at its size; spread it over more pages", stacklevel=1)
    return max(size, 1)


def widest(texts: Iterable[str]) -> float:
    import matplotlib

    family = tuple(matplotlib.rcParams["font.family"])
    return font_size() * max((_ems(line, family) for text in texts for line in text.split("\n")), default=0)


def wrapped(text: str, width: float) -> str:
    """Broken between words. A word that is too long keeps a line to itself."""
    lines = []
    for paragraph in text.split("\n"):
        line, *words = paragraph.split(" ")
        for word in words:
            if widest([f"{line} {word}"]) > width:
                lines.append(line)
                line = word
            else:
                line += f" {word}"
        lines.append(line)
    return "\n".join(lines)


def count_lines(text: str) -> int:
    return text.count("\n") + 1


@cache
def _ems(line: str, family: tuple[str, ...]) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=list(family), size=1)
    return float(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])
