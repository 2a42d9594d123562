"""The style of all figures, and their rendering to the room that a page leaves."""

import io
import warnings
from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING, Any

from tlf._pages.model import PageStyle, Picture
from trialdata import Finding, report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 200
# Okabe and Ito's colours, which colour-blind readers can tell apart. The dashes do the same in black and white.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (10, 2)), (0, (4, 1, 1, 1, 1, 1)))
# Fonts that come with matplotlib, so that a figure is the same on every machine.
_FONTS = {"Times New Roman": "STIXGeneral", "Arial": "DejaVu Sans", "Courier New": "DejaVu Sans Mono"}


def looks(count: int) -> list[dict[str, Any]]:
    """A colour and a line style for each of so many groups."""
    return [
        {"color": colour, "linestyle": dashes}
        for _, colour, dashes in zip(range(count), cycle(_COLOURS), cycle(_DASHES))
    ]


def render(draw: Callable[["Figure"], None], style: PageStyle, height: float) -> Picture:
    import matplotlib.style
    from matplotlib.figure import Figure

    height = min(height, 0.8 * style.width)
    settings = {
        "font.family": [_FONTS[style.font], "DejaVu Sans"],
        "font.size": style.font_size + 1,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
    }
    png = io.BytesIO()
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure = Figure(figsize=(style.width / 72, height / 72), dpi=_DPI, layout="constrained")
        draw(figure)
        figure.savefig(png, format="png", metadata={"Software": None})
    for message in dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning):
        report(Finding("figure", "warning", message, "Look at the figure before it is delivered."))
    return Picture(png.getvalue(), style.width, height)
