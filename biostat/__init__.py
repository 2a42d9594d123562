"""Statistical methods that give SAS's answers, with SAS's defaults."""

from biostat._categorical._association import chi_square, cmh
from biostat._categorical._fisher import fisher
from biostat._categorical._proportion import Proportion, proportion
from biostat._categorical._ratios import breslow_day, odds_ratio, relative_risk
from biostat._categorical._risk_difference import RiskDifference, risk_difference
from biostat._continuous._descriptive import GeometricMean, Summary, geometric_mean, mean, percentile, summary
from biostat._continuous._lowess import lowess
from biostat._continuous._ranks import RankSum, hodges_lehmann, rank_sum, signed_rank
from biostat._continuous._t_test import TTest, t_test
from biostat._estimates import Estimate, Estimates, HypothesisTest
from biostat._imputation import Imputations, impute
from biostat._models._counts import negative_binomial, overdispersion_test, poisson, zero_inflated
from biostat._models._fit import ModelFit
from biostat._models._glmm import glmm
from biostat._models._likelihood import LikelihoodFit
from biostat._models._linear import LinearFit, anova, linear_model
from biostat._models._logistic import logistic
from biostat._models._mixed import mixed_model, mmrm
from biostat._models._mixed_fit import MixedFit
from biostat._models._results import ModelEstimate, ModelEstimates, TermTest, TermTests
from biostat._models._within import repeated_anova
from biostat._multiplicity import AdjustedP, adjust_p
from biostat._pk._nca import NCA, nca
from biostat._power._design import Power
from biostat._power._events import power_log_rank
from biostat._power._means import power_means
from biostat._power._proportions import power_proportions
from biostat._power._simulation import SimulatedPower, simulate_log_rank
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
    "LikelihoodFit",
    "LinearFit",
    "MixedFit",
    "ModelEstimate",
    "ModelEstimates",
    "ModelFit",
    "Pooled",
    "Power",
    "Proportion",
    "RankSum",
    "Result",
    "RiskDifference",
    "SimulatedPower",
    "Summary",
    "TTest",
    "TermTest",
    "TermTests",
    "adjust_p",
    "anova",
    "breslow_day",
    "chi_square",
    "cmh",
    "cox",
    "cumulative_incidence",
    "fisher",
    "geometric_mean",
    "glmm",
    "gray_test",
    "hodges_lehmann",
    "impute",
    "kaplan_meier",
    "linear_model",
    "log_rank",
    "logistic",
    "lowess",
    "mean",
    "mixed_model",
    "mmrm",
    "nca",
    "negative_binomial",
    "odds_ratio",
    "overdispersion_test",
    "percentile",
    "poisson",
    "power_log_rank",
    "power_means",
    "power_proportions",
    "proportion",
    "rank_sum",
    "relative_risk",
    "repeated_anova",
    "risk_difference",
    "round",
    "rubin",
    "signed_rank",
    "simulate_log_rank",
    "summary",
    "t_test",
    "zero_inflated",
]
