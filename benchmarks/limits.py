"""Whether the time limit and SIGTERM hold at awkward shapes: python -m benchmarks.limits --help"""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np

from benchmarks.runs import markdown

TARGET = 1.0  # seconds past the limit, or past the signal
SIGNAL_TIMES = (0.3, 0.6, 0.9)  # as shares of the limit


def places(count):
    return np.random.RandomState(count).uniform((8, 50), (8.3, 50.2), (count, 2)).round(5).tolist()


def shipments(count, vehicles):
    ends = iter(places(2 * count))
    rows = [f"S{k},{next(ends)[::-1]},{next(ends)[::-1]},1" for k in range(count)]
    text = "\n".join(rows).replace("[", "").replace("]", "")
    flags = ["--depot", "50.1,8.15", "--capacity", "20", "--vehicles", str(vehicles)]
    return {"stops.csv": f"job,from lat,from lon,to lat,to lon,load\n{text}\n"}, flags


def with_break(count, vehicles):
    rows = (f"S{k},{lat},{lon}" for k, (lon, lat) in enumerate(places(count)))
    stops = "name,lat,lon\nDepot,50.1,8.15\n" + "\n".join(rows)
    fleet = f"count,speed,shift start,break,break window\n{vehicles},40,08:00,30,11:30-13:00\n"
    return {"stops.csv": stops, "fleet.csv": fleet}, ["--fleet", "fleet.csv"]


def homes(count, vehicles):
    jobs = [{"id": k, "location": at, "delivery": [1]} for k, at in enumerate(places(count))]
    fleet = [
        {"id": k, "start": at, "end": at, "capacity": [20]} for k, at in enumerate(places(vehicles))
    ]
    return {"problem.json": json.dumps({"jobs": jobs, "vehicles": fleet})}, ["--speed", "40"]


# Each at a usual size and at ten times that. One vehicle may have 5,000 stops at most.
SHAPES = {
    "shipments on one vehicle": (shipments, [(190, 1), (1900, 1)]),
    "shipments, 1,900 a vehicle": (shipments, [(19_000, 10)]),
    "stops with a break, on one vehicle": (with_break, [(490, 1), (4900, 1)]),
    "stops with a break, 1,000 a vehicle": (with_break, [(1000, 1), (10_000, 10)]),
    "VROOM jobs, 16 for each vehicle's home": (homes, [(3000, 190), (30_000, 1900)]),
}


def seconds_of(folder, arguments, signal_after=None):
    """From the start, or else from the signal, to the exit."""
    command = [sys.executable, "-m", "gpuaco", "solve", *arguments, "--quiet", "--device", "cpu"]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        if signal_after:
            time.sleep(signal_after)
            started = time.perf_counter()
            process.send_signal(signal.SIGTERM)
    if process.returncode != (143 if signal_after else 0):
        sys.exit(f"{command} ended with {process.returncode}")
    return time.perf_counter() - started


def measured(files, flags, limit):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        arguments = [next(iter(files)), *flags, "--time-limit"]
        seconds_of(folder, [*arguments, "0.01"])  # which compiles, if need be
        least, whole = (seconds_of(folder, [*arguments, str(each)]) for each in (0.01, limit))
        signalled = [seconds_of(folder, [*arguments, "600"], limit * at) for at in SIGNAL_TIMES]
    return least, whole - limit, max(signalled)


@click.command(context_settings={"show_default": True})
@click.option("--limit", default=4.0, help="The time limit, in seconds.")
def main(limit):
    """Time the command from start to exit, on long routes and on fleets with many homes."""
    rows = [("problem", "size", "least time to a plan", "past the limit", "past SIGTERM")]
    for name, (make, sizes) in SHAPES.items():
        for size in sizes:
            figures = measured(*make(*size), limit)
            rows.append((name, f"{size[0]:,}", *(f"{each:.1f} s" for each in figures)))
    print(markdown([*rows, ("target", "", "", *[f"{TARGET:.1f} s"] * 2)]))


if __name__ == "__main__":
    main()
