"""Statistical methods that give SAS's answers, with SAS's defaults."""

from biostat import _models
from biostat._categorical._association import chi_square, cmh
from biostat._categorical._fisher import fisher
from biostat._categorical._proportion import Proportion, proportion
from biostat._categorical._ratios import breslow_day, odds_ratio, relative_risk
from biostat._categorical._risk_difference import RiskDifference, risk_difference
from biostat._continuous._descriptive import GeometricMean, Summary, geometric_mean, mean, percentile, summary
from biostat._continuous._ranks import RankSum, hodges_lehmann, rank_sum, signed_rank
from biostat._continuous._t_test import TTest, t_test
from biostat._estimates import Estimate, Estimates, HypothesisTest
from biostat._imputation import Imputations, impute
from biostat._models import *  # noqa: F403
from biostat._multiplicity import AdjustedP, adjust_p
from biostat._pk._nca import NCA, nca
from biostat._power._design import Power
from biostat._power._events import power_log_rank
from biostat._power._means import power_means
from biostat._power._proportions import power_proportions
from biostat._result import Result
from biostat._rounding import round
from biostat._rubin import Pooled, rubin
from biostat._survival._competing import CumulativeIncidence, cumulative_incidence, gray_test
from biostat._survival._cox import Cox, cox
from biostat._survival._kaplan_meier import KaplanMeier, kaplan_meier
from biostat._survival._log_rank import log_rank

__all__ = [
    "NCA",
    "AdjustedP",
    "Cox",
    "CumulativeIncidence",
    "Estimate",
    "Estimates",
    "GeometricMean",
    "HypothesisTest",
    "Imputations",
    "KaplanMeier",
    "Pooled",
    "Power",
    "Proportion",
    "RankSum",
    "Result",
    "RiskDifference",
    "Summary",
    "TTest",
    "adjust_p",
    "breslow_day",
    "chi_square",
    "cmh",
    "cox",
    "cumulative_incidence",
    "fisher",
    "geometric_mean",
    "gray_test",
    "hodges_lehmann",
    "impute",
    "kaplan_meier",
    "log_rank",
    "mean",
    "nca",
    "odds_ratio",
    "percentile",
    "power_log_rank",
    "power_means",
    "power_proportions",
    "proportion",
    "rank_sum",
    "relative_risk",
    "risk_difference",
    "round",
    "rubin",
    "signed_rank",
    "summary",
    "t_test",
]
__all__ += _models.__all__
