"""A delivery: a named subset of the outputs, for people who may see nothing else of the study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from trialdata import Finding, failure, suggestion
from trialsmith._programs import Program
from trialsmith._record import Outcome


def narrowed_to(
    delivery: str, deliveries: Mapping[str, Sequence[str]], programs: Sequence[Program], is_whole: bool
) -> list[Program]:
    """Only the delivery's outputs and the programs that they need."""
    if delivery not in deliveries:
        advice = suggestion(delivery, deliveries) or "List its outputs under [deliveries]."
        raise failure("bad-setting", f"study.toml has no delivery {delivery}", advice)
    outputs = [program.name for program in programs if program.stage == "tlf"]
    wanted = {name.lower() for name in deliveries[delivery]}
    for name in sorted(wanted.difference(outputs)):
        message = f"study.toml: the delivery {delivery} names {name}, which is no output"
        advice = suggestion(name, outputs) if is_whole else "A program file has a mistake; a full run shows it."
        raise failure("bad-setting", message, advice)
    kept = []
    for program in reversed(programs):
        if wanted.intersection(program.makes):
            kept.append(program)
            wanted.update(program.needs)
    return kept[::-1]


def without_sizes(outcome: Outcome) -> Outcome:
    """Even the size of a dataset is more than a delivery's readers may know."""
    is_data = outcome.stage not in ("tlf", "run") and outcome.is_done
    return replace(outcome, summary="", facts={}) if is_data else outcome


def without_subjects(finding: Finding) -> Finding:
    """A finding without its records, and without the text of an exception, which may quote the data."""
    message = finding.message.partition(":")[0] if finding.kind == "program-error" else finding.message
    return replace(finding, message=message, advice="A full run shows the details.", records=pl.DataFrame())
