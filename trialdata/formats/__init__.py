"""Bytes to datasets and back."""

from trialdata.formats._by_extension import EXTENSIONS, read, write
from trialdata.formats._csv import csv_bytes
from trialdata.formats._sas import default_format, is_format, temporal_type
from trialdata.formats._xpt_limits import MAX_LABEL, MAX_TEXT, XPT_NAME, xpt_findings
from trialdata.formats._xpt_writer import xpt_bytes

__all__ = [
    "EXTENSIONS",
    "MAX_LABEL",
    "MAX_TEXT",
    "XPT_NAME",
    "csv_bytes",
    "default_format",
    "is_format",
    "read",
    "temporal_type",
    "write",
    "xpt_bytes",
    "xpt_findings",
]
