"""gpuaco beside other solvers: python -m benchmarks.quality --help"""

import math
from collections import defaultdict
from statistics import mean

import click

from benchmarks.cases import load_cases
from benchmarks.peers import can_solve
from benchmarks.runs import Trial, markdown, percent, run_trials

TITLES = {
    "colony": "gpuaco",
    "ails": "AILS-II",
    "hgs": "HGS-CVRP",
    "lkh": "LKH",
    "pyvrp": "PyVRP",
    "kayros": "kayros",
}


def cell(gaps):
    found = [gap for gap in gaps if gap < math.inf]
    missed = f", {len(gaps) - len(found)} of {len(gaps)} infeasible" * (len(found) < len(gaps))
    return (percent(mean(found)) if found else "-") + missed


def by_set(gaps, solvers):
    """A row of mean gaps for each set and budget; two where a peer can solve only a part."""
    groups = defaultdict(list)
    for (case, scale), found in gaps.items():
        groups[case.name if case.set == "belgium" else case.set, scale, *found].append(found)
    rows = [("set", "instances", "budget", *(TITLES[solver] for solver in solvers))]
    for (name, scale, *_), group in groups.items():
        cells = [cell([gap for found in group for gap in found.get(s, [])]) for s in solvers]
        rows.append((name, len(group), f"{scale:g}", *cells))
    return rows


def losses(gaps):
    """A row for each instance and budget at which a peer's mean gap is below gpuaco's."""
    rows = []
    for (case, scale), found in gaps.items():
        means = {solver: round(mean(own), 2) for solver, own in found.items()}
        best = min(means, key=means.get)
        if means[best] < means.get("colony", -math.inf):
            cells = percent(means["colony"]), f"{TITLES[best]}, {percent(means[best])}"
            rows.append((case.set, case.name, f"{scale:g}", *cells))
    return rows


def fewest_routes(records, solvers):
    """A row for each instance on which routes count first, with the mean routes of each solver."""
    counts = defaultdict(lambda: defaultdict(list))
    for trial, record in records:
        counts[trial.case][trial.solver].append(
            record["routes"] if record["gap"] < math.inf else math.inf
        )
    rows = [("set", "instance", "record", *(TITLES[solver] for solver in solvers))]
    for case, found in counts.items():
        cells = [f"{mean(found[s]):.1f}" if s in found else "-" for s in solvers]
        rows.append((case.set, case.name, case.routes, *cells))
    return rows


def plot(gaps, path):
    from matplotlib.figure import Figure

    curves = defaultdict(lambda: defaultdict(list))
    for (_, scale), found in gaps.items():
        for solver, own in found.items():
            curves[solver][scale] += own
    axes = Figure(figsize=(6, 3.4), layout="constrained").subplots()
    for solver, points in curves.items():
        scales = sorted(points)
        axes.plot(
            [scale / 20 for scale in scales],
            [mean(points[s]) for s in scales],
            "o-",
            label=TITLES[solver],
        )
    axes.set(xscale="log", xlabel="seconds a customer", ylabel="mean gap, %", ylim=(0, None))
    axes.set_xticks([scale / 20 for scale in scales], [f"{scale / 20:g}" for scale in scales])
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    axes.figure.savefig(path, dpi=130)


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1)
@click.option("--seeds", default=3)
@click.option("--solver", "solvers", multiple=True, default=list(TITLES), type=click.Choice(TITLES))
@click.option("--scale", "scales", multiple=True, default=[1.0], help="Times the usual budget.")
@click.option("--jobs", default=1, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
@click.option("--plot", "picture", help="Draw the mean gap against the budget in this file.")
def main(sets, seeds, solvers, scales, jobs, log, picture):
    """Solve SETS (or SET/NAME; default all) on one thread, in customers/20 seconds, or 60."""
    trials = []
    for case in load_cases(sets):
        problem = case.read()
        trials += [
            Trial(case, solver, seed, round(case.budget * scale, 3))
            for scale in scales
            for seed in range(1, seeds + 1)
            for solver in solvers
            if can_solve(solver, problem)
        ]
    gaps, counted = defaultdict(dict), []
    for trial, record in run_trials(trials, jobs, log):
        scale = round(trial.seconds / trial.case.budget, 3)
        if trial.case.routes:
            counted.append((trial, record))
        else:
            gaps[trial.case, scale].setdefault(trial.solver, []).append(record["gap"])
    print(markdown(by_set(gaps, solvers)))
    if counted:
        print("\nRoutes, where fewer come first:\n")
        print(markdown(fewest_routes(counted, solvers)))
    if rows := losses(gaps):
        print("\nWhere a peer is ahead:\n")
        print(markdown([("set", "instance", "budget", "gpuaco", "best peer"), *rows]))
    if picture:
        plot(gaps, picture)


if __name__ == "__main__":
    main()
