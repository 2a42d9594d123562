"""What an SDTM domain gets from its spec alone."""

from typing import Any

import polars as pl

import sdtm
from metadata import DatasetSpec
from trialdata import Finding, as_frame, failure, is_frame, name_of, report, visible
from trialsmith._programs import Program


def program_from_spec(spec: DatasetSpec) -> Program:
    """The program of a domain that needs none of its own: stack its forms, map them, and count study days."""
    forms = [f"raw_{form}" for form in spec.sources]
    mapped = {name for name, variable in spec.variables.items() if variable.source or variable.value}
    counts_days = any(
        name.endswith("DY") and name not in mapped and name[:-2] + "DTC" in mapped for name in spec.variables
    )

    def build(dm: pl.DataFrame | None = None, **raw: pl.DataFrame) -> pl.DataFrame:
        collected = sdtm.stack(*(raw[form] for form in forms))
        _report_unlisted(collected, spec)
        frame = sdtm.assign(collected, spec)
        return sdtm.add_study_day(frame, dm) if counts_days else frame

    inputs = [*forms, *(["dm"] if counts_days and spec.name != "DM" else [])]
    name = spec.name.lower()
    return Program(
        name=name, stage="sdtm", function=build, makes=[name], parameters=dict.fromkeys(inputs, False), file="spec"
    )


def _report_unlisted(collected: pl.DataFrame, spec: DatasetSpec) -> None:
    """A transfer that is already in SDTM form must not lose a variable unnoticed."""
    if "DOMAIN" in collected.columns:
        known = {*spec.variables, *(variable.source for variable in spec.variables.values())}
        if unlisted := [name for name in visible(collected) if name not in known]:
            message = f"{name_of(collected)} has {', '.join(unlisted)}, which the spec leaves out of {spec.name}"
            report(Finding("not-in-spec", "warning", message, "List them, or accept this finding in study.toml."))


def frames_of(returned: Any, program: Program) -> list[pl.DataFrame]:
    """What the program of one or more datasets returned, in the order of their names."""
    frames = returned if isinstance(returned, tuple | list) else [returned]
    if len(frames) != len(program.makes) or not all(map(is_frame, frames)):
        message = f"{program.name} must return a frame for each of {', '.join(program.makes).upper()}"
        raise failure("bad-program", message, f"It returned {', '.join(type(frame).__name__ for frame in frames)}.")
    return [as_frame(frame) for frame in frames]


def with_identifiers(frame: pl.DataFrame, spec: DatasetSpec, studyid: str) -> pl.DataFrame:
    """Add STUDYID, DOMAIN and --SEQ (in the order of the keys), where the program has left them out."""
    constants = {"STUDYID": studyid, "DOMAIN": spec.name[:2]}
    frame = frame.with_columns(
        pl.lit(value).alias(name) for name, value in constants.items() if name not in frame.columns
    )
    for name in (f"{spec.name[:2]}SEQ", "ASEQ"):
        variable = spec.variables.get(name)
        if variable and not variable.source and name not in frame.columns and set(spec.keys) <= set(frame.columns):
            frame = sdtm.add_sequence(frame, name, order=spec.keys)
    return frame
