"""Taking the tasks in order: reuse what is current, hand out the rest, and put what comes back in its place."""

import contextlib
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from dataclasses import dataclass, replace

import polars as pl

from trialdata import Finding, TrialError, read_bytes
from trialsmith._engine.basis import Basis
from trialsmith._engine.folder import Folder
from trialsmith._engine.isolation import isolated
from trialsmith._engine.job import Job, Setup
from trialsmith._engine.store import Made
from trialsmith._engine.tasks import Task, makers_of, with_their_needs
from trialsmith._engine.verdicts import filed
from trialsmith._hashes import hash_of
from trialsmith._products import Provenance
from trialsmith._record import BINDER, Judged, Outcome, Status, log_of
from trialsmith._study import Study

# What the export may carry over is not worth keeping when these have changed.
_AFRESH = ("SOURCE_DATE_EPOCH", "the options")


@dataclass(frozen=True)
class Choice:
    """Which tasks may run, and which must."""

    wanted: Collection[str]
    forced: Collection[str]

    @staticmethod
    def of(tasks: Mapping[str, Task], only: Collection[str], force: bool) -> "Choice":
        stages = [name for name, task in tasks.items() if not task.program]
        wanted = {*with_their_needs(tasks, only), *stages} if only else set(tasks)
        return Choice(wanted, (only or wanted) if force else ())


@dataclass(frozen=True)
class _Running:
    task: Task
    basis: Mapping[str, str]
    why: Sequence[str]
    started: float


class Schedule:
    def __init__(
        self,
        study: Study,
        setup: Setup,
        tasks: Mapping[str, Task],
        basis: Basis,
        folder: Folder,
        choice: Choice,
        about_the_run: Sequence[Finding],
    ) -> None:
        self._study, self._setup, self._tasks = study, setup, tasks
        self._basis, self._folder, self._choice = basis, folder, choice
        self._general = about_the_run
        self._last: dict[str, Made | None] = {name: setup.store.recall(name) for name in tasks}
        self._statuses: dict[str, Status] = {}
        self._links: dict[str, pl.DataFrame] = {}
        self.made: dict[str, Made] = {}
        """The tasks that are built or unchanged."""

    def outcomes(self, pool: Executor, jobs: int) -> Iterator[Outcome]:
        """In the order in which they end."""
        waiting, running = list(self._tasks.values()), dict[Future[Made], _Running]()
        while waiting or running:
            task = next(filter(self._is_ready, waiting), None) if len(running) < jobs else None
            if task is None:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield self._finish(running.pop(future), future)
                continue
            waiting.remove(task)
            if outcome := self._without_its_needs(task):
                yield outcome
                continue
            basis, last = self._basis.of(task, self.made), self._last[task.name]
            why = ["--force"] if task.name in self._choice.forced else self._basis.reasons(basis, last)
            if last and not why:
                yield self._settle(task, last, "unchanged")
            elif task.name not in self._choice.wanted:
                yield self._not_built(task, "left out", f"not current: {why[0]}")
            else:
                running[pool.submit(isolated, self._job(task, basis))] = _Running(task, basis, why, time.perf_counter())

    def kept(self) -> dict[str, Made]:
        """What is worth keeping for the next run."""
        return {name: made for name, made in self._last.items() if made}

    def _is_ready(self, task: Task) -> bool:
        return all(name in self._statuses or name not in self._tasks for name in task.upstream)

    def _without_its_needs(self, task: Task) -> Outcome | None:
        lacking = [name for name in task.needs if name not in self.made]
        if not lacking:
            return None
        is_by_choice = all(self._statuses.get(name) == "left out" for name in lacking)
        names = ", ".join(self._tasks[name].shown if name in self._tasks else name for name in lacking)
        return self._not_built(task, "left out" if is_by_choice else "skipped", f"needs {names}")

    def _job(self, task: Task, basis: Mapping[str, str]) -> Job:
        last, limits = self._last[task.name], self._study.settings.run
        if task.name in self._choice.forced or (last and any(last.basis.get(key) != basis[key] for key in _AFRESH)):
            last = None
        return Job(
            setup=self._setup,
            task=task.name,
            upstream={name: _lean(self.made[name]) for name in task.upstream if name in self.made},
            provenance=self._basis.provenance(task.program, self.made) if task.program else Provenance(),
            basis_hash=hash_of(basis, self._setup.id),
            last=last and _lean(last),
            time_limit=limits.time_limits.get(task.name, limits.time_limit),
        )

    def _finish(self, running: _Running, future: "Future[Made]") -> Outcome:
        try:
            made = future.result()
        except (Exception, CancelledError) as error:
            message = f"no worker could do it: {type(error).__name__}: {str(error).partition(chr(10))[0]}"
            made = Made(findings=[Finding("process-died", "failure", message, "Look at the workers, and run again.")])
        made = replace(made, basis=self._basis.with_spec_parts(running.basis, made.basis))
        outcome = self._settle(running.task, made, "built")
        return replace(outcome, why=running.why, seconds=time.perf_counter() - running.started)

    def _settle(self, task: Task, made: Made, status: Status) -> Outcome:
        found = [*made.findings, *(self._general if task.name == BINDER else ())]
        verdicts, notes = filed(task.name, found, made.facts.get("concerns", {}), self._study, self._lineage)
        notes |= {log_of(task.name): made.log.encode()} if made.log and not self._study.delivery else {}
        files = {}
        try:
            for name, content in notes.items():
                files[name] = self._folder.write(name, content)
            if status == "built" and not any(verdict.counts_as("failure") for verdict in verdicts):
                for name, digest in made.files.items():
                    self._folder.write(name, read_bytes(self._setup.store.path(digest)))
                self._setup.store.remember(task.name, made)
        except TrialError as error:
            verdicts += map(Judged, error.findings)
        if failures := [verdict.finding for verdict in verdicts if verdict.counts_as("failure")]:
            outcome = self._not_built(task, "failed", failures[0].message, *made.files)
            return replace(outcome, place=made.place or task.place, findings=verdicts, files=files)
        self._statuses[task.name] = status
        self.made[task.name] = self._last[task.name] = made
        files |= made.files
        return Outcome(task.name, task.stage, status, made.summary, task.place, verdicts, files=files, facts=made.facts)

    def _not_built(self, task: Task, status: Status, summary: str, *written: str) -> Outcome:
        """Its old files go at once, so that no later task can take them for current."""
        self._statuses[task.name], last = status, self._last[task.name]
        with contextlib.suppress(TrialError):
            self._folder.remove([*written, *(last.files if last else ())])
        if status == "failed":
            self._last[task.name] = None
        return Outcome(task.name, task.stage, status, summary, task.place)

    def _lineage(self, dataset: str) -> pl.DataFrame | None:
        made = self.made.get(makers_of(self._study).get(dataset.lower(), ""))
        if dataset not in self._links and made and "lineage" in made.kept:
            self._links |= self._setup.store.get(made.kept["lineage"])
        return self._links.get(dataset)


def _lean(made: Made) -> Made:
    return replace(made, findings=(), log="", basis={})
