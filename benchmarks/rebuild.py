"""The sugammadex study from the command line: cold, with nothing changed, and after one adverse event is edited."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def trialsmith(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "trialsmith", *map(str, arguments)], capture_output=True, check=False)
    return time.perf_counter() - started


def timed_run(label: str, study: Path) -> float:
    seconds = trialsmith("run", study)
    programs = json.loads((study / "out/run.json").read_bytes())["programs"]
    statuses = [program["status"] for program in programs if program["stage"] != "run"]
    if not set(statuses) <= {"built", "unchanged"}:
        sys.exit(f"{label}: the run failed")
    print(f"{label:<16} {seconds:5.1f} s  {statuses.count('built')} of {len(statuses)} programs built")
    return seconds


with tempfile.TemporaryDirectory() as folder:
    study = Path(folder, "study")
    trialsmith("new", study, "--from", "sugammadex_obesity")
    cold = timed_run("cold", study)
    idle = sorted(timed_run("nothing changed", study) for _ in range(3))[1]
    header, first, *rest = (study / "raw/ae.csv").read_text(encoding="utf-8").splitlines()
    cells, serious = first.split(","), header.split(",").index("SERIOUS")
    cells[serious] = "N" if cells[serious] == "Y" else "Y"
    (study / "raw/ae.csv").write_text("\n".join([header, ",".join(cells), *rest, ""]), encoding="utf-8")
    timed_run("one event edited", study)
    print(f"With nothing changed, the median run takes {idle / cold:.1%} of the cold one.")
