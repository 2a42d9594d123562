"""From SDTM to ADaM. Column logic returns an expression; row logic takes a frame and returns a new one."""

from adam._columns import above, age, below, completed_months, duration, flag, group, has, total, yes_no
from adam._criteria import Criterion, add_criteria
from adam._ecg import qtc
from adam._impute import impute
from adam._impute_dates import impute_date
from adam._occurrences import flag_occurrences, query, treatment_emergent
from adam._periods import add_periods, assign_periods
from adam._qualifiers import add_qualifiers
from adam._readings import window_means
from adam._records import add_copies, flag_first, flag_last
from adam._stays import nights
from adam._subjects import add_disposition, add_treatment_dates, add_treatments, pooled_site
from adam._time_to_event import Source, time_to_event
from adam._utilities import add_utility, health_state
from adam._values import add_baseline, add_change, numeric_result, range_indicator, score, shift
from adam._windows import Window, add_windows, carry_forward
from biostat import round
from trialdata import Interval, date, datetime, interval, merge, recode, stack, study_day, summarize

__all__ = [
    "Criterion",
    "Interval",
    "Source",
    "Window",
    "above",
    "add_baseline",
    "add_change",
    "add_copies",
    "add_criteria",
    "add_disposition",
    "add_periods",
    "add_qualifiers",
    "add_treatment_dates",
    "add_treatments",
    "add_utility",
    "add_windows",
    "age",
    "assign_periods",
    "below",
    "carry_forward",
    "completed_months",
    "date",
    "datetime",
    "duration",
    "flag",
    "flag_first",
    "flag_last",
    "flag_occurrences",
    "group",
    "has",
    "health_state",
    "impute",
    "impute_date",
    "interval",
    "merge",
    "nights",
    "numeric_result",
    "pooled_site",
    "qtc",
    "query",
    "range_indicator",
    "recode",
    "round",
    "score",
    "shift",
    "stack",
    "study_day",
    "summarize",
    "time_to_event",
    "total",
    "treatment_emergent",
    "window_means",
    "yes_no",
]
