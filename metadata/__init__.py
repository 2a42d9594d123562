"""Specs, codelists and define.xml: the single source of what a dataset holds."""

from metadata._apply import apply_spec
from metadata._define import define_files
from metadata._names import xml_text
from metadata._parts import Document
from metadata._reading import read_spec
from metadata._spec import Codelist, DatasetSpec, Spec, VariableSpec
from metadata._standard import supplemental_spec, trial_design_spec
from metadata._write import write_spec

__all__ = ["Codelist", "DatasetSpec", "Document", "Spec", "VariableSpec", "apply_spec", "define_files", "read_spec", "supplemental_spec", "trial_design_spec", "write_spec", "xml_text"]
