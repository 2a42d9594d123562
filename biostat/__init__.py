"""Statistical methods that give SAS's answers, with SAS's defaults."""

from biostat._models import *  # noqa: F403
from biostat._result import Result
from biostat._rounding import round

__all__ = ["Result", "round"]
