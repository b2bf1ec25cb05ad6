"""How the search scales with workers: python -m benchmarks.parallel --help"""

import time
from functools import partial
from statistics import mean

import click

import gpuaco
from benchmarks.cases import load_cases
from benchmarks.cores import pinnable_cores, pinned_pool
from benchmarks.critical_path import traced
from benchmarks.gil import gil_share
from benchmarks.runs import markdown
from gpuaco.algorithms.warm_up import load_once

DEFAULT_CASES = ("belgium/Antwerp2", "x-wide/X-n573-k30")


def _by_the_clock(case, seed, workers):
    """Threads that share a core get stopped with the GIL in hand, so the GIL has a run of its own.

    There one thread does the tasks that are laid out for all the workers.
    """
    problem, options = case.read(), {"seed": seed, "device": "cpu", "time_limit": case.budget}
    with gil_share() as gil, traced() as trace:
        result = gpuaco.solve(problem, threads=1, parameters={"workers": workers}, **options)
    if workers > 1:
        with traced() as trace:
            result = gpuaco.solve(problem, threads=workers, **options)
    return trace.work / trace.critical_path(workers), gil["percent"], case.gap(result.routes)


@click.group(context_settings={"show_default": True})
def main():
    """SETS may be sets or SET/NAME; the default is Antwerp2 and X-n573-k30. It needs Linux."""


@main.command()
@click.argument("sets", nargs=-1)
@click.option("--seeds", default=3)
@click.option("--workers", "counts", multiple=True, default=[1, 16])
@click.option("--jobs", default=1, help="Runs at once, a core each.")
def model(sets, seeds, counts, jobs):
    """A model of many cores: the workers share one core for the usual budget."""
    warm_up, runs = partial(load_once, "colony", "cpu"), {}
    warm_up()
    with pinned_pool(min(jobs, len(pinnable_cores())), 1, warm_up) as pool:
        for case in load_cases(sets or DEFAULT_CASES):
            for seed in range(1, seeds + 1):
                for workers in counts:
                    job = pool.submit(_by_the_clock, case, seed, workers)
                    runs.setdefault((case.name, workers), []).append(job)
    rows = [("instance", "workers", "work over critical path (model)", "GIL", "gap", "by seed")]
    for (name, workers), done in runs.items():
        widths, shares, gaps = zip(*(job.result() for job in done), strict=True)
        means = f"{mean(widths):.1f}", f"{mean(shares):.1f}%", f"{mean(gaps):.2f}%"
        rows.append((name, workers, *means, " ".join(f"{gap:.2f}" for gap in gaps)))
    print(markdown(rows))


@main.command()
@click.argument("sets", nargs=-1)
@click.option("--seeds", default=3)
@click.option("--threads", default=2, help="Real threads, timed against one.")
@click.option("--workers", default=16, help="For the model, which replays the run on one thread.")
@click.option("--rounds", default=10, help="Iterations above 1,500 customers.")
@click.option("--generations", default=60, help="Iterations up to that size.")
def fixed(sets, seeds, threads, workers, rounds, generations):
    """The same work on one thread and on several. The machine must be otherwise idle."""
    load_once("colony", "cpu")
    head = "instance", "one thread", f"speed-up on {threads}", "same routes"
    rows = [(*head, f"work over critical path at {workers} (model)")]
    for case in load_cases(sets or DEFAULT_CASES):
        problem, seconds, same, widths = case.read(), {1: [], threads: []}, [], []
        iterations = rounds if case.customers > 1500 else generations
        for seed in range(1, seeds + 1):
            routes = {}
            for count, times in seconds.items():
                started = time.perf_counter()
                with traced() as trace:
                    routes[count] = gpuaco.solve(
                        problem, seed=seed, threads=count, device="cpu", iterations=iterations
                    ).routes
                times.append(time.perf_counter() - started)
                if count == 1:
                    widths.append(trace.work / trace.critical_path(workers))
            same.append(routes[1] == routes[threads])
        one, speed_up = mean(seconds[1]), sum(seconds[1]) / sum(seconds[threads])
        rows.append(
            (case.name, f"{one:.1f} s", f"{speed_up:.2f}", all(same), f"{mean(widths):.1f}")
        )
    print(markdown(rows))


if __name__ == "__main__":
    main()
