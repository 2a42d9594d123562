"""The trial design domains that study.toml describes, as programs and parts of the spec."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import polars as pl

import sdtm
from metadata import DatasetSpec, Spec, trial_design_spec
from trialdata import failure
from trialsmith._programs import Program
from trialsmith._settings import FILE, Settings


def with_trial_design(spec: Spec, settings: Settings, made: Collection[str]) -> tuple[Spec, list[Program]]:
    """`made` names what the study's own programs build. A domain that the spec lists keeps its entry there."""
    if settings.design is None:
        return spec, []
    datasets, programs = dict(spec.datasets), []
    for name, frame in sdtm.trial_design(settings.design, settings.study.title).items():
        listed = datasets.setdefault(name, trial_design_spec(name, frame.columns))
        if name.lower() not in made and not listed.sources:
            build = partial(_as_listed, frame, listed)
            programs.append(Program(name=name.lower(), stage="sdtm", function=build, makes=[name.lower()], file=FILE))
        elif name != "TS" or settings.design.summary:
            message = f"{name} is built twice: from [design] in {FILE}, and by a program or a source in the spec"
            raise failure("bad-setting", message, "Keep one.")
    return replace(spec, datasets=datasets), programs


def _as_listed(frame: pl.DataFrame, spec: DatasetSpec) -> pl.DataFrame:
    unsaid = (name for name in spec.variables if name not in ("STUDYID", "DOMAIN", *frame.columns))
    return frame.with_columns(pl.lit(None).alias(name) for name in unsaid)
