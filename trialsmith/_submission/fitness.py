"""Whether a run is fit to be sent: whole, current, and on the true allocation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trialdata import failure
from trialsmith._hashes import file_hash
from trialsmith._record import DONE, FILE, FORMAT_VERSION, last_run
from trialsmith._sources import changes_since, differences, study_folder

_NAMED = 8


@dataclass(frozen=True)
class Finished:
    out: Path
    study: Path
    record: Mapping[str, Any]
    """Its run.json."""

    @property
    def files(self) -> dict[str, str]:
        return {name: digest for program in self.record["programs"] for name, digest in program["files"].items()}


def fit_to_send(out: Path, study: Path | None, raw: Path | None) -> Finished:
    """`study` and `raw` say where those folders are now, if they have moved."""
    record = last_run(out)
    if not {"programs", "sources", "format_version"} <= set(record):
        raise failure("no-run", f"{out} holds no finished run: it has no readable {FILE}", "Run the study first.")
    if record["format_version"] != FORMAT_VERSION:
        raise failure("no-run", f"{out} was written by trialsmith {record.get('trialsmith')}", "Use that version.")
    if not record.get("finished"):
        raise failure("no-run", f"the run in {out} has not finished", "Wait for it, or run the study again.")
    if record.get("blinded"):
        raise failure("blinded-run", f"{out} is a blinded run", "Run the study on the true allocation.")
    if record.get("delivery"):
        raise failure("partial-run", f"{out} holds only the delivery {record['delivery']}", "Package a full run.")
    if broken := [f"{each['name']} {each['status']}" for each in record["programs"] if each["status"] not in DONE]:
        raise failure(
            "failed-run", f"the run in {out} is not whole: {_some(broken)}", "Correct that, and run it again."
        )

    study = study or study_folder(record["sources"], out)
    raw = raw or study / record["sources"]["raw"]["folder"]
    for option, place in {"study": study / "study.toml", "raw": raw}.items():
        if not (place.is_dir() if option == "raw" else place.is_file()):
            message = f"nothing shows that the run is current, for {place} is not there"
            raise failure("stale-run", message, f"If that folder has moved, name it with --{option}.")
    finished = Finished(out, study, record)
    if changes := [*changes_since(record["sources"], study, raw), *_altered(finished)]:
        raise failure("stale-run", f"the run in {out} is stale: {_some(changes)}", "Run the study again.")
    return finished


def _altered(run: Finished) -> Iterator[str]:
    now = {name: file_hash(run.out / name) for name in run.files if (run.out / name).is_file()}
    return differences(run.files, now, run.out)


def _some(things: list[str]) -> str:
    return "; ".join(things[:_NAMED]) + (f"; and {len(things) - _NAMED} more" if len(things) > _NAMED else "")
