import subprocess
import sys
from pathlib import Path

import pytest

JOBS = ["write", "read", "compare", "rtf", "docx", "adlb"]


@pytest.mark.slow
def test_the_benchmarks_run_and_their_answers_pass_their_checks():
    script = Path(__file__).parents[1] / "benchmarks/run.py"
    command = [sys.executable, script, "--scale", "0.02", "--turns", "1", *JOBS]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("  trialsmith ") == len(JOBS)
