"""Specs and codelists: the single source of what a dataset holds."""

from metadata._apply import apply_spec
from metadata._read import read_spec
from metadata._spec import Codelist, DatasetSpec, Spec, VariableSpec

__all__ = ["Codelist", "DatasetSpec", "Spec", "VariableSpec", "apply_spec", "read_spec"]
