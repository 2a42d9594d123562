"""A run: from a study's folder to its output folder."""

import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from trialdata import Finding, as_names, failure, now
from trialsmith._bundled import find_study, usual_out
from trialsmith._delivery import without_sizes
from trialsmith._engine.basis import Basis
from trialsmith._engine.code import software, toolkit_hash
from trialsmith._engine.executors import executor
from trialsmith._engine.folder import PRIVATE, Folder, locked
from trialsmith._engine.forecast import forecast
from trialsmith._engine.job import Setup
from trialsmith._engine.schedule import Choice, Schedule
from trialsmith._engine.store import Made, Store
from trialsmith._engine.tasks import BINDER, QC, Task, asked_for, tasks_of
from trialsmith._extracts import Extracts
from trialsmith._morning import STATE, write_report, write_unfinished_report
from trialsmith._options import Options
from trialsmith._own_folder import require_own_folder
from trialsmith._programs import RAW, seed_of
from trialsmith._progress import with_progress
from trialsmith._qc_stage import hashes_of, qc_folder
from trialsmith._record import FILE, REPORT, Judged, Outcome, Run, files_in, json_of, last_run, record_of
from trialsmith._snapshot import keep_snapshot, require_no_snapshot
from trialsmith._sources import sources_of, study_hashes
from trialsmith._study import Study, load_study


def run(
    study: str | Path,
    *,
    raw: str | Path | None = None,
    qc: str | Path | None = None,
    out: str | Path | None = None,
    only: str | Sequence[str] = (),
    force: bool = False,
    dry_run: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    delivery: str | None = None,
    blind: bool = False,
    cutoff: str | date | None = None,
    snapshot: str | None = None,
) -> Run:
    """Build what is stale in a study, given as its folder or as the name of a bundled one.

    The arguments are the options of `trialsmith run`. Progress goes to standard error. The result prints as a report,
    and has `exit_status`, `findings` and `out`. A run that cannot start raises TrialError.
    """
    if jobs is not None and jobs < 1:
        raise failure("bad-argument", f"jobs cannot be {jobs}", "Use 1 or more.")
    if delivery and scheduler:
        raise failure("bad-argument", "a delivery is built on one machine", "Leave out --scheduler.")
    folder, options = find_study(study), Options.of(delivery, blind, cutoff)
    out = usual_out(study, options) if out is None else Path(out)
    files, loaded = study_hashes(folder), load_study(folder, options)
    against = qc_folder(loaded, qc, own_extracts=raw is None)
    extracts = Extracts(raw := Path(raw or folder / "raw"), loaded)
    tasks = tasks_of(loaded, against is not None)
    choice = Choice.of(tasks, asked_for(tasks, as_names(only)), force)
    require_no_snapshot(out, snapshot)
    require_own_folder(out, options)
    with _store(out, delivery) as store:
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
        sources = None if delivery else sources_of(folder, raw, out, files, extracts.files)
        begun = Run(out, loaded.settings.study.id, setup.time, [], options, sources, software())
        if dry_run:
            return replace(begun, _outcomes=list(forecast(tasks, basis, store, choice)), _is_forecast=True)
        with locked(out), executor(setup.id, jobs, scheduler) as (pool, places):
            output = _opened(begun)
            schedule = Schedule(
                loaded, setup, tasks, basis, output, choice, [*loaded.findings, *_unread(loaded, extracts)]
            )
            ending = schedule.outcomes(pool, places)
            shown = with_progress(map(without_sizes, ending) if delivery else ending, list(tasks))
            outcomes = {outcome.name: outcome for outcome in shown}
            described = (_described(outcomes[name], tasks[name], basis, schedule.made, setup) for name in tasks)
            done = replace(begun, _outcomes=[each for each in described if not delivery or _concerns_readers(each)])
            done = _closed(done, output, schedule, store)
            return replace(done, _remark=keep_snapshot(out, snapshot, last_run(out))) if snapshot else done


@contextmanager
def _store(out: Path, delivery: str | None) -> Iterator[Store]:
    """A delivery's folder may hold no subject's data, so nothing is kept there."""
    if delivery:
        with tempfile.TemporaryDirectory() as folder:
            yield Store(Path(folder))
    else:
        yield Store(out.resolve() / PRIVATE)


def _opened(begun: Run) -> Folder:
    """Until the run ends, both records say that it has not, so that nothing there passes for current."""
    output, record = Folder(begun.out), record_of(begun, finished=False)
    # Removing comes first, because it also works on a full disk.
    output.remove([FILE, REPORT])
    output.write(FILE, json_of(record))
    if not begun._options.delivery:
        write_unfinished_report(output, record)
    return output


def _closed(done: Run, output: Folder, schedule: Schedule, store: Store) -> Run:
    if stuck := output.keep_only(files_in(record_of(done, finished=True))):
        message = f"old files could not be deleted, and are not current: {', '.join(stuck)}"
        found = Judged(Finding("stale-file", "error", message, "Close them wherever they are open, and run again."))
        told = (
            replace(each, findings=[*each.findings, found]) if each.name == BINDER else each for each in done._outcomes
        )
        done = replace(done, _outcomes=list(told))
    record, kept = record_of(done, finished=True), schedule.kept()
    store.sweep([*kept, STATE], {digest for made in kept.values() for digest in made.kept.values()})
    if not done._options.delivery:
        write_report(output, record, schedule.made, store)
    output.write(FILE, json_of(record))
    output.close()
    return done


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
