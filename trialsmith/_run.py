"""A run: from a study's folder to its output folder."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from trialdata import as_names, failure
from trialsmith._bundled import find_study, usual_out
from trialsmith._engine.executors import usual_jobs
from trialsmith._engine.isolation import start_workers
from trialsmith._engine.request import Request
from trialsmith._engine.rest import unchanged_run
from trialsmith._options import Options
from trialsmith._record import Run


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
    options = Options.of(delivery, blind, cutoff)
    request = Request(
        study=find_study(study),
        options=options,
        raw=None if raw is None else Path(raw),
        qc=None if qc is None else Path(qc),
        out=usual_out(study, options) if out is None else Path(out),
        only=as_names(only),
        force=force,
        dry_run=dry_run,
        jobs=jobs,
        scheduler=scheduler,
        snapshot=snapshot,
    )
    if done := unchanged_run(request):
        return done
    if not dry_run and not scheduler:
        start_workers(min(jobs or usual_jobs(), usual_jobs()))
    # Only now, for loading the toolkit takes longer than all the rest of a run with nothing to do.
    from trialsmith._engine.build import build

    return build(request)
