"""A delivery: a named subset of the outputs, for people who may see nothing else of the study."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from trialdata import Finding, failure, suggestion
from trialsmith._record import FILE, files_of_last_run, last_run
from trialsmith._study import Study


def narrowed_to(study: Study, delivery: str) -> Study:
    """The study with only the delivery's outputs and the programs that they need."""
    deliveries = study.settings.deliveries
    if delivery not in deliveries:
        advice = suggestion(delivery, deliveries) or "List its outputs under [deliveries]."
        raise failure("bad-setting", f"study.toml has no delivery {delivery}", advice)
    outputs = [program.name for program in study.programs if program.stage == "tlf"]
    wanted = {name.lower() for name in deliveries[delivery]}
    for name in sorted(wanted.difference(outputs)):
        message = f"study.toml: the delivery {delivery} names {name}, which is no output"
        advice = suggestion(name, outputs) if study.is_whole else "A program file has a mistake; a full run shows it."
        raise failure("bad-setting", message, advice)
    kept = []
    for program in reversed(study.programs):
        if wanted.intersection(program.makes):
            kept.append(program)
            wanted.update(program.needs)
    return replace(study, programs=kept[::-1], delivery=delivery)


def require_own_folder(out: Path, delivery: str | None) -> None:
    """A delivery is handed over as a folder, which must therefore hold nothing else."""
    earlier = last_run(out).get("delivery")
    if delivery is None:
        if earlier:
            raise failure("unwritable-file", f"{out} is the folder of the delivery {earlier}", "Choose another --out.")
        return
    own = {*files_of_last_run(out), out / FILE} if earlier == delivery else set()
    if other := sorted(path for path in out.rglob("*") if path.is_file() and path not in own):
        message = f"{out} holds {other[0].relative_to(out).as_posix()}, which is no part of the delivery {delivery}"
        raise failure("unwritable-file", message, "Give the delivery a folder of its own with --out.")


def without_subjects(finding: Finding) -> Finding:
    """A finding without its records, and without the text of an exception, which may quote the data."""
    message = finding.message.partition(":")[0] if finding.kind == "program-error" else finding.message
    return replace(finding, message=message, advice="A full run shows the details.", records=pl.DataFrame())
