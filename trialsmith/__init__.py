"""From raw clinical trial extracts to SDTM, ADaM and traceable tables, listings and figures."""

from importlib import import_module
from typing import TYPE_CHECKING

from trialsmith._packages import require_own_packages

if TYPE_CHECKING:
    from metadata import Spec, apply_spec, read_spec, write_spec
    from trialdata import Dataset, Finding, FindingWarning, TrialError, Variable, read, write
    from trialsmith._notebook import open_study
    from trialsmith._programs import dataset, domain, output, step
    from trialsmith._run import run
    from trialsmith._submission.folders import package
    from trialsmith._trace import trace

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "metadata": ["Spec", "apply_spec", "read_spec", "write_spec"],
    "trialdata": ["Dataset", "Finding", "FindingWarning", "TrialError", "Variable", "read", "write"],
    "trialsmith._notebook": ["open_study"],
    "trialsmith._programs": ["dataset", "domain", "output", "step"],
    "trialsmith._run": ["run"],
    "trialsmith._submission.folders": ["package"],
    "trialsmith._trace": ["trace"],
}

__all__ = [
    "Dataset",
    "Finding",
    "FindingWarning",
    "Spec",
    "TrialError",
    "Variable",
    "apply_spec",
    "dataset",
    "domain",
    "open_study",
    "output",
    "package",
    "read",
    "read_spec",
    "run",
    "step",
    "trace",
    "write",
    "write_spec",
]

require_own_packages()

if not TYPE_CHECKING:

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"trialsmith has no {name!r}")
