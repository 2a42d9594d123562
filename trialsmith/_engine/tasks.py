"""The tasks of a run: the study's programs, and the stages that work on all their results."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from trialdata import failure, suggestion
from trialsmith._export import STANDARDS
from trialsmith._programs import RAW, Program
from trialsmith._record import BINDER, CONFORMANCE, EXPORT, PDF, QC
from trialsmith._study import Study

DEFINES = {f"{standard}_define": standard for standard in STANDARDS}
_STAGES = (EXPORT, BINDER, PDF, CONFORMANCE, QC, *DEFINES)
GIVEN = ("spec", "treatments")


@dataclass(frozen=True, eq=False)
class Task:
    name: str
    place: str
    needs: Sequence[str] = ()
    """The tasks without which it is skipped."""
    after: Sequence[str] = ()
    """Those whose results it uses if they are there."""
    program: Program | None = None

    @property
    def stage(self) -> str:
        return self.program.stage if self.program else "run"

    @property
    def upstream(self) -> list[str]:
        return list(dict.fromkeys([*self.needs, *self.after]))

    @property
    def shown(self) -> str:
        return self.name.upper() if self.stage in STANDARDS else self.name


def makers_of(study: Study) -> dict[str, str]:
    """For each value that a program can ask for, the program that makes it."""
    return {name: each.name for each in study.programs for name in each.makes if each.stage != "tlf"}


def tasks_of(study: Study, with_qc: bool) -> dict[str, Task]:
    """In an order in which they can run."""
    for program in study.programs:
        if program.name in _STAGES:
            message = f"{program.file}: {program.name} is the name of a stage of the run"
            raise failure("bad-program", message, "Give the program another name.")
    known = [*(program.name for program in study.programs), *_STAGES]
    for name in study.settings.run.time_limits:
        if name not in known and study.is_whole and not study.delivery:
            raise failure(
                "bad-setting", f"study.toml has a time limit for {name}, which is no program", suggestion(name, known)
            )
    return {task.name: task for task in _tasks(study, with_qc)}


def _tasks(study: Study, with_qc: bool) -> Iterator[Task]:
    makers = makers_of(study)

    def named(*stages: str) -> list[str]:
        return [program.name for program in study.programs if program.stage in stages]

    def of_program(program: Program, *after: str) -> Task:
        # A file that could not be loaded may hold the maker of any name.
        needs = [
            makers.get(name, name)
            for name, optional in program.needs.items()
            if name in makers or not (study.is_whole or optional or name in GIVEN or name.startswith(RAW))
        ]
        return Task(program.name, program.file, list(dict.fromkeys(needs)), after, program)

    exports = [EXPORT] if named(*STANDARDS) and not study.delivery else []
    yield from (of_program(program) for program in study.programs if program.stage != "tlf")
    yield from (Task(name, "the export", after=named(*STANDARDS)) for name in exports)
    yield from (of_program(program, *exports) for program in study.programs if program.stage == "tlf")
    # Apart, since nothing waits for the PDF, and it is the slowest of what follows.
    if named("tlf"):
        yield Task(PDF, "the run", after=named("tlf"))
    yield Task(BINDER, "the run", after=named("tlf"))
    if exports:
        # Part of a study must not pass for the whole, so these need every dataset.
        defines = {name: standard for name, standard in DEFINES.items() if named(standard)}
        for name, standard in defines.items():
            yield Task(name, "spec", [*named(standard), EXPORT], named("tlf") if standard == "adam" else [])
        yield Task(CONFORMANCE, "the conformance checks", [*named(*STANDARDS), EXPORT], list(defines))
    if with_qc:
        yield Task(QC, "the QC", after=[*named("step", *STANDARDS, "tlf"), *exports, BINDER])


def asked_for(tasks: Mapping[str, Task], ids: Collection[str]) -> set[str]:
    """The tasks that make the datasets, outputs or steps of these names."""
    known = {name: task.name for task in tasks.values() if task.program for name in (task.name, *task.program.makes)}
    for name in ids:
        if name.lower() not in known:
            raise failure("bad-argument", f"the study builds no {name}", suggestion(name, known))
    return {known[name.lower()] for name in ids}


def with_their_needs(tasks: Mapping[str, Task], names: Collection[str]) -> set[str]:
    wanted = set(names)
    for task in reversed(list(tasks.values())):
        if task.name in wanted:
            wanted.update(task.needs)
    return wanted
