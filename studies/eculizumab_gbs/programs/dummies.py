from polars import DataFrame

from trialsmith import step


@step
def dummy_kits() -> DataFrame:
    """The kit list of a blinded run, in which each dummy arm has one kit."""
    return DataFrame({"KIT": ["DUMMY-A", "DUMMY-B"], "CONTENT": ["ECULIZUMAB", "PLACEBO"]})
