"""Statistical methods that give SAS's answers, with SAS's defaults."""

from biostat import _models
from biostat._categorical._association import chi_square, cmh
from biostat._categorical._fisher import fisher
from biostat._continuous._descriptive import GeometricMean, Summary, geometric_mean, mean, percentile, summary
from biostat._estimates import Estimate, Estimates, HypothesisTest
from biostat._models import *  # noqa: F403
from biostat._result import Result
from biostat._rounding import round
from biostat._survival._kaplan_meier import KaplanMeier, kaplan_meier
from biostat._survival._log_rank import log_rank

__all__ = [
    "Estimate",
    "Estimates",
    "GeometricMean",
    "HypothesisTest",
    "KaplanMeier",
    "Result",
    "Summary",
    "chi_square",
    "cmh",
    "fisher",
    "geometric_mean",
    "kaplan_meier",
    "log_rank",
    "mean",
    "percentile",
    "round",
    "summary",
]
__all__ += _models.__all__
