"""Compilation, start-up and time-limit overrun: python -m benchmarks.startup --help"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from statistics import median

import click

from benchmarks.runs import markdown

ROOT = Path(__file__).parents[1]
INSTANCES = ROOT / "instances"
# The arguments, and the target in seconds from an empty cache.
EXAMPLES = {
    "capacities alone": (["capacity.vrp"], 12),
    "the README's example": (["company/stops.csv", "--fleet", "company/fleet.csv"], 20),
    "shipments and breaks": (["vroom.json"], 25),
}
STEPPED = ("x-wide/X-n303-k21", "solomon/R108", "mixed-fleet", "paired")
STEPS = """
import sys
from benchmarks.cases import load_cases
from benchmarks.steps import steps_a_second
from gpuaco.search.fleet.scaling import scaled_for
model = scaled_for(load_cases([sys.argv[1]])[0].read()).whole()
steps_a_second(model, 100, 1)
print(steps_a_second(model, 200_000, int(sys.argv[2])))
"""


def python(*arguments, package, cache):
    """Start Python with gpuaco from this folder."""
    paths = os.pathsep.join(map(str, (package, ROOT)))
    environment = os.environ | {"PYTHONPATH": paths, "GPUACO_CACHE": str(cache)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-P", *arguments]
    return subprocess.Popen(command, cwd=INSTANCES, env=environment, **pipes)


def timed(*arguments, **places):
    """Seconds to the first line of progress, if any, and to the exit."""
    started = time.perf_counter()
    with python("-m", "gpuaco", *arguments, **places) as process:
        lines = [time.perf_counter() - started for line in process.stderr if "iteration" in line]
    if process.returncode:
        sys.exit(f"{arguments} failed")
    return min(lines, default=None), time.perf_counter() - started


def first_run(arguments, package):
    """The median of three whole commands, each with an empty cache."""
    seconds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            options = *arguments, "--device", "cpu", "--iterations", "1"
            seconds.append(timed("solve", *options, package=package, cache=cache)[1])
    return median(seconds)


def portable_share(case, portable, native):
    """The wheel's steps a second over those of code for this CPU, in the median of five pairs."""
    shares = []
    for seed in "12345":
        pair = [python("-c", STEPS, case, seed, **places) for places in (portable, native)]
        ours, theirs = (float(process.communicate()[0]) for process in pair)
        shares.append(ours / theirs)
    return median(shares)


def later_runs(native):
    yield "`gpuaco compile`", f"{timed('compile', **native)[1]:.0f} s", ""
    solve = "solve", "capacity.vrp", "--device", "cpu", "--time-limit", "2"
    runs = [timed(*solve, **native) for _ in range(5)]
    helps = [timed("--help", **native)[1] for _ in range(5)]
    yield "later runs, to their first line", f"{median(run[0] for run in runs):.2f} s", "1.5 s"
    yield "`--help`", f"{median(helps):.2f} s", "0.4 s"
    yield "the worst overrun of a 2 s limit", f"{max(run[1] for run in runs) - 2:.2f} s", "0.3 s"


@click.command()
@click.argument("wheel", type=click.Path(exists=True))
def main(wheel):
    """Time first runs from the source and from a WHEEL with portable code, and later runs."""
    with tempfile.TemporaryDirectory() as scratch:
        unpacked = Path(scratch, "wheel")
        zipfile.ZipFile(wheel).extractall(unpacked)
        for package in (unpacked, ROOT):  # as pip does
            compileall.compile_dir(package / "gpuaco", quiet=1)
        rows = []
        for name, (arguments, target) in EXAMPLES.items():
            for origin, package, most in (("source", ROOT, target), ("the wheel", unpacked, 3)):
                seconds = first_run(arguments, package)
                rows.append((f"{name}, from {origin}", f"{seconds:.1f} s", f"{most} s"))
        native = {"package": ROOT, "cache": Path(scratch, "own")}
        portable = {"package": unpacked, "cache": Path(scratch, "none")}
        rows += later_runs(native)
        for case in STEPPED:
            share = portable_share(case, portable, native)
            rows.append((f"portable steps a second against native, {case}", f"{share:.2f}", "0.9"))
    print(markdown([("", "measured", "target"), *rows]))


if __name__ == "__main__":
    main()
