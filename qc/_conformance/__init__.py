"""Conformance checks: datasets against the CDISC guides, the terminology, their define.xml and each other."""

from qc._conformance._check import check
from qc._conformance._result import Conformance

__all__ = ["Conformance", "check"]
