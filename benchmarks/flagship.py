"""The sugammadex study from the command line: cold, rerun, and with ten times the subjects."""

import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from measure import megabytes

STUDY = "sugammadex_obesity"
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Timed:
    wall: float
    cpu: float
    peak: float
    """In MB, of all the run's processes together."""
    peaks: dict[str, float]
    """By the stage of the program that ended next, which with one job is the program that was running."""


def _memory(process: int) -> float:
    with contextlib.suppress(OSError):
        lists = Path(f"/proc/{process}/task").glob("*/children")
        children = [int(child) for each in lists for child in each.read_text(encoding="utf-8").split()]
        return megabytes("VmRSS", process) + sum(map(_memory, children))
    return 0


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def timed(*arguments: object, statuses: tuple[int, ...] = (0,), fixed_time: bool = False) -> Timed:
    """With a `fixed_time` the outputs can be compared, and run.json has no durations."""
    started, seen, peaks = time.perf_counter(), [0.0], dict[str, float]()
    used = _cpu_of_children()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | ({"SOURCE_DATE_EPOCH": "1700000000"} if fixed_time else {}),
    )

    def watch() -> None:
        while process.returncode is None:
            seen.append(_memory(process.pid))
            time.sleep(_POLL_SECONDS)

    threading.Thread(target=watch, daemon=True).start()
    for stage, name, *_ in filter(None, map(str.split, process.stderr or ())):
        stage = name if stage == "run" else stage
        peaks[stage], seen[:] = max(peaks.get(stage, 0), *seen), seen[-1:]
    if process.wait() not in statuses:
        sys.exit(f"{' '.join(map(str, arguments))} ended with status {process.returncode}")
    return Timed(time.perf_counter() - started, _cpu_of_children() - used, max([*peaks.values(), *seen]), peaks)


def _run(study: Path, *options: object, **how: Any) -> Timed:
    return timed("-m", "trialsmith", "run", study, *options, **how)


def _deliverables(out: Path) -> dict[Path, bytes]:
    return {
        path.relative_to(out): path.read_bytes() for kind in ("sdtm", "adam", "tlf") for path in (out / kind).iterdir()
    }


def _copy(folder: Path) -> Path:
    if not (study := folder / STUDY).exists():
        timed("-m", "trialsmith", "new", study, "--from", STUDY)
    return study


def cold(folder: Path, turns: int) -> None:
    study, runs = _copy(folder), {1: list[Timed](), 2: list[Timed]()}
    for _ in range(turns):
        for jobs, taken in runs.items():
            shutil.rmtree(out := folder / f"jobs{jobs}", ignore_errors=True)
            taken.append(_run(study, "--out", out, "--jobs", jobs, fixed_time=True))
    assert _deliverables(folder / "jobs1") == _deliverables(folder / "jobs2")
    one, two = (sorted(taken, key=lambda run: run.wall)[len(taken) // 2] for taken in runs.values())
    print(f"\n{'The flagship from cold':<24}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}")
    print(f"  {'--jobs 1':<22}{one.wall:8.2f}{one.cpu:8.2f}{one.peak:9,.0f}")
    print(f"  {'--jobs 2':<22}{two.wall:8.2f}{two.cpu:8.2f}{two.peak:9,.0f}   {one.wall / two.wall:.2f} times as fast")


def reruns(folder: Path, turns: int) -> None:
    _run(study := _copy(folder))
    commands = {
        "import polars": ["-c", "import polars"],
        "trialsmith --help": ["-m", "trialsmith", "--help"],
        "nothing to do": ["-m", "trialsmith", "run", study],
    }
    taken = [[timed(*command).wall for command in commands.values()] for _ in range(3 * turns)]
    medians = [statistics.median(each) for each in zip(*taken, strict=True)]
    print(f"\n{'Starting and rerunning':<24}{'wall s':>8}")
    for name, seconds in zip(commands, medians, strict=True):
        print(f"  {name:<22}{seconds:8.2f}   {seconds / medians[0]:.1f} times the import")
    events = pl.read_csv(path := study / "raw/ae.csv", infer_schema=False)
    as_it_was, events[0, "SERIOUS"] = path.read_bytes(), "N" if events[0, "SERIOUS"] == "Y" else "Y"
    events.write_csv(path)
    # The QC may then differ, which is status 1.
    print(f"  {'one event edited':<22}{_run(study, statuses=(0, 1)).wall:8.2f}")
    path.write_bytes(as_it_was)


def multiplied(raw: Path, target: Path, times: int) -> None:
    """Extracts with so many copies of each subject, under new numbers."""
    target.mkdir()
    for path in raw.glob("*.csv"):
        form = pl.read_csv(path, infer_schema=False)
        # A subject's number has three digits, of which the first is 0.
        renumbered = {"SUBJ": "^0", "PatientID": "^(...)0", "SAMPLE_ID": "^(S)", "SampleID": "^(S)", "RAND_NO": "^"}
        own = {name: pattern for name, pattern in renumbered.items() if name in form}
        copies = (
            form.with_columns(pl.col(name).str.replace(pattern, f"${{1}}{copy}") for name, pattern in own.items())
            for copy in range(times)
        )
        (pl.concat(copies) if own else form).write_csv(target / path.name)


def tenfold(folder: Path, _turns: int) -> None:
    study, seconds, runs, subjects = _copy(folder), [Counter[str](), Counter[str]()], list[Timed](), list[int]()
    for times, by_stage in zip((1, 10), seconds, strict=True):
        multiplied(study / "raw", raw := folder / f"raw{times}", times)
        runs.append(_run(study, "--raw", raw, "--out", out := folder / f"times{times}", "--jobs", 1))
        subjects.append(pl.read_parquet(out / "lineage/adsl.parquet")["record"].n_unique())
        for program in json.loads((out / "run.json").read_bytes())["programs"]:
            by_stage[program["name"] if program["stage"] == "run" else program["stage"]] += program["seconds"]
    assert subjects[1] == 10 * subjects[0]
    print(f"\n{'Ten times the subjects':<24}{'wall s':>16}{'ratio':>7}{'peak MB':>16}{'ratio':>7}")
    rows = {
        stage: [(each[stage], run.peaks[stage]) for each, run in zip(seconds, runs, strict=True)]
        for stage in seconds[0]
    }
    for stage, ((short, small), (long, large)) in (rows | {"in all": [(run.wall, run.peak) for run in runs]}).items():
        print(f"  {stage:<22}{short:8.1f}{long:8.1f}{long / short:7.1f}{small:8,.0f}{large:8,.0f}{large / small:7.1f}")
