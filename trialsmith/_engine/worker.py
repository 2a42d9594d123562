"""A worker process. It reads jobs from standard input, and ends when whoever started it has gone."""

import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from typing import IO, Any


def main() -> None:
    # Programs may print and read, and must not touch the pipes.
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    waiting: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs, waiting), daemon=True).start()

    from trialdata import TrialError
    from trialsmith._engine.store import Made
    from trialsmith._engine.work import Bench, with_clock

    def answer(message: Any) -> None:
        pickle.dump(message, answers)
        answers.flush()

    bench, home = None, os.path.abspath(os.sep)  # noqa: PTH100
    while True:
        job, environment, folder, sys.path[:] = pickle.loads(waiting.get())
        os.environ.clear()
        os.environ.update(environment)
        os.chdir(folder)
        with_clock(job.setup)
        with warnings.catch_warnings():
            # Anew for each program, so that each one's log has its own.
            warnings.simplefilter("default")
            try:
                bench = bench if bench and bench.setup.id == job.setup.id else Bench(job.setup)
                answer(None)
                faulthandler.dump_traceback_later(0.9 * job.time_limit)
                made = bench.perform(job)
            except TrialError as error:
                made = Made(findings=error.findings)
            faulthandler.cancel_dump_traceback_later()
        os.chdir(home)
        answer(made)


def _listen(jobs: IO[bytes], waiting: "queue.Queue[bytes]") -> None:
    try:
        while True:
            waiting.put(pickle.load(jobs))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


if __name__ == "__main__":
    main()
