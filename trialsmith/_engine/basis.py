"""What each task is made from, by content; and so whether what it made last is still current."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from trialsmith._engine.code import StudyCode, toolkit_hash
from trialsmith._engine.job import Setup
from trialsmith._engine.spec_use import is_spec_part, part_hashes
from trialsmith._engine.store import Made
from trialsmith._engine.tasks import DEFINES, Task, makers_of
from trialsmith._extracts import Extracts
from trialsmith._hashes import file_hash, hash_of
from trialsmith._products import Provenance
from trialsmith._programs import RAW, Program
from trialsmith._qc_stage import hashes_of
from trialsmith._record import BINDER, CONFORMANCE, EXPORT, PDF
from trialsmith._settings import FILE
from trialsmith._sources import DOCUMENTS
from trialsmith._study import Study

_NAMED = 3
# The sections of study.toml that only some tasks read. Any other counts for all.
_JUDGED_AFTERWARDS = {"findings", "deliveries", "run"}
_OF_PAGES = {"page", "orientations", "populations", "numbers", "treatments"}
_OF_SOME = {*_OF_PAGES, *_JUDGED_AFTERWARDS, "study", "raw", "design", "conformance", "tolerances"}


class Basis:
    def __init__(self, study: Study, setup: Setup, extracts: Extracts) -> None:
        self._study, self._setup, self._extracts = study, setup, extracts
        self._code, self._makers = StudyCode(study.folder, setup.study_files), makers_of(study)
        self._programs = {program.name: program for program in study.programs}
        self._spec = part_hashes(study.spec)
        self._settings = {name: hash_of(value) for name, value in study.settings}

    def of(self, task: Task, made: Mapping[str, Made]) -> dict[str, str]:
        """`made` holds the tasks that are done."""
        shared = {
            "the software": toolkit_hash(),
            "SOURCE_DATE_EPOCH": os.environ.get("SOURCE_DATE_EPOCH", ""),
            "the options": hash_of(self._study.options),
            "the study's id": self._study.settings.study.id,
            **self._sections(set(self._settings) - _OF_SOME),
        }
        return shared | (self._of_program(task.program, made) if task.program else self._of_stage(task, made))

    def with_spec_parts(self, basis: Mapping[str, str], read: Mapping[str, str]) -> dict[str, str]:
        """With the present hash of each part of the spec that the task is known to read."""
        return {**basis, **{name: self._spec.get(name, "") for name in read if is_spec_part(name)}}

    def reasons(self, basis: Mapping[str, str], last: Made | None) -> list[str]:
        """Why a task must run. There are none if what it made last is current."""
        if last is None:
            return ["it has no result yet"]
        now = self.with_spec_parts(basis, last.basis)
        changed = [name for name in {**now, **last.basis} if now.get(name) != last.basis.get(name)]
        lost = [name for name, digest in last.files.items() if file_hash(self._setup.out / name) != digest]
        if not changed and not lost and not all(map(self._setup.store.holds, last.kept.values())):
            return ["its stored result is damaged"]
        reasons = [f"{name} changed" for name in changed] or [f"{name} is missing or altered" for name in lost]
        return reasons[:_NAMED] + [f"and {len(reasons) - _NAMED} more"] * (len(reasons) > _NAMED)

    def provenance(self, program: Program, made: Mapping[str, Made]) -> Provenance:
        """The datasets and extracts behind a program, seen through the steps between."""
        sources: list[str] = []
        hashes = {file: digest for file, digest in self._code.behind(program.file).items() if file == program.file}
        for name in program.needs:
            maker = self._programs.get(self._makers.get(name, ""))
            if maker is None:
                files = self._extracts.hashes(name.removeprefix(RAW)) if name.startswith(RAW) else {}
                behind = Provenance(list(files), {f"raw/{file}": digest for file, digest in files.items()})
            elif maker.stage == "step":
                behind = self.provenance(maker, made)
            else:
                file, exported = f"{maker.stage}/{name}.xpt", made[EXPORT].files if EXPORT in made else {}
                behind = Provenance([name.upper()], {file: exported[file]} if file in exported else {})
            sources += behind.sources
            hashes |= behind.hashes
        return Provenance(list(dict.fromkeys(sources)), hashes)

    def code_of(self, program: Program) -> dict[str, str]:
        return self._code.behind(program.file)

    def extracts_of(self, program: Program) -> list[str]:
        forms = (name.removeprefix(RAW) for name in program.needs if name.startswith(RAW))
        return [file for form in forms for file in self._extracts.hashes(form)]

    def _sections(self, names: set[str]) -> dict[str, str]:
        return {f"[{name}] in {FILE}": self._settings[name] for name in sorted(names)}

    def _of_program(self, program: Program, made: Mapping[str, Made]) -> dict[str, str]:
        spec, sections = self._study.spec, {"treatments"} & {*program.needs}
        basis = {**self.code_of(program), "its mark": hash_of(replace(program, function=str))}
        for name in program.needs:
            if name in self._makers and (maker := made.get(self._makers[name])):
                basis[name.upper() if name.upper() in spec.datasets else name] = maker.contents.get(name, "")
            elif name.startswith(RAW):
                basis |= self._extracts.basis(name.removeprefix(RAW))
                sections.add("raw")
        basis["the order of the programs"] = hash_of(self._study.first_read_by(program))
        if "spec" in program.needs:
            basis["the spec's other sheets"] = hash_of(replace(spec, datasets={}, codelists={}))
        if program.stage == "tlf":
            basis["its analysis results"] = hash_of([each for each in spec.results if each.output == program.name])
            basis |= self.provenance(program, made).hashes
        sections |= {"step": {"numbers", "treatments"}, "tlf": _OF_PAGES}.get(program.stage, set())
        return basis | self._sections(sections | ({"design", "study"} if program.file == FILE else set()))

    def _of_stage(self, task: Task, made: Mapping[str, Made]) -> dict[str, str]:
        done = {name: made[name] for name in task.upstream if name in made}
        written = {file: digest for each in done.values() for file, digest in each.files.items()}
        whole = {"the spec": self._whole_spec, **self._sections({"study"})}
        if task.name == EXPORT:
            return {name.upper(): each.kept["published"] for name, each in done.items()}
        if task.name in (BINDER, PDF):
            stated = {f"{name}'s results": each.facts["results"] for name, each in done.items()}
            return {**written, **stated, **self._sections({"study"})}
        if task.name in DEFINES:
            own = {file: digest for file, digest in written.items() if file.startswith(DEFINES[task.name] + "/")}
            documents = {file: digest for file, digest in self._setup.study_files.items() if file.startswith(DOCUMENTS)}
            titles = [
                (name, self._programs[name].file, name in done and done[name].facts["title"]) for name in task.after
            ]
            return {**own, **documents, **whole, "the outputs' titles": hash_of(titles)}
        if task.name == CONFORMANCE:
            releases = self._study.settings.conformance.terminology
            return written | {file: file_hash(self._study.folder / file) for file in releases}
        assert self._setup.qc
        extracts = {
            name: digest for form in self._extracts.forms for name, digest in self._extracts.basis(form).items()
        }
        graph = [(each.name, each.makes, each.needs, each.name in done) for each in self._study.programs]
        own = {**hashes_of(self._setup.qc), **self._sections({"tolerances", "treatments", "raw"})}
        return {**written, **extracts, **whole, **own, "the programs": hash_of(graph, self._study.is_whole)}

    @cached_property
    def _whole_spec(self) -> str:
        return hash_of(self._spec, replace(self._study.spec, datasets={}, codelists={}))
