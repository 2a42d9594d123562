"""From raw extracts to SDTM. Column logic returns an expression; row logic takes a frame and returns a new one."""

from sdtm._assign import assign
from sdtm._clocks import ClockOffsets, clock_offsets, synchronize
from sdtm._cutoff import Cut, Cutoff, CutRule
from sdtm._events import add_ongoing, disposition
from sdtm._iso8601 import iso8601
from sdtm._long_text import continue_long_text
from sdtm._results import standardize, to_long
from sdtm._sequence import add_sequence
from sdtm._supplemental import supplemental
from sdtm._timing import add_baseline_flag, add_epoch, add_study_day, add_visits
from sdtm._trial_design import DESIGN_SECTIONS, Design, trial_design
from trialdata import Interval, interval, merge, number, recode, stack, summarize

__all__ = [
    "DESIGN_SECTIONS",
    "ClockOffsets",
    "Cut",
    "CutRule",
    "Cutoff",
    "Design",
    "Interval",
    "add_baseline_flag",
    "add_epoch",
    "add_ongoing",
    "add_sequence",
    "add_study_day",
    "add_visits",
    "assign",
    "clock_offsets",
    "continue_long_text",
    "disposition",
    "interval",
    "iso8601",
    "merge",
    "number",
    "recode",
    "stack",
    "standardize",
    "summarize",
    "supplemental",
    "synchronize",
    "to_long",
    "trial_design",
]
