"""Small problems under the default limits, beside VROOM: python -m benchmarks.small --help"""

import json
import tempfile
import time
from pathlib import Path
from statistics import mean

import click

import gpuaco
from benchmarks.runs import markdown
from benchmarks.vroom_problems import delivery_problem
from gpuaco.algorithms.warm_up import load_once
from gpuaco.system.cores import usable_cores


def by_vroom(request):
    """The cost and the seconds at VROOM's widest exploration, on all cores and without reading."""
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(request))
        problem = vroom.Input.from_json(path)
    started = time.perf_counter()
    solution = problem.solve(5, nb_threads=usable_cores())
    seconds, summary = time.perf_counter() - started, solution.to_dict()["summary"]
    assert not summary["unassigned"]
    return summary["cost"], seconds


def by_gpuaco(request, seed):
    """The same, and the seconds from the dictionary of the problem to that of the solution."""
    started = time.perf_counter()
    problem = gpuaco.read(request)
    read = time.perf_counter()
    result = gpuaco.solve(problem, seed=seed)
    solved, summary = time.perf_counter(), result.to_vroom()["summary"]
    assert not summary["unassigned"]
    return summary["cost"], solved - read, time.perf_counter() - started


def row_for(stops, problems, seeds):
    theirs, ours, longer = [], [], []
    for number in range(problems):
        request = delivery_problem(stops, number)
        theirs += [by_vroom(request)] * seeds
        longer += [gpuaco.solve(gpuaco.read(request), time_limit=1.5 + stops / 20).cost] * seeds
        ours += [by_gpuaco(request, seed) for seed in range(1, seeds + 1)]
    changes = [100 * (own[0] / other[0] - 1) for own, other in zip(ours, theirs, strict=True)]
    columns = ((theirs, 1), (ours, 1), (ours, 2))
    times = [f"{1000 * mean(run[place] for run in runs):.0f} ms" for runs, place in columns]
    counts = sum(change < 0 for change in changes), sum(change > 0 for change in changes)
    losses = [100 * (own[0] / cost - 1) for own, cost in zip(ours, longer, strict=True)]
    return stops, *times, f"{mean(changes):+.2f}%", *counts, f"{mean(losses):+.2f}%"


@click.command(context_settings={"show_default": True})
@click.argument("sizes", nargs=-1, type=int)
@click.option("--problems", default=12, help="Of each size.")
@click.option("--seeds", default=3)
def main(sizes, problems, seeds):
    """Solve problems of these SIZES with both. The target is less time at no higher mean cost."""
    load_once("colony", "cpu", "fleet")
    by_gpuaco(delivery_problem(20, 0), 1)
    titles = "stops", "VROOM", "gpuaco", "with reading and writing", "cost", "cheaper", "dearer"
    rows = [row_for(stops, problems, seeds) for stops in sizes or (10, 25, 50)]
    print(markdown([(*titles, "against a long run"), *rows]))


if __name__ == "__main__":
    main()
