"""Linear mixed models: PROC MIXED."""

from collections.abc import Mapping
from typing import Literal

from biostat._models import _structures
from biostat._models._covariance import parse_random
from biostat._models._fallback import fallbacks
from biostat._models._formula import parse
from biostat._models._mixed_fit import Dependence, MixedFit
from biostat._models._records import Level, Records
from biostat._models._reml import MixedModel
from trialdata import Frame, Names, check_option, failure

Estimation = Literal["reml", "ml"]
RandomCovariance = Literal["independent", "unstructured"]
Df = Literal["kenward-roger", "kenward-roger-linear", "satterthwaite", "between-within", "containment", "residual"]


def mmrm(
    data: Frame,
    formula: str,
    *,
    subject: str = "USUBJID",
    visit: str = "AVISIT",
    covariance: Names = "unstructured",
    df: Df = "between-within",
    estimation: Estimation = "reml",
    group: str | None = None,
    random: Names | None = None,
    robust: bool = False,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> MixedFit:
    """A mixed model for repeated measures: REPEATED visit / SUBJECT= TYPE= GROUP=.

    `covariance` is "unstructured", "toeplitz", "ar1", "compound-symmetry", one of the last three after
    "heterogeneous-", or "independent". Given a list, the first that converges is used, and a fallback is reported.
    `visit` is always a class. Lags follow its order, so give an Enum or a number: as text, "Week 16" precedes "Week 8".
    """
    check_option("estimation", estimation, Estimation)
    dependence = Dependence(
        structures=fallbacks("covariance", covariance, _structures.WORDS),
        subject=subject,
        visit=visit,
        group=group,
        random=parse_random(random),
        df=df,
        robust=robust,
    )
    records = dependence.select(data, parse(formula), classes, reference)
    return _fit("Mixed model for repeated measures", records, dependence, estimation, alpha)


def mixed_model(
    data: Frame,
    formula: str,
    *,
    random: Names,
    random_covariance: RandomCovariance = "independent",
    df: Df = "containment",
    estimation: Estimation = "reml",
    group: str | None = None,
    robust: bool = False,
    classes: Names | None = None,
    reference: Mapping[str, Level] | None = None,
    alpha: float = 0.05,
) -> MixedFit:
    """Random effects with independent residuals: the RANDOM statement.

    `random=["USUBJID", "USUBJID:APERIOD"]` gives nested intercepts, and `"WEEK | USUBJID"` an intercept and a slope,
    which `random_covariance="unstructured"` correlates. A variance estimated at 0 leaves the model, and so the
    Satterthwaite and Kenward-Roger calculations. `group` gives each of its levels a residual variance.
    """
    check_option("estimation", estimation, Estimation)
    check_option("random_covariance", random_covariance, RandomCovariance)
    if not random:
        raise failure("bad-argument", "a mixed model needs a random effect", "Without one, use linear_model or mmrm.")
    dependence = Dependence(
        structures=["independent"],
        random=parse_random(random),
        correlated=random_covariance == "unstructured",
        group=group,
        df=df,
        robust=robust,
    )
    records = dependence.select(data, parse(formula), classes, reference)
    return _fit("Linear mixed model", records, dependence, estimation, alpha)


def _fit(name: str, records: Records, dependence: Dependence, estimation: Estimation, alpha: float) -> MixedFit:
    restricted = estimation == "reml"
    return dependence.fit(
        records,
        lambda design, covariance: MixedModel(design.matrix, records.response(), covariance, restricted).fit(),
        model=f"{name} of {records.formula}",
        estimation="REML" if restricted else "maximum likelihood",
        link="log" if records.formula.logged else "identity",
        alpha=alpha,
        restricted=restricted,
    )
