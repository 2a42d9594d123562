"""Bytes to datasets and back."""

from trialdata.formats._by_extension import EXTENSIONS, read, write
from trialdata.formats._csv import csv_bytes
from trialdata.formats._dataset_json import json_bytes
from trialdata.formats._document_text import DocumentPage, DocumentRow
from trialdata.formats._documents import DOCUMENT_EXTENSIONS, read_document
from trialdata.formats._excel_writer import write_cell
from trialdata.formats._sas import default_format, is_format, temporal_type, to_sas_numbers
from trialdata.formats._xpt_limits import MAX_LABEL, MAX_TEXT, XPT_NAME, is_text, stored_length, xpt_findings
from trialdata.formats._xpt_writer import xpt_bytes

__all__ = [
    "DOCUMENT_EXTENSIONS",
    "EXTENSIONS",
    "MAX_LABEL",
    "MAX_TEXT",
    "XPT_NAME",
    "DocumentPage",
    "DocumentRow",
    "csv_bytes",
    "default_format",
    "is_format",
    "is_text",
    "json_bytes",
    "read",
    "read_document",
    "stored_length",
    "temporal_type",
    "to_sas_numbers",
    "write",
    "write_cell",
    "xpt_bytes",
    "xpt_findings",
]
