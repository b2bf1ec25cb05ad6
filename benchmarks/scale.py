"""Large and awkward problems, on one thread: python -m benchmarks.scale"""

import json
import os
import subprocess
import sys
import tempfile
import time
from statistics import mean

import gpuaco
from benchmarks import generated
from benchmarks.runs import markdown
from gpuaco.algorithms.warm_up import load_once

GPUACO = [sys.executable, "-m", "gpuaco"]
LIMITS = {10_000: 4, 100_000: 20, 1_000_000: 60}  # seconds, by customers
SEEDS = (1, 2, 3)


def from_the_command_line(customers, limit, folder):
    path = os.path.join(folder, f"{customers}.vrp")
    subprocess.run([*GPUACO, "generate", "--customers", str(customers), "-o", path], check=True)
    options = ["--time-limit", str(limit), "--threads", "1", "--device", "cpu", "--json", "--quiet"]
    started = time.perf_counter()
    process = subprocess.Popen([*GPUACO, "solve", path, *options], stdout=subprocess.PIPE)
    printed = process.stdout.read()
    megabytes, seconds = os.wait4(process.pid, 0)[2].ru_maxrss / 1024, time.perf_counter() - started
    result = json.loads(printed)
    first = f"{result['history'][0][0]:.1f} s" if result["feasible"] else "none"
    return f"{customers:,}", first, f"{megabytes:.0f} MB", f"{limit} s", f"{seconds:.1f} s"


def from_python(title, make, limit, has_strips=False):
    firsts, seconds, ratios = [], [], []
    for seed in SEEDS:
        problem, started = make(seed), time.perf_counter()
        result = gpuaco.solve(problem, seed=seed, threads=1, device="cpu", time_limit=limit)
        seconds.append(time.perf_counter() - started)
        firsts += [at for at, _ in result.history[:1]]
        if has_strips:
            ratios.append(result.cost / gpuaco.check(problem, generated.strips(problem)).cost)
    first = f"{mean(firsts):.1f} s" if len(firsts) == len(SEEDS) else "not for every seed"
    return (
        title,
        first,
        f"{limit} s",
        f"{max(seconds):.2f} s",
        f"{mean(ratios):.2f}" if ratios else "",
    )


def main():
    load_once("colony", "cpu")
    with tempfile.TemporaryDirectory() as folder:
        rows = [from_the_command_line(*size, folder) for size in LIMITS.items()]
    head = "customers", "first feasible plan", "peak memory", "time limit", "start to exit"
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
    print(markdown(rows))


if __name__ == "__main__":
    main()
