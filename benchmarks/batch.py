"""Speed-up and overhead of `gpuaco batch` on 40 one-thread runs: python -m benchmarks.batch"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks.runs import markdown

RUNS = 40
INSTANCE = Path(__file__).parents[1] / "instances" / "capacity.vrp"


def measure(jobs):
    """The wall time, and the part of it that a worker spent outside the solver, a run."""
    options = f"--seeds {RUNS} --jobs {jobs} --threads 1 --time-limit 1 --device cpu --quiet"
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "gpuaco",
            "batch",
            INSTANCE,
            "--out",
            out,
            *options.split(),
        ]
        started = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        wall = time.perf_counter() - started
        with open(Path(out, "results.csv"), newline="") as file:
            solving = sum(float(row["seconds"]) for row in csv.DictReader(file))
    return wall, (wall * jobs - solving) / RUNS


@click.command()
def main():
    """Time the same batch with one job and with two. The machine must be otherwise idle."""
    results = {jobs: measure(jobs) for jobs in (1, 2)}
    rows = [
        (jobs, f"{wall:.1f} s", f"{results[1][0] / wall:.2f}", f"{overhead:.3f} s")
        for jobs, (wall, overhead) in results.items()
    ]
    print(markdown([("`--jobs`", "wall time", "speed-up", "overhead a run"), *rows]))


if __name__ == "__main__":
    main()
