"""Double programming: compare datasets, results, finished tables and folders."""

from qc import Comparison, assert_match, compare

__all__ = ["Comparison", "assert_match", "compare"]
