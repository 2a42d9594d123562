"""Calling a program as its study asks, in a run or in a notebook."""

import random
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

import tlf
from trialsmith._programs import Program, seed_of, within_population
from trialsmith._study import Study


def given_by(study: Study) -> dict[str, Any]:
    """The inputs that no program makes."""
    return {"spec": study.spec, "treatments": dict(study.settings.treatments)}


def seed(name: str) -> None:
    random.seed(number := seed_of(name))
    np.random.seed(number)
    pl.set_random_seed(number)


def called(program: Program, inputs: Mapping[str, Any], study: Study) -> Any:
    arguments = {name: value for name, value in inputs.items() if name in program.parameters}
    arguments = within_population(arguments, program.population, inputs["adsl"] if program.population else None)
    with tlf.following(tlf.Conventions(study.spec, list(study.settings.treatments), study.settings.numbers)):
        return program.function(**arguments, **program.given)
