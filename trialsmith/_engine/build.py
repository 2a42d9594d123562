"""Loading a study, and building what is stale in it."""

import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from trialdata import Finding, now
from trialsmith._delivery import without_sizes
from trialsmith._engine.basis import Basis
from trialsmith._engine.code import software, toolkit_hash
from trialsmith._engine.ends import closed, opened
from trialsmith._engine.executors import executor
from trialsmith._engine.folder import PRIVATE, locked
from trialsmith._engine.forecast import forecast
from trialsmith._engine.job import Setup
from trialsmith._engine.request import Request
from trialsmith._engine.rest import come_to_rest, other_hashes
from trialsmith._engine.schedule import Choice, Schedule
from trialsmith._engine.store import Made, Store
from trialsmith._engine.tasks import Task, asked_for, tasks_of
from trialsmith._extracts import Extracts
from trialsmith._morning import STATE
from trialsmith._own_folder import require_own_folder
from trialsmith._programs import RAW, seed_of
from trialsmith._progress import with_progress
from trialsmith._qc_stage import hashes_of, qc_folder
from trialsmith._record import QC, Outcome, Run
from trialsmith._snapshot import require_no_snapshot
from trialsmith._sources import sources_of, study_hashes
from trialsmith._study import Study, load_study


def build(request: Request) -> Run:
    folder, options, raw, out = request.study, request.options, request.raw_folder, request.out
    files, loaded = study_hashes(folder), load_study(folder, options)
    against = qc_folder(loaded, request.qc, own_extracts=request.raw is None)
    extracts, tasks = Extracts(raw, loaded), tasks_of(loaded, against is not None)
    choice = Choice.of(tasks, asked_for(tasks, request.only), request.force)
    require_no_snapshot(out, request.snapshot)
    require_own_folder(out, options)
    others = other_hashes(against, [folder / file for file in loaded.settings.conformance.terminology])
    with _store(out, options.delivery) as store:
        setup = Setup(
            id=uuid.uuid4().hex,
            study=folder,
            options=options,
            raw=raw.resolve(),
            qc=against,
            out=out.resolve(),
            store=store,
            time=now(),
            toolkit=toolkit_hash(),
            study_files=files,
            raw_files=extracts.files,
        )
        basis = Basis(loaded, setup, extracts)
        sources = None if options.delivery else sources_of(folder, raw, out, files, extracts.files)
        begun = Run(out, loaded.settings.study.id, setup.time, [], options, sources, software())
        if request.dry_run:
            return replace(begun, _outcomes=list(forecast(tasks, basis, store, choice)), _is_forecast=True)
        with locked(out), executor(setup.id, request.jobs, request.scheduler) as (pool, places):
            output = opened(begun)
            schedule = Schedule(
                loaded, setup, tasks, basis, output, choice, [*loaded.findings, *_unread(loaded, extracts)]
            )
            ending = schedule.outcomes(pool, places)
            shown = with_progress(map(without_sizes, ending) if options.delivery else ending, list(tasks))
            outcomes = {outcome.name: outcome for outcome in shown}
            described = (_described(outcomes[name], tasks[name], basis, schedule.made, setup) for name in tasks)
            done = replace(
                begun, _outcomes=[each for each in described if not options.delivery or _concerns_readers(each)]
            )
            kept = schedule.kept()
            store.sweep([*kept, STATE], {digest for made in kept.values() for digest in made.kept.values()})
            come_to_rest(request, done, schedule.made, against, others)
            return closed(done, output, schedule.made, store, request.snapshot)


@contextmanager
def _store(out: Path, delivery: str | None) -> Iterator[Store]:
    """A delivery's folder may hold no subject's data, so nothing is kept there."""
    if delivery:
        with tempfile.TemporaryDirectory() as folder:
            yield Store(Path(folder))
    else:
        yield Store(out.resolve() / PRIVATE)


def _unread(study: Study, extracts: Extracts) -> list[Finding]:
    wanted = {name.removeprefix(RAW) for program in study.programs for name in program.needs if name.startswith(RAW)}
    unread = extracts.files_other_than(wanted) if study.is_whole and not study.delivery else []
    advice = "Use them, remove them, or accept this finding in study.toml."
    return [Finding("unused-extract", "warning", f"no program reads {', '.join(unread)}", advice)] if unread else []


def _described(outcome: Outcome, task: Task, basis: Basis, made: Mapping[str, Made], setup: Setup) -> Outcome:
    """With what it is made from, which is known in full only once the datasets are exported."""
    if not (program := task.program):
        inputs = hashes_of(setup.qc) if task.name == QC and setup.qc else {}
        return replace(outcome, needs=task.upstream, inputs=inputs)
    facts = {"title": program.title or None, **outcome.facts, "population": program.population}
    facts |= {"seed": seed_of(task.name), "code": basis.code_of(program), "extracts": basis.extracts_of(program)}
    return replace(outcome, needs=task.needs, inputs=basis.provenance(program, made).hashes, facts=facts)


def _concerns_readers(outcome: Outcome) -> bool:
    """Of a delivery."""
    return outcome.stage in ("tlf", "run") or not outcome.is_done or not all(each.accepted for each in outcome.findings)
