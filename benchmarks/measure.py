"""One job of one contender, in a process of its own. It needs Linux for the peak of memory."""

import json
import re
import sys
import time
from collections.abc import Callable, Generator, Mapping
from pathlib import Path

Job = Callable[[Path, Path], Generator[None, None, None]]
"""Given the folder of the data and the stem of its answer's file, it prepares, yields, works, yields, and answers."""


def megabytes(field: str, process: int | str = "self") -> float:
    found = re.search(rf"{field}:\s+(\d+) kB", Path(f"/proc/{process}/status").read_text(encoding="utf-8"))
    return int(found[1]) * 1024 / 1e6 if found else 0


def serve(jobs: Mapping[str, Job]) -> None:
    name, folder, answer = sys.argv[1:]
    steps = jobs[name](Path(folder), Path(answer))
    next(steps)
    # From here, the peak is the work's own.
    Path("/proc/self/clear_refs").write_text("5", encoding="utf-8")
    before, wall, cpu = megabytes("VmRSS"), time.perf_counter(), time.process_time()
    next(steps)
    wall, cpu, peak = time.perf_counter() - wall, time.process_time() - cpu, megabytes("VmHWM")
    next(steps, None)
    print(json.dumps({"wall": wall, "cpu": cpu, "peak": peak, "extra": peak - before}))
