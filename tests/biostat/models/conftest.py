import numpy as np
import polars as pl
import pytest

from trialsmith import biostat


def simulate(seed=1, subjects=60, visits=3, missing=0.15):
    """Three arms in two sites, with a continuous, a binary and a count outcome that correlate within subject."""
    random = np.random.default_rng(seed)
    subject, visit = np.divmod(np.arange(subjects * visits), visits)
    arm, own = subject % 3, random.normal(size=subjects)[subject]
    base = random.normal(20, 4, subjects)[subject]
    size = len(subject)
    counts = random.poisson(np.exp(1.2 + 0.2 * arm + 0.5 * own)) * (random.random(size) > 0.25)
    frame = pl.DataFrame(
        {
            "USUBJID": [f"S{number:03}" for number in subject],
            "TRTP": np.array(["A", "B", "C"])[arm],
            "SITE": np.array(["north", "south"])[(random.random(subjects) < 0.35).astype(int)][subject],
            "AVISIT": [f"V{number + 1}" for number in visit],
            "WEEK": visit + 1,
            "BASE": base,
            "CHG": arm + 0.2 * base + 2 * own + random.normal(size=size) * (1 + 0.3 * visit),
            "RESP": np.where(0.3 * arm + own + random.logistic(size=size) > 0.3, "Y", "N"),
            "COUNT": counts,
        }
    )
    return frame.filter(random.random(size) >= missing)


MODELS = {
    "linear": lambda data: biostat.linear_model(data, "CHG ~ TRTP * SITE + BASE"),
    "logistic": lambda data: biostat.logistic(data, "RESP ~ TRTP + SITE + BASE", event="Y"),
    "poisson": lambda data: biostat.poisson(data, "COUNT ~ TRTP + BASE", subject="USUBJID"),
    "negative_binomial": lambda data: biostat.negative_binomial(data, "COUNT ~ TRTP + BASE"),
    "zero_inflated": lambda data: biostat.zero_inflated(data, "COUNT ~ TRTP", zero="BASE", family="negative-binomial"),
    "mixed": lambda data: biostat.mixed_model(data, "CHG ~ TRTP + AVISIT", random="USUBJID"),
    "mmrm": lambda data: biostat.mmrm(data, "CHG ~ TRTP * AVISIT + BASE", df="kenward-roger"),
    "glmm": lambda data: biostat.glmm(data, "RESP ~ TRTP + AVISIT", event="Y", random="USUBJID"),
    "glmm_repeated": lambda data: biostat.glmm(data, "RESP ~ TRTP", event="Y", visit="AVISIT"),
}


@pytest.fixture(scope="session")
def trial():
    return simulate


@pytest.fixture(params=MODELS)
def model(request):
    """Each kind of model in turn, as a function of the simulated trial."""
    return MODELS[request.param]
