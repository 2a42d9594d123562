"""A run with nothing to do, told from the hashes of files alone and without loading the study.

Any doubt leaves the question to the whole engine, which comes to the same answer more slowly.
"""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from trialdata import now
from trialsmith._engine.code import toolkit_hash
from trialsmith._engine.ends import closed, opened
from trialsmith._engine.folder import PRIVATE, locked
from trialsmith._engine.request import Request
from trialsmith._engine.store import Made, Store
from trialsmith._hashes import file_hash, hash_of
from trialsmith._progress import with_progress
from trialsmith._record import Run, last_run
from trialsmith._snapshot import require_no_snapshot
from trialsmith._sources import changes_since

_NAME = "the state of rest"


@dataclass(frozen=True)
class _Rest:
    """A run that left everything current."""

    asked: str
    run: Run
    made: Mapping[str, Made]
    qc: Path | None
    others: Mapping[Path, str]
    """The hashes of the inputs that are neither the study's files nor extracts."""


def other_hashes(qc: Path | None, files: Iterable[Path]) -> dict[Path, str]:
    return {path: file_hash(path) for path in {*files, *(qc.rglob("*") if qc else ())}}


def come_to_rest(
    request: Request, done: Run, made: Mapping[str, Made], qc: Path | None, others: Mapping[Path, str]
) -> None:
    """`others` are as they were before the run. The store has been swept of any earlier state of rest."""
    if not request.options.delivery and all(outcome.is_done for outcome in done._outcomes):
        outcomes = [replace(outcome, status="unchanged", seconds=0, why=()) for outcome in done._outcomes]
        rest = _Rest(_asked(request), replace(done, _outcomes=outcomes), made, qc, others)
        Store(request.out / PRIVATE).remember(_NAME, rest)


def unchanged_run(request: Request) -> Run | None:
    store = Store(request.out / PRIVATE)
    if request.only or request.force or request.dry_run or request.scheduler or not store.remembers(_NAME):
        return None
    require_no_snapshot(request.out, request.snapshot)
    with locked(request.out):
        rest = store.recall(_NAME)
        if not isinstance(rest, _Rest) or not _still_holds(rest, request, store):
            return None
        begun = replace(rest.run, out=request.out, _time=now(), _outcomes=[])
        output, outcomes = opened(begun), rest.run._outcomes
        done = replace(begun, _outcomes=list(with_progress(outcomes, [outcome.name for outcome in outcomes])))
        return closed(done, output, rest.made, store, request.snapshot)


def _asked(request: Request) -> str:
    places = [path and path.resolve() for path in (request.study, request.raw, request.qc, request.out)]
    return hash_of(
        toolkit_hash(), os.environ.get("SOURCE_DATE_EPOCH"), request.options, places, (request.study / "qc").is_dir()
    )


def _still_holds(rest: _Rest, request: Request, store: Store) -> bool:
    if rest.asked != _asked(request) or not last_run(request.out).get("finished") or not request.raw_folder.is_dir():
        return False
    assert rest.run._sources
    if any(changes_since(rest.run._sources, request.study, request.raw_folder)):
        return False
    if other_hashes(rest.qc, rest.others) != rest.others:
        return False
    written = {request.out / name: digest for outcome in rest.run._outcomes for name, digest in outcome.files.items()}
    written |= {store.path(digest): digest for made in rest.made.values() for digest in made.kept.values()}
    with ThreadPoolExecutor() as pool:
        return list(pool.map(file_hash, written)) == list(written.values())
