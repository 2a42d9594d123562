"""Specs, codelists and define.xml: the single source of what a dataset holds."""

from metadata._apply import apply_spec
from metadata._define import define_files
from metadata._dictionary import SUPP_KEYS, StandardVariable, core_variables, domain_class, domain_of, look_up
from metadata._names import xml_text
from metadata._parts import Document, FormColumn, form_name
from metadata._reading import read_spec
from metadata._spec import Codelist, DatasetSpec, Spec, VariableSpec
from metadata._standard import supplemental_spec, trial_design_spec
from metadata._write import forms_csv, write_spec

__all__ = [
    "SUPP_KEYS",
    "Codelist",
    "DatasetSpec",
    "Document",
    "FormColumn",
    "Spec",
    "StandardVariable",
    "VariableSpec",
    "apply_spec",
    "core_variables",
    "define_files",
    "domain_class",
    "domain_of",
    "form_name",
    "forms_csv",
    "look_up",
    "read_spec",
    "supplemental_spec",
    "trial_design_spec",
    "write_spec",
    "xml_text",
]
