"""The page as a whole."""

from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from trialsmith._packages import ROOT
from trialsmith._report.changes import change_summary, changes
from trialsmith._report.comparison import State, compared
from trialsmith._report.contents import outputs, program_list, titles_of, whole_files
from trialsmith._report.graph import graph
from trialsmith._report.markup import Content, Html, badge, joined, moment, page_link, tag
from trialsmith._report.problems import checks, failures, findings
from trialsmith._report.record import Entry, programs
from trialsmith._report.verdict import conditions_of, headline, verdict

# By its path, since importing tlf would slow a run with nothing to do.
_VIEW_STYLE = Path(ROOT, "tlf", "_pages", "view.css")


def report_bytes(record: Entry, out: Path, views: Mapping[str, str], before: State | None, after: State) -> bytes:
    """`record` is run.json, and `views` has the `tlf.html_view` of each current output, in the binder's order."""
    comparison = compared(before, after, views) if before else None
    sections: dict[tuple[str, str], Content] = {
        ("findings", "Findings"): findings(record, out),
        ("checks", "QC and conformance"): checks(record),
        ("changes", "What changed"): changes(comparison, record, titles_of(views)),
        ("graph", "Dependencies"): graph(record),
        ("outputs", "Outputs"): outputs(record, views, comparison),
        ("programs", "Programs"): program_list(record),
    }
    if programs(record, "failed", "skipped"):
        sections = {("failures", "Failures"): failures(record, out), **sections}
    conditions = [word for word, _ in conditions_of(record)]
    nav = tag(
        "nav",
        page_link("verdict", record["study"]),
        (tag("p", badge(word, "loud")) for word in conditions),
        tag("div", (page_link(name, title) for name, title in sections)),
        tag("div.files", whole_files(record)),
    )
    top = tag("header", _heading(record["study"], record["time"]), verdict(record, change_summary(comparison, record)))
    main = tag(
        "main",
        top,
        (tag("section", tag("h2", title), body, id=name) for (name, title), body in sections.items()),
        id="verdict",
    )
    title = f"{', '.join([record['study'], *conditions])}: {headline(record)[0]}"
    return _page(title, [nav, main, tag("aside", id="facts", hidden=True, aria_live="polite")], _asset("report.js"))


def unfinished_bytes(study: str, time: str) -> bytes:
    """What stands in the report's place from the start of a run to its end."""
    said = tag(
        "div.verdict.warn",
        tag("strong", "This run has not finished."),
        tag("p", "It is still going on, or it was stopped. Until it ends, do not take this folder's files as current."),
    )
    advice = tag("p", "If it was stopped, start it again: the next run finishes the job.")
    return _page(f"{study}: the run has not finished", tag("main.alone", _heading(study, time), said, advice), "")


def _heading(study: str, time: str) -> Html:
    return tag("h1", study, " ", tag("span.quiet", f"run of {moment(time)}"))


def _asset(name: str | Path) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


def _page(title: str, body: Content, script: str) -> bytes:
    # The browser itself then refuses any request, and any script but this one.
    digest = b64encode(sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        tag("title", title),
        f"<style>\n{_asset(_VIEW_STYLE)}{_asset('report.css')}</style>\n</head>\n<body>",
        joined(body),
        f"<script>{script}</script>" if script else "",
        "</body>\n</html>\n",
    ]
    return "\n".join(parts).encode(errors="backslashreplace")
