"""Regression models, and the one way of asking any of them for LS means and contrasts."""

from biostat._models._counts import negative_binomial, poisson, zero_inflated
from biostat._models._fit import ModelFit
from biostat._models._glmm import glmm
from biostat._models._likelihood import LikelihoodFit
from biostat._models._linear import LinearFit, anova, linear_model
from biostat._models._logistic import logistic
from biostat._models._mixed import mixed_model, mmrm
from biostat._models._mixed_fit import MixedFit
from biostat._models._results import ModelEstimate, ModelEstimates, TermTest, TermTests
from biostat._models._within import repeated_anova

__all__ = [
    "LikelihoodFit",
    "LinearFit",
    "MixedFit",
    "ModelEstimate",
    "ModelEstimates",
    "ModelFit",
    "TermTest",
    "TermTests",
    "anova",
    "glmm",
    "linear_model",
    "logistic",
    "mixed_model",
    "mmrm",
    "negative_binomial",
    "poisson",
    "repeated_anova",
    "zero_inflated",
]
