"""Time trialsmith beside its peers, on the same seeded data. `make bench` installs the peers and runs this."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import flagship
from contest import CONTESTS, Inputs, contest

from trialsmith._packages import PACKAGES, ROOT

OF_THE_FLAGSHIP = {"cold": flagship.cold, "reruns": flagship.reruns, "tenfold": flagship.tenfold}
JOBS = [*CONTESTS, *OF_THE_FLAGSHIP]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"By default all: {', '.join(JOBS)}.")
    parser.add_argument("--peers", help="The Python of the peers' environment. Without it, only we are timed.")
    parser.add_argument("--turns", type=int, default=3, help="How often each is timed; the median is shown.")
    parser.add_argument("--scale", type=float, default=1, help="The share of the usual number of rows.")
    given = parser.parse_args()
    if unknown := [job for job in given.jobs if job not in JOBS]:
        parser.error(f"there is no job {unknown[0]}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    # As pip does for the peers, and for us in any installation but a checkout.
    for package in PACKAGES:
        compileall.compile_dir(Path(ROOT, package), quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(Path(folder), given.scale)
        for job in given.jobs or JOBS:
            if job in CONTESTS:
                contest(job, inputs, given.peers, given.turns)
            else:
                OF_THE_FLAGSHIP[job](Path(folder), given.turns)


if __name__ == "__main__":
    main()
