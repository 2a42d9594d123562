"""Bytes to datasets and back."""

from trialdata.formats._by_extension import EXTENSIONS, READ_EXTENSIONS, read, read_expecting, write
from trialdata.formats._csv import csv_bytes, unguarded
from trialdata.formats._dataset_json import json_bytes
from trialdata.formats._document_text import DocumentPage, DocumentRow
from trialdata.formats._documents import DOCUMENT_EXTENSIONS, read_document
from trialdata.formats._encodings import WESTERN, as_utf8, codec, looks_western, report_as_western
from trialdata.formats._excel import read_sheets, sheet_titles
from trialdata.formats._excel_writer import write_cell
from trialdata.formats._rows import Header, find_header, squeezed
from trialdata.formats._sas import default_format, is_format, temporal_type, to_sas_numbers
from trialdata.formats._xml import parse_xml
from trialdata.formats._xpt_limits import MAX_LABEL, MAX_TEXT, XPT_NAME, is_text, stored_length, xpt_findings
from trialdata.formats._xpt_writer import xpt_bytes

__all__ = [
    "DOCUMENT_EXTENSIONS",
    "EXTENSIONS",
    "MAX_LABEL",
    "MAX_TEXT",
    "READ_EXTENSIONS",
    "WESTERN",
    "XPT_NAME",
    "DocumentPage",
    "DocumentRow",
    "Header",
    "as_utf8",
    "codec",
    "csv_bytes",
    "default_format",
    "find_header",
    "is_format",
    "is_text",
    "json_bytes",
    "looks_western",
    "parse_xml",
    "read",
    "read_document",
    "read_expecting",
    "read_sheets",
    "report_as_western",
    "sheet_titles",
    "squeezed",
    "stored_length",
    "temporal_type",
    "to_sas_numbers",
    "unguarded",
    "write",
    "write_cell",
    "xpt_bytes",
    "xpt_findings",
]
