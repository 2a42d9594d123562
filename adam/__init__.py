"""From SDTM to ADaM. Column logic returns an expression; row logic takes a frame and returns a new one."""

from adam._columns import above, age, below, duration, flag, group, has, total, yes_no
from adam._imputation import impute_date
from adam._occurrences import flag_occurrences, query, treatment_emergent
from adam._records import add_copies, flag_first, flag_last
from adam._subjects import add_disposition, add_treatment_dates, add_treatments, pooled_site
from adam._time_to_event import Source, time_to_event
from adam._values import add_baseline, add_change, range_indicator, score, shift
from adam._windows import Window, add_windows, carry_forward
from biostat import round
from trialdata import date, datetime, earliest, latest, merge, recode, stack, study_day, summarize

__all__ = [
    "Source",
    "Window",
    "above",
    "add_baseline",
    "add_change",
    "add_copies",
    "add_disposition",
    "add_treatment_dates",
    "add_treatments",
    "add_windows",
    "age",
    "below",
    "carry_forward",
    "date",
    "datetime",
    "duration",
    "earliest",
    "flag",
    "flag_first",
    "flag_last",
    "flag_occurrences",
    "group",
    "has",
    "impute_date",
    "latest",
    "merge",
    "pooled_site",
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
    "yes_no",
]
