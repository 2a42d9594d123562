"""Loading a study: its settings, its spec, and its programs in the order in which they can run."""

import hashlib
import importlib
import sys
import types
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

from metadata import Spec, read_spec
from trialdata import Finding, failure
from trialsmith._blinding import with_dummy_steps
from trialsmith._cutting import for_uncut_steps, with_cutoff
from trialsmith._delivery import narrowed_to
from trialsmith._design import with_trial_design
from trialsmith._domains import program_from_spec
from trialsmith._options import Options
from trialsmith._programs import MARK, RAW, Program, Stage
from trialsmith._settings import Settings, read_settings
from trialsmith._titles import read_titles, title_findings, with_titles

_STAGES: Sequence[Stage] = ("step", "sdtm", "adam", "tlf")


@dataclass(frozen=True)
class Study:
    folder: Path
    settings: Settings
    spec: Spec
    programs: Sequence[Program]
    is_whole: bool
    """Whether every program file could be loaded."""
    options: Options
    findings: Sequence[Finding] = ()
    """About the study as a whole."""

    @property
    def delivery(self) -> str | None:
        """If set, `programs` are that delivery's outputs and what they need."""
        return self.options.delivery

    def first_read_by(self, program: Program) -> list[str]:
        """The extracts whose own findings this program reports, so that each is reported once."""
        earlier = {
            name for other in takewhile(lambda other: other is not program, self.programs) for name in other.needs
        }
        earlier |= {name for other in self.programs for name in other.makes}
        return [name for name in program.needs if name.startswith(RAW) and name not in earlier]


def load_study(folder: Path, options: Options) -> Study:
    settings, spec, titles = read_settings(folder), read_spec(spec_path(folder)), read_titles(folder)
    programs, is_whole = [], True
    for file, module in _modules(folder):
        if isinstance(module, BaseException):
            stage = next((stage for stage in _STAGES if stage in file.parts), _STAGES[0])
            programs.append(replace(_failing(file.stem.lower(), stage, module, file.as_posix()), is_unloaded=True))
            is_whole = False
            continue
        functions = (value for value in vars(module).values() if isinstance(value, types.FunctionType))
        marked = dict.fromkeys(program for function in functions for program in getattr(function, MARK, []))
        programs += [
            replace(found, file=file.as_posix()) for found in marked if found.function.__module__ == module.__name__
        ]

    made = {name for program in programs for name in program.makes}
    spec, design = with_trial_design(spec, settings, made)
    programs += design
    made |= {program.name for program in design}
    for name, dataset in spec.datasets.items():
        if name.lower() in made:
            continue
        if dataset.sources:
            programs.append(program_from_spec(dataset))
        elif is_whole:
            advice = f"Write a program named {name.lower()}, or name its raw form under source in the datasets sheet."
            error = failure("missing-program", f"the spec has {name}, but nothing builds it", advice)
            programs.append(_failing(name.lower(), "adam" if name.startswith("AD") else "sdtm", error, "spec"))
    programs = with_titles(with_dummy_steps(programs, settings.blinding, options.blind, is_whole), titles)
    findings = list(title_findings(programs, titles)) if is_whole and not options.delivery else []
    programs = _in_order(programs)
    if options.cutoff:
        programs, settings = _in_order(with_cutoff(programs, spec, settings, options.cutoff)), for_uncut_steps(settings)
    if options.delivery:
        programs = narrowed_to(options.delivery, settings.deliveries, programs, is_whole)
    return Study(folder, settings, spec, programs, is_whole, options, findings)


def spec_path(folder: Path) -> Path:
    found = [path for path in (folder / "spec.xlsx", folder / "spec" / "spec.xlsx") if path.is_file()]
    found += [folder / "spec"] if (folder / "spec" / "datasets.csv").is_file() or not found else []
    if len(found) > 1:
        raise failure("bad-spec", f"the study has two specs: {found[0].name} and {found[1].name}", "Keep one.")
    return found[0]


def _modules(folder: Path) -> Iterator[tuple[Path, types.ModuleType | BaseException]]:
    """Import the study afresh as a package of its own, so that its files cannot shadow a library or another study."""
    package = types.ModuleType("trialsmith_study_" + hashlib.sha256(bytes(folder)).hexdigest()[:12])
    package.__path__ = [str(folder)]
    for name in [name for name in sys.modules if name.partition(".")[0] == package.__name__]:
        del sys.modules[name]
    sys.modules[package.__name__] = package
    importlib.invalidate_caches()
    files = sorted((path.relative_to(folder) for path in folder.glob("programs/**/*.py")), key=Path.as_posix)
    for file in (file for file in files if not any(part.startswith(".") for part in file.parts)):
        # Cached bytecode goes by the second, and would hide an edit made within it.
        cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            module: types.ModuleType | BaseException = importlib.import_module(
                ".".join([package.__name__, *file.with_suffix("").parts])
            )
        except (Exception, SystemExit) as error:
            module = error
        finally:
            sys.dont_write_bytecode = cached
        yield file, module


def _failing(name: str, stage: Stage, error: BaseException, file: str) -> Program:
    def fail() -> NoReturn:
        raise error

    return Program(name=name, stage=stage, function=fail, makes=[name], file=file)


def _in_order(programs: Sequence[Program]) -> list[Program]:
    """Stage by stage, and otherwise as early as each one's inputs allow."""
    makers: dict[str, Program] = {}
    for program in programs:
        for name in dict.fromkeys([program.name, *program.makes]):
            if makers.setdefault(name, program) is not program:
                message = f"{name} is built twice: in {makers[name].file} and in {program.file}"
                raise failure("bad-program", message, "Rename or remove one of them.")
    sorter = TopologicalSorter(
        {program: [makers[name] for name in program.needs if name in makers] for program in programs}
    )
    try:
        sorter.prepare()
    except CycleError as error:
        circle = " needs ".join(program.name for program in reversed(error.args[1]))
        raise failure(
            "bad-program", f"programs wait for each other: {circle}", "Move what they share into a @step."
        ) from None
    ordered: list[Program] = []
    ready: list[Program] = []
    while sorter.is_active():
        ready = sorted(
            [*ready, *sorter.get_ready()], key=lambda program: (_STAGES.index(program.stage), programs.index(program))
        )
        ordered.append(ready.pop(0))
        sorter.done(ordered[-1])
    return ordered
