"""Compilation, start-up and time-limit overrun: python -m benchmarks.startup"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import click

from benchmarks.runs import markdown

INSTANCES = Path(__file__).parents[1] / "instances"
SOLVE = ["solve", INSTANCES / "capacity.vrp", "--device", "cpu"]
SOLVE_A_FLEET = ["solve", INSTANCES / "mixed-fleet.vrp", "--device", "cpu"]
SOLVE_AN_ITINERARY = ["solve", INSTANCES / "vroom.json", "--device", "cpu"]


def timed(*arguments):
    """Seconds to the first line of progress, if any, and to the exit."""
    command, started = [sys.executable, "-m", "gpuaco", *arguments], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        lines = [time.perf_counter() - started for line in process.stderr if b"iteration" in line]
    if process.returncode:
        sys.exit(f"{command} failed")
    return min(lines, default=None), time.perf_counter() - started


def first_run(command):
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GPUACO_CACHE"] = cache
        return timed(*command, "--iterations", "1")[0]


@click.command()
def main():
    """Time first runs with an empty cache, and then later runs."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GPUACO_CACHE"] = cache
        first = timed(*SOLVE, "--iterations", "1")[0]
        runs = [timed(*SOLVE, "--time-limit", "2") for _ in range(5)]
        helps = [timed("--help")[1] for _ in range(5)]
    rows = [
        ("first run, to the first iteration", first, 45),
        ("the same, for a fleet", first_run(SOLVE_A_FLEET), 60),
        ("the same, for itineraries", first_run(SOLVE_AN_ITINERARY), 90),
        ("later runs, to the first iteration (median of 5)", median(run[0] for run in runs), 1.5),
        ("`--help` (median of 5)", median(helps), 0.4),
        (
            "overrun of a 2 s limit, start to exit (worst of 5)",
            max(run[1] for run in runs) - 2,
            0.3,
        ),
    ]
    cells = [(what, f"{seconds:.2f} s", f"{target} s") for what, seconds, target in rows]
    print(markdown([("", "measured", "target"), *cells]))


if __name__ == "__main__":
    main()
