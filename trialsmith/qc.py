"""Double programming, and conformance checks."""

from qc import Comparison, Conformance, assert_match, check, compare

__all__ = ["Comparison", "Conformance", "assert_match", "check", "compare"]
