"""What --change-cost buys after a day has changed: python -m benchmarks.replanning --help"""

import warnings
from functools import partial
from itertools import product

import click
import numpy as np

import gpuaco
from benchmarks.cases import load_cases
from benchmarks.cores import pinned_pool
from benchmarks.runs import markdown
from gpuaco.algorithms.warm_up import PLAIN, load_once

CHANGED = 0.03  # of the stops are cancelled, and as many are added
COSTS = (0, 0.25, 1, 100)  # in mean legs of the morning's plan


def warm_up():
    warnings.simplefilter("ignore", gpuaco.GpuacoWarning)
    load_once("colony", "cpu", *PLAIN, "optional")


def without(whole, stops):
    rows = np.delete(np.arange(whole.nodes), stops)
    fields = {name: getattr(whole, name)[rows] for name in ("coords", "delivery")}
    return gpuaco.Problem(**fields, names=rows, capacity=whole.capacity, rounding=whole.rounding)


def compare(job):
    """For each cost: percent above a plan made from nothing, and percent of the stops moved."""
    case, seed = job
    whole = case.read()
    picked = 1 + np.random.RandomState(seed).permutation(whole.customers)
    count = round(CHANGED * whole.customers)
    morning, noon = without(whole, picked[:count]), without(whole, picked[-count:])
    solve = partial(gpuaco.solve, time_limit=case.budget, seed=seed, threads=1, device="cpu")
    first, fresh = solve(morning), solve(noon)
    leg, rows = first.distance / (morning.customers + len(first.trips)), []
    for cost in COSTS:
        result = solve(noon, initial=first, change_cost=cost * leg)
        moved = sum(change.kind == "moved" for change in result.changes)
        rows.append([100 * (result.cost / fresh.cost - 1), 100 * moved / noon.customers])
    return rows


@click.command(context_settings={"show_default": True})
@click.argument("names", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--jobs", default=1, help="Runs at once, a core each.")
def main(names, seeds, jobs):
    """Plan capacitated instances, given as SET or SET/NAME, before and after some stops change."""
    warm_up()
    with pinned_pool(jobs, 1, warm_up) as pool:
        runs = list(pool.map(compare, product(load_cases(names), range(1, seeds + 1))))
    means = zip(COSTS, np.mean(runs, axis=0), strict=True)
    rows = [(cost, f"{dearer:+.2f}%", f"{moved:.1f}%") for cost, (dearer, moved) in means]
    print(markdown([("change cost, in mean legs", "against a new plan", "stops moved"), *rows]))


if __name__ == "__main__":
    main()
