"""Time to a first plan and memory, at 10,000 and 100,000 customers: python -m benchmarks.scale"""

import json
import os
import subprocess
import sys
import tempfile
import time

from benchmarks.runs import markdown

GPUACO = [sys.executable, "-m", "gpuaco"]


def measure(customers, folder):
    path = os.path.join(folder, f"{customers}.vrp")
    subprocess.run([*GPUACO, "generate", "--customers", str(customers), "-o", path], check=True)
    limit = 20 if customers > 10_000 else 4
    options = ["--time-limit", str(limit), "--threads", "1", "--device", "cpu", "--json", "--quiet"]
    started = time.perf_counter()
    process = subprocess.Popen([*GPUACO, "solve", path, *options], stdout=subprocess.PIPE)
    result = json.load(process.stdout)
    megabytes, seconds = os.wait4(process.pid, 0)[2].ru_maxrss / 1024, time.perf_counter() - started
    first = f"{result['history'][0][0]:.1f} s" if result["feasible"] else "none"
    return f"{customers:,}", first, f"{megabytes:.0f} MB", f"{limit} s", f"{seconds:.1f} s"


def main():
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(customers, folder) for customers in (10_000, 100_000)]
    print(
        markdown(
            [
                ("customers", "first feasible plan", "peak memory", "time limit", "start to exit"),
                *rows,
            ]
        )
    )


if __name__ == "__main__":
    main()
