"""gpuaco beside AILS-II, HGS-CVRP and PyVRP: python -m benchmarks.quality --help"""

import math
from statistics import mean

import click

from benchmarks.cases import load_cases
from benchmarks.peers import can_solve
from benchmarks.runs import Trial, markdown, run_trials

TITLES = {"colony": "gpuaco", "ails": "AILS-II", "hgs": "HGS-CVRP", "pyvrp": "PyVRP"}


def cell(gaps):
    found = [gap for gap in gaps if gap < math.inf]
    missed = f", {len(gaps) - len(found)} of {len(gaps)} infeasible" * (len(found) < len(gaps))
    return (f"{mean(found):.2f}%" if found else "-") + missed


def plot(curves, path):
    from matplotlib.figure import Figure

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
    """Solve SETS (or SET/NAME; default all) on one thread, in customers/20 seconds each."""
    trials = [
        Trial(case, solver, seed, round(case.budget * scale, 3))
        for case in load_cases(sets)
        for scale in scales
        for seed in range(1, seeds + 1)
        for solver in solvers
        if can_solve(solver, case)
    ]
    gaps, curves = {}, {}
    for trial, record in run_trials(trials, jobs, log):
        case, scale = trial.case, round(trial.seconds / trial.case.budget, 3)
        row = case.name if case.set == "belgium" else case.set, scale
        gaps.setdefault(row, {}).setdefault(trial.solver, []).append(record["gap"])
        curves.setdefault(trial.solver, {}).setdefault(scale, []).append(record["gap"])
    rows = [
        (name, f"{scale:g}", *(cell(by.get(solver, [])) for solver in solvers))
        for (name, scale), by in gaps.items()
    ]
    print(markdown([("set", "budget", *(TITLES[solver] for solver in solvers)), *rows]))
    if picture:
        plot(curves, picture)


if __name__ == "__main__":
    main()
