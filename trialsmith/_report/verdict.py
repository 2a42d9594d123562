"""The top of the page: how the run went, in one look."""

from collections import Counter
from collections.abc import Iterator, Sequence

from trialdata import plural
from trialsmith._report.markup import Html, badge, page_link, tag
from trialsmith._report.record import (
    TONES,
    Entry,
    is_current,
    link,
    name_of,
    programs,
    stage_entry,
    standing,
    standings,
)

QC_TONES = {
    "could not compare": "bad",
    "differs": "bad",
    "explained": "info",
    "matched": "good",
    "not checked": "plain",
}
_NAMED = 4


def headline(record: Entry) -> tuple[str, str]:
    """The verdict, and its tone."""
    failed, skipped = len(programs(record, "failed")), len(programs(record, "skipped"))
    if failed or skipped:
        after = f", and {skipped} {'was' if skipped == 1 else 'were'} skipped" if skipped else ""
        return f"{plural(failed, 'program')} failed{after}", "bad"
    found, is_partial = standings(*record["programs"]), bool(programs(record, "left out"))
    done = "Part of the study is built" if is_partial else "Everything is built"
    if found["error"]:
        return f"{done}, but with {plural(found['error'], 'error')}", "bad"
    warnings = f", with {plural(found['warning'], 'warning')}" if found["warning"] else ""
    return done + warnings, "warn" if is_partial else "good"


def verdict(record: Entry, changed: Sequence[str]) -> Iterator[Html]:
    text, tone = headline(record)
    causes = [tag("p", link(each), ": ", each["summary"]) for each in programs(record, "failed")]
    causes = causes or [
        tag("p", page_link("findings", name_of(each)), ": ", found["message"])
        for each in record["programs"]
        for found in each["findings"]
        if standing(found) == "error"
    ]
    more = tag("p", f"And {len(causes) - _NAMED} more.") if len(causes) > _NAMED else None
    conditions = [tag("p.condition", badge(word, "loud"), " ", meaning) for word, meaning in conditions_of(record)]
    yield tag(f"div.verdict.{tone}", tag("strong", f"{text}."), causes[:_NAMED], more, conditions)
    statuses = Counter(each["status"] for each in record["programs"] if each["stage"] != "run" or not is_current(each))
    counts = [f"{statuses[status]} {status}" for status in TONES if statuses[status]] or ["none"]
    counts.sort(key=lambda count: not count.endswith("failed"))
    yield tag(
        "div.tiles",
        _tile("Programs", "programs", counts, tone if statuses["failed"] or statuses["left out"] else "good"),
        _tile("Findings", "findings", *tally(*record["programs"])),
        _tile("QC", "checks", *qc_status(record)),
        _tile("Conformance", "checks", *conformance_status(record)),
        _tile("Changed", "changes", changed, "info"),
    )


def conditions_of(record: Entry) -> Iterator[tuple[str, str]]:
    """Why the results are not those of the whole study as it is."""
    if record.get("blinded"):
        yield "Blinded", "The treatments are dummies. No result by arm is real."
    if record.get("cutoff"):
        yield f"Cutoff {record['cutoff']}", "The data are cut at this date."
    if left_out := programs(record, "left out"):
        yield "Partial run", f"--only left out {plural(len(left_out), 'program')}, with no current result."


def tally(*entries: Entry) -> tuple[list[str], str]:
    found = standings(*entries)
    counts = [plural(found[severity], severity) for severity in ("error", "warning") if found[severity]] or [
        "none open"
    ]
    counts += [f"{plural(found['accepted'], 'finding')} accepted"] if found["accepted"] else []
    return counts, "bad" if found["error"] else "warn" if found["warning"] else "plain" if found["failure"] else "good"


def qc_status(record: Entry) -> tuple[list[str], str]:
    if not (qc := record.get("qc")):
        return _not_run(stage_entry(record, "qc"))
    found = {status: count for status in QC_TONES if (count := qc["counts"].get(status))}
    counts = [f"{count} {'differ' if status == 'differs' and count > 1 else status}" for status, count in found.items()]
    return counts or ["nothing checked"], QC_TONES[qc["status"]]


def conformance_status(record: Entry) -> tuple[list[str], str]:
    entry = stage_entry(record, "conformance")
    return tally(entry) if entry and is_current(entry) else _not_run(entry)


def _not_run(entry: Entry | None) -> tuple[list[str], str]:
    return (["not run", entry["status"]], TONES[entry["status"]]) if entry else (["not run"], "plain")


def _tile(label: str, section: str, said: Sequence[str], tone: str) -> Html:
    first = tag("strong", said[0][0].upper() + said[0][1:])
    return tag(
        f"a.tile.{tone}",
        tag("span", label),
        first,
        tag("small", ", ".join(said[1:])),
        href=f"#{section}",
    )
