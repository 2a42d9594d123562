"""Rendering a figure to the room that a page leaves."""

import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from tlf._figures.drawing import Drawing
from tlf._pages.model import PageStyle, Picture
from trialdata import Finding, report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 200
# Fonts that come with matplotlib, so that a figure is the same on every machine.
_FONTS = {"Times New Roman": "STIXGeneral", "Arial": "DejaVu Sans", "Courier New": "DejaVu Sans Mono"}


def render(draw: Callable[["Figure"], None], style: PageStyle, height: float) -> Picture:
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    if not (isinstance(draw, Drawing) and draw.tall):
        height = min(height, 0.8 * style.width)
    settings = {
        "font.family": [_FONTS[style.font], "DejaVu Sans"],
        "font.size": style.font_size + 1,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-7, 10),
        "legend.frameon": False,
        "lines.markersize": 4.5,
        "lines.linewidth": 1.3,
    }
    png = io.BytesIO()
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure = Figure(figsize=(style.width / 72, height / 72), dpi=_DPI, layout=(layout := ConstrainedLayoutEngine()))
        draw(figure)
        # Laid out here, since savefig would draw everything twice to do it.
        layout.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", metadata={"Software": None})
    for message in dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning):
        report(Finding("figure", "warning", message, "Look at the figure before it is delivered."))
    return Picture(png.getvalue(), style.width, height)
