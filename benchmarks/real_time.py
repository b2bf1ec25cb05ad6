"""A large day with traffic, breaks and soft windows: python -m benchmarks.real_time"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import mean

import click
import numpy as np

from benchmarks.runs import markdown
from benchmarks.scale import GPUACO, SEEDS
from gpuaco.algorithms.warm_up import load_once

TRAFFIC = "from,to,speed factor\n07:00,09:30,0.5\n12:00,13:00,0.8\n16:00,18:30,0.6\n"
COLUMNS = "name,count,capacity,speed,shift,break,"
FLEETS = {
    "a lunch break": f"{COLUMNS}break window\nVan,{{}},300,40,07:00-19:00,30,11:30-13:30\n",
    "a break after driving": f"{COLUMNS}break after driving\nVan,{{}},300,40,07:00-19:00,45,3:00\n",
    "both, with a cost of time and overtime": (
        f"{COLUMNS}break window,break after driving,cost per hour,overtime after,overtime cost\n"
        "Van,{},300,40,07:00-19:00,45,11:30-13:30,3:00,20,8:00,30\n"
    ),
}


def stops_sheet(stops, seed):
    """A 50 km square, 5 minutes a stop, and two-hour windows from 08:00 to 18:00."""
    random, rows = np.random.RandomState(seed), ["name,lat,lon,weight,service,window"]
    rows.append("Depot,50.225,8.35,,,07:00-19:00")
    for stop in range(stops):
        (lat, lon), opens = random.uniform((50, 8), (50.45, 8.7)), random.randint(8, 17)
        window = f"{opens:02}:00-{opens + 2}:00"
        rows.append(f"Shop {stop},{lat:.5f},{lon:.5f},{random.randint(1, 20)},5,{window}")
    return "\n".join(rows)


def run(stops, fleet, limit, seed):
    """The seconds to the first plan and to the exit, the peak megabytes, and the cost's fall."""
    with tempfile.TemporaryDirectory() as folder:
        sheets = {"stops": stops_sheet(stops, seed), "fleet": fleet.format(stops // 20)}
        for name, text in (sheets | {"traffic": TRAFFIC}).items():
            Path(folder, f"{name}.csv").write_text(text)
        stops, fleet, traffic = (Path(folder, f"{n}.csv") for n in ("stops", "fleet", "traffic"))
        options = f"--late-cost 60 --time-limit {limit} --seed {seed} --threads 1 --json --quiet"
        command = [*GPUACO, "solve", stops, "--fleet", fleet, "--traffic", traffic]
        started = time.perf_counter()
        process = subprocess.Popen([*command, *options.split()], stdout=subprocess.PIPE)
        printed = process.stdout.read()
        megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    seconds, result = time.perf_counter() - started, json.loads(printed)
    if not result["feasible"]:
        raise click.ClickException(f"seed {seed} has no plan")
    first, cost = result["history"][0]
    return first, seconds, megabytes, result["cost"] / cost


@click.command(context_settings={"show_default": True})
@click.option("--stops", default=2000)
@click.option("--time-limit", default=5.0)
def main(stops, time_limit):
    """Time the whole command on one thread, with three seeds."""
    load_once("colony", "cpu", "forward")
    head = "first plan", "longest run", "peak memory", "cost against the first plan"
    rows = [("drivers", *head)]
    for title, fleet in FLEETS.items():
        runs = [run(stops, fleet, time_limit, seed) for seed in SEEDS]
        firsts, seconds, megabytes, ratios = zip(*runs, strict=True)
        figures = f"{max(seconds):.1f} s", f"{max(megabytes):.0f} MB", f"{mean(ratios):.2f}"
        rows.append((title, f"{mean(firsts):.1f} s", *figures))
    print(markdown(rows))


if __name__ == "__main__":
    main()
