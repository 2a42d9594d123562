"""A study's programs, rearranged for a data cutoff.

SDTM programs need each other's records whole: AE counts study days for subjects whom the cut takes out of DM. So each
becomes a step, `uncut_ae`, and a new program in its place cuts what that step made.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

import sdtm
from metadata import Spec, apply_spec
from trialdata import Finding, collect_findings, failure, report, suggestion, visible
from trialsmith._domains import frames_of, with_identifiers
from trialsmith._programs import RAW, Program
from trialsmith._settings import FILE, Settings

# A domain as other SDTM programs know it; and as its program returned it, with the columns that the rules name.
_UNCUT, _TO_CUT = "uncut_", "to cut "


def with_cutoff(programs: Sequence[Program], spec: Spec, settings: Settings, day: date) -> list[Program]:
    domains = [name for name, each in spec.datasets.items() if not each.is_analysis and not each.is_reference]
    for name in (*settings.cutoff, *filter(None, (rule.parent for rule in settings.cutoff.values()))):
        if name not in domains:
            message = f"{FILE}: [cutoff] names {name}, which is no SDTM domain of subjects"
            raise failure("bad-setting", message, suggestion(name, domains))
    cut = [each for each in programs if each.stage == "sdtm" and any(name.upper() in domains for name in each.makes)]
    names = {name for program in cut for name in program.makes}
    # A step that ADaM or an output shares with SDTM gets the cut data.
    early = _steps_behind(programs, "sdtm") - _steps_behind(programs, "adam", "tlf")
    arranged = []
    for program in programs:
        if program in cut:
            arranged.append(_before_the_cut(_given_uncut(program, names), settings))
            arranged.append(_cutting(program, spec, domains, settings.cutoff, day))
        else:
            arranged.append(_given_uncut(program, names) if program in early else program)
    return arranged


def for_uncut_steps(settings: Settings) -> Settings:
    """What study.toml says of a program holds for both its halves."""
    findings = [
        rule.model_copy(update={"program": program})
        for rule in settings.findings
        for program in ([rule.program, _UNCUT + rule.program] if rule.program else [None])
    ]
    limits = {half + name: limit for name, limit in settings.run.time_limits.items() for half in ("", _UNCUT)}
    return settings.model_copy(
        update={"findings": findings, "run": settings.run.model_copy(update={"time_limits": limits})}
    )


def report_bypass(program: Program, programs: Sequence[Program]) -> None:
    readers = [program, *_steps_before(program, programs)]
    if forms := sorted({name for reader in readers for name in reader.needs if name.startswith(RAW)}):
        message = (
            f"{program.name} reads {', '.join(forms)}, itself or through steps, and the cutoff does not apply there"
        )
        report(Finding("bypasses-cutoff", "warning", message, "Take these data from an SDTM domain."))


def _steps_before(program: Program, programs: Sequence[Program]) -> set[Program]:
    found, waiting = set[Program](), [program]
    while waiting:
        needs = waiting.pop().needs.keys()
        steps = {each for each in programs if each.stage == "step" and needs & set(each.makes)} - found
        found |= steps
        waiting += steps
    return found


def _steps_behind(programs: Sequence[Program], *stages: str) -> set[Program]:
    return {step for program in programs if program.stage in stages for step in _steps_before(program, programs)}


def _given_uncut(program: Program, domains: Collection[str]) -> Program:
    asked = {name: _UNCUT + name if name in domains else name for name in program.parameters}

    def function(**inputs: Any) -> Any:
        return program.function(**{name: inputs[given] for name, given in asked.items() if given in inputs})

    parameters = {asked[name]: optional for name, optional in program.parameters.items()}
    return replace(program, function=function, parameters=parameters)


def _before_the_cut(program: Program, settings: Settings) -> Program:
    def function(**inputs: Any) -> list[pl.DataFrame]:
        made = []
        for name, frame in zip(program.makes, frames_of(program.function(**inputs), program), strict=True):
            spec = inputs["spec"][name]
            frame = with_identifiers(frame, spec, settings.study.id)
            # What is wrong with the records that stay is reported after the cut.
            with collect_findings():
                continued = sdtm.continue_long_text(frame, spec)
                made.append(apply_spec(continued.frame, continued.spec).frame)
            needed = {*spec.variables, *settings.cutoff.get(spec.name, sdtm.CutRule()).columns}
            made.append(frame.drop(set(visible(frame)) - needed))
        return made

    return replace(
        program,
        name=_UNCUT + program.name,
        stage="step",
        function=function,
        makes=[form + name for name in program.makes for form in (_UNCUT, _TO_CUT)],
        parameters={**program.parameters, "spec": False},
    )


def _cutting(
    program: Program, spec: Spec, domains: Sequence[str], rules: Mapping[str, sdtm.CutRule], day: date
) -> Program:
    def with_parents(name: str, children: Sequence[str] = ()) -> list[str]:
        if name in children:
            raise failure("bad-setting", f"{FILE}: [cutoff] makes {name} its own parent", "Remove one parent.")
        parents = list(filter(None, [rules.get(name, sdtm.CutRule()).parent]))
        if name in domains and "RDOMAIN" in spec[name].variables:
            plain = [each for each in domains if "RDOMAIN" not in spec[each].variables]
            parents += [each for each in plain if not name.startswith("SUPP") or each[:2] == name[4:6]]
        return [name, *(each for parent in parents for each in with_parents(parent, [*children, name]))]

    own = [name.upper() for name in program.makes]
    needed = [each for name in [*own, *({"DM"} & set(domains))] for each in with_parents(name)]

    def function(**inputs: pl.DataFrame) -> list[sdtm.Cut]:
        cutoff = sdtm.Cutoff(day, {name: inputs[_TO_CUT + name.lower()] for name in needed}, rules)
        return [cutoff.cut(name) for name in own]

    return replace(program, function=function, parameters={_TO_CUT + name.lower(): False for name in needed})
