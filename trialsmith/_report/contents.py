"""The sections on what the run holds: its outputs and its programs."""

import re
from collections.abc import Iterator, Mapping
from html import unescape

from trialsmith._report.changes import cell_badges
from trialsmith._report.comparison import Comparison
from trialsmith._report.markup import Html, badge, file_link, listed, table, tag
from trialsmith._report.record import Entry, is_current, link, name_of, status_badge

_TITLE = re.compile(r'<div class="view" data-title="([^"]*)"')
_WHOLE = ("tlf/all.pdf", "tlf/results.csv", "sdtm/define.html", "adam/define.html", "qc/report.html")


def titles_of(views: Mapping[str, str]) -> dict[str, str]:
    """With the kind and number, which are known only once an output is built."""
    return {name: unescape(found[1]) if (found := _TITLE.match(view)) else "" for name, view in views.items()}


def whole_files(record: Entry) -> list[Html]:
    written = {path for each in record["programs"] if is_current(each) for path in each["files"]}
    return [file_link(path) for path in (*_WHOLE, "run.json") if path in written or path == "run.json"]


def outputs(record: Entry, views: Mapping[str, str], comparison: Comparison | None) -> Iterator[Html]:
    entries = {each["name"]: each for each in record["programs"] if each["stage"] == "tlf"}
    if not entries:
        yield tag("p.quiet", "This run has no outputs.")
        return
    if views:
        yield tag("p.quiet", "Open an output, and click on a cell to see how it was computed.")
        yield Html('<input id="find" type="search" placeholder="Find by title or id" aria-label="Find an output">')
    for name, title in titles_of(views).items():
        program = entries[name]
        marks = cell_badges(comparison.cells.get(name, ())) if comparison else None
        marks = badge("new", "new") if comparison and name in comparison.new_outputs else marks
        files = [path for path in program["files"] if path.startswith("tlf/")]
        about = [*(file_link(path, path.rpartition(".")[2].upper()) for path in files), program["summary"]]
        head = tag("summary", tag("span.id", name), tag("span.title", title), marks)
        body = [tag("p.quiet.files", listed(about, " · ")), Html(views[name])]
        data = {"data_output": name, "data_population": program.get("population")}
        yield tag("details.entry.output", head, body, id=f"output-{name}", **data)
    for name, program in entries.items():
        if name not in views:
            title = tag("span.title.quiet", program.get("title"))
            yield tag("div.entry.output", tag("span.id", name), title, status_badge(program), id=f"output-{name}")


def program_list(record: Entry) -> Iterator[Html]:
    heads = ["Stage", "Program", "Status", "Result", "Why it ran", "#Seconds", ""]
    rows = table("programs", heads, map(_program, record["programs"]))
    yield tag("details", tag("summary.quiet", "Each program, in the order of the run, and why it was rebuilt"), rows)
    software = {"trialsmith": record["trialsmith"], **record["software"]}
    yield tag("p.quiet.colophon", ", ".join(f"{name} {version}" for name, version in software.items()))


def _program(program: Entry) -> Html:
    seconds, is_elsewhere = program.get("seconds"), program["stage"] == "tlf" or program["status"] == "failed"
    return tag(
        "tr",
        tag("td.quiet", program["stage"]),
        tag("td", link(program) if is_elsewhere else name_of(program), title=program["place"]),
        tag("td", status_badge(program)),
        tag("td", program["summary"]),
        tag("td.quiet", "; ".join(program.get("why") or ())),
        tag("td.count", "" if seconds is None else f"{seconds:.1f}"),
        tag("td", file_link(program["log"], "log") if program.get("log") else None),
        id=f"{program['stage']}-{program['name']}",
    )
