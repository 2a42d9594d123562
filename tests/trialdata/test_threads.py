import os
import subprocess
import sys

PROGRAM = """
import polars as pl
from trialsmith import adam

dates = pl.DataFrame({name: ["2021-03-04"] * 30_000 for name in "ABCD"})
print(dates.select(adam.date(name) for name in "ABCD").null_count().sum_horizontal().item())
"""


def test_many_conversions_of_a_long_frame_at_once_do_not_wait_for_each_other():
    few_threads = os.environ | {"POLARS_MAX_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=few_threads, capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == "0", done.stderr
