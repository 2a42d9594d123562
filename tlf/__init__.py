"""From ADaM to tables, listings and figures, and from those to RTF, DOCX and PDF."""

from tlf._ars import Reported, ars_bytes
from tlf._body import Figure, Listing, Output, Table, cell_records
from tlf._conventions import Conventions, following
from tlf._figures.bars import bar_plot
from tlf._figures.box import box_plot
from tlf._figures.curves import cdf_plot, line_plot
from tlf._figures.flow import flow_diagram
from tlf._figures.forest import forest_plot
from tlf._figures.kaplan_meier import cif_plot, km_plot
from tlf._figures.panel import panels
from tlf._figures.profile import profile_plot, subject_plot
from tlf._figures.scatter import scatter_plot
from tlf._figures.schedule import schedule_plot
from tlf._layout import layout
from tlf._listing import listing
from tlf._numbers import Numbers
from tlf._pages.docx import docx_bytes
from tlf._pages.html import html_view
from tlf._pages.measure import printable
from tlf._pages.model import Document, Heading, PageStyle
from tlf._pages.notebook import headed
from tlf._pages.pdf import pdf_bytes
from tlf._pages.plan import paginate
from tlf._pages.rtf import rtf_bytes
from tlf._parts import pages
from tlf._rows.comparisons import Comparison, compare
from tlf._rows.counts import counts, shift, subjects
from tlf._rows.estimates import estimates, inference, row
from tlf._rows.incidence import incidence
from tlf._rows.limits import exact_limits
from tlf._rows.sections import each, section
from tlf._rows.side_by_side import side_by_side
from tlf._rows.summaries import by_visit, summary
from tlf._rows.tiers import Tiered, tiered
from tlf._rows.time_to_event import cumulative_incidence, time_to_event
from tlf._scope import Rows
from tlf._table import table

__all__ = [
    "Comparison",
    "Conventions",
    "Document",
    "Figure",
    "Heading",
    "Listing",
    "Numbers",
    "Output",
    "PageStyle",
    "Reported",
    "Rows",
    "Table",
    "Tiered",
    "ars_bytes",
    "bar_plot",
    "box_plot",
    "by_visit",
    "cdf_plot",
    "cell_records",
    "cif_plot",
    "compare",
    "counts",
    "cumulative_incidence",
    "docx_bytes",
    "each",
    "estimates",
    "exact_limits",
    "flow_diagram",
    "following",
    "forest_plot",
    "headed",
    "html_view",
    "incidence",
    "inference",
    "km_plot",
    "layout",
    "line_plot",
    "listing",
    "pages",
    "paginate",
    "panels",
    "pdf_bytes",
    "printable",
    "profile_plot",
    "row",
    "rtf_bytes",
    "scatter_plot",
    "schedule_plot",
    "section",
    "shift",
    "side_by_side",
    "subject_plot",
    "subjects",
    "summary",
    "table",
    "tiered",
    "time_to_event",
]
