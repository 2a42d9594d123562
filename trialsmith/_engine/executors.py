"""Where jobs are done: on this machine, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from trialdata import failure
from trialsmith._engine.isolation import interrupt

# polars uses every core by itself, and each job has its inputs in memory.
_MOST_BY_DEFAULT = 4
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60


def usual_jobs() -> int:
    return min(os.cpu_count() or 1, _MOST_BY_DEFAULT)


@contextmanager
def executor(run: str, jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """With the number of jobs to keep it busy with."""
    if scheduler:
        with _cluster(scheduler) as (pool, places):
            yield pool, jobs or places
        return
    jobs = jobs or usual_jobs()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield pool, jobs
        finally:
            interrupt(run)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise failure("no-cluster", "--scheduler needs Dask", 'Install it: pip install "trialsmith[dask]"') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        advice = "Give the address that `dask scheduler` prints, such as tcp://host:8786."
        raise failure("no-cluster", f"no Dask scheduler answers at {address}", advice) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise failure("no-cluster", f"the cluster at {address} has no worker", "Start `dask worker`.") from None
        # Twice the threads, so that workers that join later find something to do.
        yield client.get_executor(pure=False), 2 * sum(client.nthreads().values())
