"""Large and awkward problems, on one thread: python -m benchmarks.scale [fleets]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from statistics import mean

import click
import numpy as np

import gpuaco
from benchmarks import generated
from benchmarks.runs import markdown
from gpuaco.algorithms.warm_up import load_once

GPUACO = [sys.executable, "-m", "gpuaco"]
LIMITS = {10_000: 4, 100_000: 20, 1_000_000: 60}  # seconds, by customers
SEEDS = (1, 2, 3)


def run_command(customers, limit, seed, folder):
    """The seconds to the first plan, if any; the peak megabytes; and the seconds to the exit."""
    path, seeded = os.path.join(folder, f"{customers}-{seed}.vrp"), ["--seed", str(seed)]
    generate = [*GPUACO, "generate", "--customers", str(customers), *seeded, "-o", path]
    subprocess.run(generate, check=True)
    options = ["--time-limit", str(limit), "--threads", "1", "--device", "cpu", "--json", "--quiet"]
    started = time.perf_counter()
    process = subprocess.Popen([*GPUACO, "solve", path, *seeded, *options], stdout=subprocess.PIPE)
    printed = process.stdout.read()
    megabytes, seconds = os.wait4(process.pid, 0)[2].ru_maxrss / 1024, time.perf_counter() - started
    result = json.loads(printed)
    return result["history"][0][0] if result["feasible"] else None, megabytes, seconds


def mean_first_plan(seconds):
    return "not for every seed" if None in seconds else f"{mean(seconds):.1f} s"


def from_the_command_line(customers, limit, folder):
    runs = [run_command(customers, limit, seed, folder) for seed in SEEDS]
    firsts, megabytes, seconds = zip(*runs, strict=True)
    return (
        f"{customers:,}",
        mean_first_plan(firsts),
        f"{max(megabytes):.0f} MB",
        f"{limit} s",
        f"{max(seconds):.1f} s",
    )


def from_python(title, make, limit, has_strips=False):
    firsts, seconds, ratios = [], [], []
    for seed in SEEDS:
        problem, started = make(seed), time.perf_counter()
        result = gpuaco.solve(problem, seed=seed, threads=1, device="cpu", time_limit=limit)
        seconds.append(time.perf_counter() - started)
        firsts.append(result.history[0][0] if result.history else None)
        if has_strips:
            ratios.append(result.cost / gpuaco.check(problem, generated.strips(problem)).cost)
    return (
        title,
        mean_first_plan(firsts),
        f"{limit} s",
        f"{max(seconds):.2f} s",
        f"{mean(ratios):.2f}" if ratios else "",
    )


def of_a_fleet(title, limit, **rules):
    """The spread is the standard deviation of the routes' durations, as a share of their mean."""
    rows = []
    for seed in SEEDS:
        problem, started = generated.with_fleet(20_000, seed, **rules), time.perf_counter()
        result = gpuaco.solve(problem, seed=seed, threads=1, device="cpu", time_limit=limit)
        if not result.feasible:
            return title, "not for every seed", f"{limit} s", "", "", "", ""
        (first, cost), *_ = result.history
        spread = np.std(durations := [trip.duration for trip in result.trips]) / mean(durations)
        seconds = time.perf_counter() - started
        rows.append((first, seconds, result.cost / cost, len(result.unserved), spread))
    firsts, seconds, ratios, unserved, spreads = zip(*rows, strict=True)
    figures = f"{mean(ratios):.2f}", f"{mean(unserved):,.0f}", f"{mean(spreads):.0%}"
    return title, mean_first_plan(firsts), f"{limit} s", f"{max(seconds):.1f} s", *figures


def fleets():
    load_once("colony", "cpu", "fleet")
    head = "20,000 stops", "first feasible plan", "time limit", "longest run"
    rows = [
        (*head, "cost against the first plan", "unserved", "spread of durations"),
        of_a_fleet("all served", 20),
        of_a_fleet("`--balance`", 20, balance=True),
        of_a_fleet("`--partial`, half the fleet", 20, share=0.5, partial=True),
        of_a_fleet("a prize of 6 at each", 20, prize=6),
    ]
    print(markdown(rows))


def one_kind_of_vehicle():
    load_once("colony", "cpu")
    with tempfile.TemporaryDirectory() as folder:
        rows = [from_the_command_line(*size, folder) for size in LIMITS.items()]
    head = "customers", "first feasible plan", "peak memory", "time limit", "longest run"
    print(markdown([head, *rows]), end="\n\n")
    rows = [
        ("problem", "first feasible plan", "time limit", "longest run", "cost against strips"),
        from_python(
            "20,000 stops, two-hour windows",
            lambda seed: generated.with_windows(20_000, seed),
            10,
            True,
        ),
        from_python(
            "30,000 stops, a fleet 99.8% full",
            lambda seed: generated.with_full_fleet(30_000, seed, 10),
            4,
        ),
        from_python(
            "3,000 stops in 2,400 routes", lambda seed: generated.with_short_routes(3000, seed), 1.5
        ),
    ]
    print(markdown(rows), end="\n\n")


@click.command()
@click.argument("only", type=click.Choice(["fleets"]), required=False)
def main(only):
    """Print all three tables, or only that of the fleets."""
    if only is None:
        one_kind_of_vehicle()
    fleets()


if __name__ == "__main__":
    main()
