"""run.json, as the report's sections read it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from trialsmith._report.markup import Html, badge, page_link

Entry = Mapping[str, Any]
TONES = {"built": "good", "unchanged": "plain", "failed": "bad", "skipped": "warn", "left out": "absent"}
_STAGES = {
    "export": "Export",
    "all": "results.csv and ars.json",
    "all_pdf": "all.pdf",
    "sdtm_define": "SDTM define.xml",
    "adam_define": "ADaM define.xml",
    "conformance": "Conformance",
    "qc": "QC",
}


def programs(record: Entry, *statuses: str) -> list[Entry]:
    return [each for each in record["programs"] if each["status"] in statuses]


def stage_entry(record: Entry, name: str) -> Entry | None:
    return next((each for each in record["programs"] if (each["stage"], each["name"]) == ("run", name)), None)


def is_current(program: Entry) -> bool:
    return program["status"] in ("built", "unchanged")


def name_of(program: Entry) -> str:
    name: str = program["name"]
    if program["stage"] == "run":
        return _STAGES.get(name, name)
    return name.upper() if program["stage"] in ("sdtm", "adam") else name


def anchor(program: Entry) -> str:
    """Where the page says most about it."""
    if program["status"] == "failed":
        return f"failed-{program['stage']}-{program['name']}"
    return f"output-{program['name']}" if program["stage"] == "tlf" else f"{program['stage']}-{program['name']}"


def link(program: Entry) -> Html:
    return page_link(anchor(program), name_of(program))


def status_badge(program: Entry) -> Html:
    return badge(program["status"], TONES[program["status"]])


def standing(found: Entry) -> str:
    """A finding's severity, or `accepted`."""
    return "accepted" if found["accepted"] else str(found["severity"])


def standings(*entries: Entry) -> Counter[str]:
    return Counter(standing(found) for each in entries for found in each["findings"])


def held_up_by(failed: Entry, record: Entry) -> list[Entry]:
    """The skipped programs that need it, directly or not. The record is in the order of the run."""
    lacking, held_up = {failed["name"]}, []
    for each in programs(record, "skipped"):
        if lacking.intersection(each.get("needs", ())):
            lacking.add(each["name"])
            held_up.append(each)
    return held_up
