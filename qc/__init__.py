"""Double programming, and conformance checks."""

from qc._compare import assert_match, compare, compare_pair
from qc._comparison import Comparison
from qc._conformance import Conformance, check
from qc._datasets.sides import read_dataset
from qc._explanations import explained
from qc._folders import KEYS_FILE, files_in, kind_of, read_keys
from qc._items import Item
from qc._reports.excel import excel_bytes
from qc._reports.html import html_bytes
from qc._reports.record import status_record
from qc._reports.text import excerpts, tally
from qc._results import compare_output, read_results
from qc._rules import EVERY_NUMBER, Rules

__all__ = [
    "EVERY_NUMBER",
    "KEYS_FILE",
    "Comparison",
    "Conformance",
    "Item",
    "Rules",
    "assert_match",
    "check",
    "compare",
    "compare_output",
    "compare_pair",
    "excel_bytes",
    "excerpts",
    "explained",
    "files_in",
    "html_bytes",
    "kind_of",
    "read_dataset",
    "read_keys",
    "read_results",
    "status_record",
    "tally",
]
