"""How arms are told apart: by colour, and without it by dashes and markers."""

from dataclasses import dataclass
from typing import Any

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (10, 2)), (0, (4, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX<>"


@dataclass(frozen=True)
class Look:
    place: int
    """Among all the levels of the study, so that an arm looks the same in every figure."""

    @property
    def colour(self) -> str:
        return _COLOURS[self.place % len(_COLOURS)]

    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": _DASHES[self.place % len(_DASHES)]}

    def points(self) -> dict[str, Any]:
        return {
            "color": self.colour,
            "linestyle": "none",
            "marker": _MARKERS[self.place % len(_MARKERS)],
            "markerfacecolor": "none" if self.place % 2 else self.colour,
        }

    def joined_points(self) -> dict[str, Any]:
        return self.points() | self.line()
