"""How a comparison is to be made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from metadata import Spec
from trialdata import failure

EVERY_NUMBER = "*"
# Room for rounding in the last bits, and for a number that was printed with 12 significant digits.
_RELATIVE_NOISE = 1e-11
_ABSOLUTE_NOISE = 1e-12
_TIME_NOISE = 2e-6


@dataclass(frozen=True, kw_only=True)
class Rules:
    keys: Sequence[str] = ()
    absolute: Mapping[str, float] = field(default_factory=dict)
    relative: Mapping[str, float] = field(default_factory=dict)
    spec: Spec | None = None
    encoding: str | None = None
    partial: bool = False
    """B covers only a part of A."""
    lacking: Sequence[str] = ()
    """Optional inputs that A was built without. What it then has nothing of is not checked."""

    def __post_init__(self) -> None:
        for kind in ("absolute", "relative"):
            given = {name.upper(): size for name, size in getattr(self, kind).items()}
            for size in given.values():
                if not (isinstance(size, int | float) and math.isfinite(size) and size >= 0):
                    raise failure("bad-argument", f"a tolerance cannot be {size!r}", "Give a number of 0 or more.")
            object.__setattr__(self, kind, given)

    @property
    def for_want_of(self) -> str:
        return f"for want of {', '.join(self.lacking)}"

    def tolerance(self, variable: str, *, is_time: bool = False) -> tuple[float, float]:
        """Absolute and relative. A variable's own replaces the overall one, which never holds for dates and times."""
        name = variable.upper()
        name = name if is_time or name in self.absolute or name in self.relative else EVERY_NUMBER
        return self.absolute.get(name, 0), 0 if is_time else self.relative.get(name, 0)

    def within(self, variable: str, a: pl.Expr, b: pl.Expr, *, is_time: bool = False) -> pl.Expr:
        """Whether two numbers count as equal; null if either is missing."""
        absolute, relative = self.tolerance(variable, is_time=is_time)
        size = pl.max_horizontal(a.abs(), b.abs())
        noise = pl.lit(_TIME_NOISE) if is_time else pl.when((a % 1 != 0) | (b % 1 != 0)).then(noise_at(size))
        allowed = pl.max_horizontal(absolute, relative * size) + noise.fill_null(0)
        return (a == b) | (((a - b).abs() <= allowed) & size.is_finite())

    def described(self, variables: Sequence[str]) -> list[str]:
        """A note of the tolerances that bear on these variables."""
        names = {EVERY_NUMBER, *(name.upper() for name in variables)}
        used = [
            f"{size:g} {kind}" + ("" if name == EVERY_NUMBER else f" for {name}")
            for kind, given in (("absolute", self.absolute), ("relative", self.relative))
            for name, size in given.items()
            if name in names
        ]
        return [f"Tolerance: {', '.join(used)}."] if used else []


def noise_at(size: pl.Expr) -> pl.Expr:
    return _ABSOLUTE_NOISE + _RELATIVE_NOISE * size


def number_text(number: pl.Expr) -> pl.Expr:
    """Enough digits to show any difference beyond noise."""
    rounded = pl.when(number % 1 == 0).then(number).otherwise(number.round_sig_figs(13)).fill_nan(number)
    return (rounded + 0.0).cast(pl.String).str.strip_suffix(".0")
