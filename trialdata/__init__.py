"""What all the other packages share: datasets, findings, lineage, dates and file formats."""

from trialdata._clock import now
from trialdata._combine import merge, stack, summarize
from trialdata._dataset import Dataset, Variable
from trialdata._dates import (
    PRECISION,
    date,
    date_format_parts,
    datetime,
    earliest,
    is_iso8601,
    latest,
    precision,
    study_day,
    valid_iso8601,
)
from trialdata._files import read_bytes, remove, write_bytes
from trialdata._findings import (
    Finding,
    FindingWarning,
    Severity,
    TrialError,
    collect_findings,
    failure,
    plural,
    report,
    suggestion,
)
from trialdata._frames import Column, Frame, Names, as_expr, as_frame, as_names, excerpt, is_frame, name_of, require, subset
from trialdata._lineage import (
    letters_column,
    link_column,
    link_table,
    links,
    numbered,
    place,
    row_word,
    source_of,
    united,
    visible,
)
from trialdata._options import check_option
from trialdata._ordering import Order, as_order, is_extreme, sorted_fully
from trialdata._values import checked, number, parsed_number, recode, template, text
from trialdata.formats import (
    EXTENSIONS,
    MAX_LABEL,
    MAX_TEXT,
    XPT_NAME,
    csv_bytes,
    default_format,
    is_format,
    read,
    temporal_type,
    write,
    xpt_bytes,
    xpt_findings,
)

__all__ = ["Column", "Dataset", "EXTENSIONS", "Finding", "FindingWarning", "Frame", "MAX_LABEL", "MAX_TEXT", "Names", "Order", "PRECISION", "Severity", "TrialError", "Variable", "XPT_NAME", "as_expr", "as_frame", "as_names", "as_order", "check_option", "checked", "collect_findings", "csv_bytes", "date", "date_format_parts", "datetime", "default_format", "earliest", "excerpt", "failure", "is_extreme", "is_format", "is_frame", "is_iso8601", "latest", "letters_column", "link_column", "link_table", "links", "merge", "name_of", "now", "number", "numbered", "parsed_number", "place", "plural", "precision", "read", "read_bytes", "recode", "remove", "report", "require", "row_word", "sorted_fully", "source_of", "stack", "study_day", "subset", "suggestion", "summarize", "template", "temporal_type", "text", "united", "valid_iso8601", "visible", "write", "write_bytes", "xpt_bytes", "xpt_findings"]
