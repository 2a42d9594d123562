import json
import os
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Run a study from the command line at a fixed time, and give its output folder."""

    def run(study, *options):
        out = tmp_path_factory.mktemp(study)
        command = [sys.executable, "-m", "trialsmith", "run", study, "--out", out, *options]
        done = subprocess.run(
            command, env={**os.environ, "SOURCE_DATE_EPOCH": "1700000000"}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return out

    return run


@pytest.fixture
def check_against_pack(shared):
    """The last line of the independent checker, which must find nothing."""

    def check(study, out):
        command = [sys.executable, shared("tools/check_study.py"), shared(f"studies/{study}"), out]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    return check


@pytest.fixture
def planned_pages():
    def read(out):
        programs = json.loads((out / "run.json").read_text(encoding="utf-8"))["programs"]
        return {
            program["name"]: int(program["summary"].split()[0]) for program in programs if program["stage"] == "tlf"
        }

    return read
