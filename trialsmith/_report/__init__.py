"""report.html: what a person reads in the morning."""

from trialsmith._report.comparison import State
from trialsmith._report.page import report_bytes, unfinished_bytes

__all__ = ["State", "report_bytes", "unfinished_bytes"]
