"""A study in a notebook: its datasets to look at, and its programs to call one at a time."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import tlf
from trialdata import TrialError, check_option, failure, now, report, suggestion
from trialsmith._bundled import find_study, usual_out
from trialsmith._calling import called, given_by, seed
from trialsmith._engine.basis import Basis
from trialsmith._engine.code import toolkit_hash
from trialsmith._engine.folder import PRIVATE
from trialsmith._engine.job import Setup
from trialsmith._engine.store import Made, Store
from trialsmith._engine.tasks import makers_of, tasks_of
from trialsmith._extracts import Extracts
from trialsmith._mistakes import advice_for
from trialsmith._options import Options
from trialsmith._products import Provenance, heading_of, product_of, style_of
from trialsmith._programs import MARK, RAW, Program, inputs_of
from trialsmith._raw_folder import raw_folder_of
from trialsmith._sources import study_hashes
from trialsmith._study import load_study


class OpenStudy:
    """What `open_study` returns. It reads the study's files anew each time, and writes nothing."""

    def __init__(self, folder: Path, raw: Path, out: Path, options: Options) -> None:
        self._folder, self._raw, self._out, self._options = folder, raw, out, options

    def load(self, name: str) -> Any:
        """A dataset, a step's result or an extract (`"raw_ae"`), as programs receive it.

        It comes from the last run if that is still current, and is otherwise built here.
        """
        return self._desk().value(name.lower())

    def call(self, program: str | Callable[..., Any], /, **inputs: Any) -> Any:
        """What one program returns, working columns included. It runs in this process, so a debugger can enter it.

        `program` is the name of one in the study, or a function of your own whose parameters name its inputs.
        `inputs` take the place of those of the same names.
        """
        desk = self._desk()
        return desk.shown(desk.program(program), inputs)

    def __repr__(self) -> str:
        desk = self._desk()
        kinds = {"SDTM": "sdtm", "ADaM": "adam", "Steps": "step", "Outputs": "tlf"}
        names = {"Extracts": [RAW + form for form in desk.extracts.forms]} | {
            label: [name for program in desk.study.programs if program.stage == stage for name in program.makes]
            for label, stage in kinds.items()
        }
        lines = (f"{label}: {', '.join(listed)}" for label, listed in names.items() if listed)
        return "\n".join([f"{desk.study.settings.study.id} in {self._folder}", *lines])

    def _desk(self) -> "_Desk":
        return _Desk(self._folder, self._raw, self._out, self._options)


def open_study(
    study: str | Path,
    *,
    raw: str | Path | None = None,
    out: str | Path | None = None,
    blind: bool = False,
    cutoff: str | date | None = None,
) -> OpenStudy:
    """Open a study in a notebook, to `load` its datasets and `call` its programs. The arguments are those of `run`."""
    folder, options = find_study(study), Options.of(None, blind, cutoff)
    out = usual_out(study, options) if out is None else Path(out)
    return OpenStudy(folder, Path(raw or raw_folder_of(folder)).resolve(), out.resolve(), options)


class _Desk:
    """The study as its files stand now."""

    def __init__(self, folder: Path, raw: Path, out: Path, options: Options) -> None:
        self.study = load_study(folder, options)
        self.extracts, self._store = Extracts(raw, self.study), Store(out / PRIVATE)
        setup = Setup(
            id="",
            study=folder,
            options=options,
            raw=raw,
            qc=None,
            out=out,
            store=self._store,
            time=now(),
            toolkit=toolkit_hash(),
            study_files=study_hashes(folder),
            raw_files=self.extracts.files,
        )
        self._basis, self._tasks = Basis(self.study, setup, self.extracts), tasks_of(self.study, with_qc=False)
        self._makers, self._values = makers_of(self.study), given_by(self.study)
        self._programs = {program.name: program for program in self.study.programs}
        self._current: dict[str, Made | None] = {}

    def program(self, wanted: str | Callable[..., Any]) -> Program:
        if not isinstance(wanted, str):
            parameters = inputs_of(inspect.signature(wanted))
            plain = Program(name=wanted.__name__, stage="step", function=wanted, makes=[], parameters=parameters)
            return getattr(wanted, MARK, [plain])[0]  # type: ignore[no-any-return]
        if (name := self._makers.get(wanted.lower(), wanted.lower())) not in self._programs:
            raise self._unknown(f"the study has no program {wanted}", wanted, list(self._programs))
        return self._programs[name]

    def shown(self, program: Program, given: Mapping[str, Any]) -> Any:
        for name in given:
            check_option(f"an input of {program.name}", name, program.needs)
        returned = self._returned(program, self._inputs(program, given))
        if not isinstance(returned, tlf.Output):
            return returned
        sources = self._basis.provenance(program, {}).sources
        heading = heading_of(program, Provenance(sources), self.study, now())
        return tlf.headed(
            returned, replace(heading, program=program.file or program.name), style_of(program, self.study)
        )

    def value(self, name: str) -> Any:
        if name not in self._values:
            self._values |= self._made(name)
        return self._values[name]

    def _made(self, name: str) -> Mapping[str, Any]:
        if name in self._makers:
            if made := self._stored(self._makers[name]):
                return {name: self._store.get(made.kept[f"value {name}"])}
            program = self._programs[self._makers[name]]
            returned = self._returned(program, inputs := self._inputs(program, {}))
            return product_of(returned, program, inputs, Provenance(), self.study, now()).values
        if name in self._programs:
            raise failure("bad-argument", f"{name} is not a dataset", f'Use call("{name}").')
        if not name.startswith(RAW):
            raise self._unknown(f"nothing builds {name}", name, list(self._makers))
        extract = self.extracts[name.removeprefix(RAW)]
        for finding in extract.findings:
            report(finding)
        return {name: extract.frame}

    def _stored(self, name: str) -> Made | None:
        """What the last run made, if nothing that it rests on has changed since."""
        if name not in self._current:
            task, last = self._tasks[name], self._store.recall(name)
            above = {each: made for each in task.needs if each in self._tasks and (made := self._stored(each))}
            is_current = len(above) == len(task.needs) and not self._basis.reasons(self._basis.of(task, above), last)
            self._current[name] = last if is_current else None
        return self._current[name]

    def _inputs(self, program: Program, given: Mapping[str, Any]) -> dict[str, Any]:
        there = {*self._values, *self._makers, *(RAW + form for form in self.extracts.forms)}
        wanted = [name for name, optional in program.needs.items() if name in there or not optional]
        return {**{name: self.value(name) for name in wanted if name not in given}, **given}

    def _returned(self, program: Program, inputs: Mapping[str, Any]) -> Any:
        seed(program.name)
        try:
            return called(program, inputs, self.study)
        except Exception as error:
            if not isinstance(error, TrialError) and (advice := advice_for(error, inputs)):
                error.add_note(advice)
            raise

    def _unknown(self, message: str, name: str, known: list[str]) -> TrialError:
        """A file that cannot be loaded may hold the program, so its own mistake comes first."""
        for program in self.study.programs:
            if program.is_unloaded:
                program.function()
        return failure("bad-argument", message, suggestion(name, known))
