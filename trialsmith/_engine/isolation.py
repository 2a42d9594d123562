"""Doing a job in another process, so that one that hangs or crashes takes nothing else with it."""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from trialdata import Finding
from trialsmith._engine.store import Made
from trialsmith._record import log_of

if TYPE_CHECKING:
    from trialsmith._engine.job import Job

# Loading the libraries and the study does not count against a program's own limit.
_TIME_TO_START = 300
_LONGEST_LOG = 1_000_000
# Jobs run side by side, where threads of linear algebra that wait for each other make a model fit many times slower.
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class _Worker:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-P", "-m", "trialsmith._engine.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={
                **_ONE_THREAD,
                **os.environ,
                "PYTHONPATH": path,
                "PYTHONIOENCODING": "utf-8",
                "PYTHONHASHSEED": "0",
            },
            start_new_session=True,
        )
        self.run, self._overran = "", False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def do(self, job: "Job") -> Made:
        assert self._process.stdin
        self.run = job.setup.id
        try:
            pickle.dump(pickle.dumps((job, {**_ONE_THREAD, **os.environ}, Path.cwd(), sys.path)), self._process.stdin)
            self._process.stdin.flush()
            made = self._answer(_TIME_TO_START) or self._answer(job.time_limit)
            assert made
        except (EOFError, OSError, pickle.UnpicklingError):
            self.stop()
            made = Made(findings=[self._cause(job)])
        self._log.seek(0)
        log = self._log.read(_LONGEST_LOG).decode(errors="replace")
        self._log.seek(0)
        self._log.truncate()
        return replace(made, log=log)

    def stop(self) -> None:
        """With any process that its program started."""
        with contextlib.suppress(OSError):
            if sys.platform != "win32" and self._process.returncode is None:
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.stop()
        for stream in filter(None, [self._process.stdin, self._process.stdout, self._log]):
            with contextlib.suppress(OSError):
                stream.close()

    def _answer(self, limit: float) -> Made | None:
        def overrun() -> None:
            self._overran = True
            self.stop()

        assert self._process.stdout
        timer = threading.Timer(limit, overrun)
        timer.daemon = True
        timer.start()
        try:
            answer: Made | None = pickle.load(self._process.stdout)
        finally:
            timer.cancel()
        return answer

    def _cause(self, job: "Job") -> Finding:
        if self._overran:
            advice = f"{log_of(job.task)} shows where it was. If it needs longer, raise time_limit under [run]."
            return Finding("time-limit", "failure", f"it was stopped after {job.time_limit:g} seconds", advice)
        status = self._process.returncode
        how = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
        advice = "If the machine ran out of memory, use fewer --jobs."
        return Finding("process-died", "failure", f"its process {how}", advice)


# Workers outlive a run, so that the next one in this process starts at once.
_idle: list[_Worker] = []
_busy: set[_Worker] = set()
_guard = threading.Lock()


def start_workers(count: int) -> None:
    """Ahead of their first jobs, so that they load the libraries while this process does."""
    with _guard:
        _idle.extend([_Worker() for _ in range(count - len(_idle))])


def isolated(job: "Job") -> Made:
    """Do the job in a worker process of this machine. Several threads may call it at once."""
    with _guard:
        while _idle and not _idle[-1].is_alive:
            _idle.pop().close()
        _busy.add(worker := _idle.pop() if _idle else _Worker())
    try:
        return worker.do(job)
    finally:
        with _guard:
            _busy.discard(worker)
            _idle.append(worker)


def interrupt(run: str) -> None:
    """Stop whatever is still being done for a run."""
    with _guard:
        workers = [worker for worker in _busy if worker.run == run]
    for worker in workers:
        worker.stop()


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().close()
