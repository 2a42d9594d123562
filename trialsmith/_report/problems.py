"""The sections on what went wrong: failures, findings, QC and conformance."""

import csv
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from trialdata import plural
from trialsmith._report.markup import Html, badge, file_link, listed, page_link, table, tag
from trialsmith._report.record import (
    Entry,
    anchor,
    held_up_by,
    is_current,
    link,
    name_of,
    programs,
    stage_entry,
    standing,
)
from trialsmith._report.verdict import QC_TONES, conformance_status, qc_status

_SHOWN_RECORDS = 5
_OPEN_ERRORS = 5
_QC_REPORT = "qc/report.html"


def failures(record: Entry, out: Path) -> Iterator[Html]:
    explained = []
    for failed in programs(record, "failed"):
        causes = [found for found in failed["findings"] if found["severity"] == "failure"]
        held_up = held_up_by(failed, record)
        explained += held_up
        yield tag(
            "div.failure",
            tag("h3", name_of(failed), " ", tag("span.quiet", failed["place"]), " ", _log(failed)),
            [[tag("p.cause", found["message"]), _particulars(found, out)] for found in causes]
            or tag("p.cause", failed["summary"]),
            tag("p.quiet", f"{len(held_up)} skipped for it: ", listed(map(link, held_up))) if held_up else None,
            id=anchor(failed),
        )
    if others := [each for each in programs(record, "skipped") if each not in explained]:
        yield tag("p.quiet", "Also skipped: ", listed(([link(each), f" ({each['summary']})"] for each in others), "; "))


def findings(record: Entry, out: Path) -> Iterator[Html]:
    def of(wanted: str) -> list[tuple[Entry, Entry]]:
        return [(each, found) for each in record["programs"] for found in each["findings"] if standing(found) == wanted]

    errors, warnings, accepted = of("error"), of("warning"), of("accepted")
    for index, (program, found) in enumerate(errors):
        yield _finding(program, found, out, "bad", is_open=index < _OPEN_ERRORS)
    yield from (_finding(program, found, out, "warn") for program, found in warnings)
    if not errors and not warnings:
        yield tag("p", "No errors and no warnings", " in what ran." if programs(record, "failed") else ".")
    if accepted:
        head = tag("summary.quiet", f"{plural(len(accepted), 'finding')} that study.toml accepts")
        yield tag("details", head, (_finding(program, found, out, "plain") for program, found in accepted))


def checks(record: Entry) -> Iterator[Html]:
    said, tone = qc_status(record)
    qc, stage = record.get("qc"), stage_entry(record, "qc")
    if qc:
        cause = [" The likely cause is ", tag("strong", qc["likely_cause"]), "."] if qc["likely_cause"] else None
        report = file_link(_QC_REPORT, "Open the QC report")
        yield tag("p", tag("span.label", "QC"), badge(qc["status"], tone), f" {', '.join(said)}.", cause, " ", report)
        if items := [item for item in qc["items"] if item["status"] not in ("matched", "not checked")]:
            items.sort(key=lambda item: ([*QC_TONES].index(item["status"]), bool(item["follows"])))
            rows = table("items", ["Item", "Status", "#Differences", ""], map(_qc_item, items))
            yield tag("details", tag("summary.quiet", f"{plural(len(items), 'item')} that did not simply match"), rows)
    else:
        why = stage["summary"] if stage else "This run had no QC to compare with."
        yield tag("p", tag("span.label", "QC"), badge(said[-1], tone), " ", why)
    said, tone = conformance_status(record)
    stage, label = stage_entry(record, "conformance"), tag("span.label", "Conformance")
    if stage and is_current(stage):
        where = [" ", page_link("findings", "See the findings")] if stage["findings"] else None
        yield tag("p", label, badge(said[0], tone), f" {', '.join([stage['summary'] + ' checked', *said[1:]])}.", where)
    else:
        yield tag("p", label, badge(said[-1], tone), " ", stage["summary"] if stage else None)


def _qc_item(item: Entry) -> Html:
    count = sum(group["count"] for group in item["differences"])
    note = item["error"] or (f"downstream of {', '.join(item['follows'])}" if item["follows"] else "")
    status = badge(item["status"], QC_TONES[item["status"]])
    return tag("tr", tag("td", item["name"]), tag("td", status), tag("td.count", f"{count:,}"), tag("td.quiet", note))


def _finding(program: Entry, found: Entry, out: Path, tone: str, *, is_open: bool = False) -> Html:
    name = tag("span.id", found.get("dataset") or name_of(program))
    head = tag("summary", name, tag("span.title", found["message"]), badge(standing(found), tone))
    source = tag("p.quiet", tag("code", found["kind"]), f" from {program['place']} ", _log(program))
    return tag("details.entry", head, _particulars(found, out), source, open=is_open)


def _particulars(found: Entry, out: Path) -> Iterator[Html]:
    if (file := found["records_file"]) and (rows := _first_rows(out / file)):
        body = (tag("tr", (tag("td", value) for value in row)) for row in rows[1:])
        yield tag("div.scrolls", tag("table.records", tag("tr", (tag("th", name) for name in rows[0])), body))
        shown = f"The first {len(rows) - 1} of " if found["records"] >= len(rows) else ""
        yield tag("p.quiet", f"{shown}{plural(found['records'], 'record')} in ", file_link(file))
    if found["accepted"]:
        yield tag("p", tag("strong", "Accepted: "), found["accepted"])
    elif found["advice"]:
        yield tag("p.words", found["advice"])


def _first_rows(path: Path) -> list[list[str]]:
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
            return list(islice(csv.reader(stream), _SHOWN_RECORDS + 1))
    except (OSError, csv.Error):
        return []


def _log(program: Entry) -> Html | None:
    """Only a link, for a log may quote any of the data."""
    return file_link(program["log"], "log") if program.get("log") else None
