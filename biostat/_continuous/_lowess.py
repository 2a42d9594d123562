"""Cleveland's locally weighted regression."""

import numpy as np

from biostat._arms import numbers
from biostat._estimates import Estimates, label_of
from biostat._result import Entry, finite
from biostat._sample import complete_cases
from trialdata import Frame, failure

# The furthest neighbour weighs nothing, so with fewer the line would only join the points.
_FEWEST = 4


def lowess(data: Frame, variable: str, *, x: str, span: float = 0.5) -> Estimates:
    """The smoothed `estimate` at each value of `x`, which is the row's label.

    Each comes from a straight line through the nearest `span` of the points (rounded down, but four or more), with
    tricube weights. There are no robustness iterations, and nothing is interpolated.
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess as smoothed

    if not 0 < span <= 1:
        raise failure("bad-argument", f"span cannot be {span!r}", "Give a fraction above 0, up to 1.")
    sample = complete_cases(data, [], numeric=[variable, x])
    across, values = numbers(sample, x), numbers(sample, variable)
    order, n = np.lexsort((values, across)), len(values)
    nearest = max(_FEWEST, int(span * n + 1e-9))
    fitted: dict[float, float | None] = dict.fromkeys(across[order].tolist())
    if enough := len(fitted) >= _FEWEST:
        curve = smoothed(values[order], across[order], frac=nearest / n, it=0, delta=0, is_sorted=True)
        fitted = {place: finite(value) for place, value in curve.tolist()}
    return Estimates(
        method=f"LOWESS: local straight lines with tricube weights on the nearest {nearest} of {n} points",
        reason=None if enough else f"there are fewer than {_FEWEST} values of {x}",
        _rows=tuple(Entry({"estimate": value}, label_of(place)) for place, value in fitted.items()),
        **sample.account(),
    )
