"""An output as a notebook shows it."""

from dataclasses import replace
from importlib.resources import files
from typing import TypeVar

from tlf._body import Output
from tlf._pages.html import html_view
from tlf._pages.model import Heading, PageStyle
from tlf._pages.plan import paginate
from trialdata import now

_Shown = TypeVar("_Shown", bound=Output)
# A notebook has styles of its own for tables, and may be dark.
_RESET = """
.view { color: #1c2330; background: #fff; max-width: 64rem; }
.view .sheet table { border-collapse: collapse; width: 100%; color: inherit; font-size: inherit; }
.view .sheet :is(th, td):not(.mid, .n) { text-align: left; }
.view .sheet td { vertical-align: top; }
.view .sheet [data-cell] { cursor: auto; }
"""


def headed(output: _Shown, heading: Heading, style: PageStyle) -> _Shown:
    """The same output, to be shown with the titles and margins of its study's pages."""
    return replace(output, _setting=(heading, style))


def notebook_html(output: Output) -> str:
    heading, style = output._setting or (Heading(title="", number="", protocol="", created=now()), PageStyle())
    document = paginate(output, heading, style)
    document = document if output._setting else replace(document, header=(), footer=())
    css = files(__package__).joinpath("view.css").read_text(encoding="utf-8")
    return f"<style>\n{css}{_RESET}</style>{html_view(output, document)}"
