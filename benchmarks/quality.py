"""Mean gap to the reference costs: python -m benchmarks.quality --help"""

from statistics import mean

import click

from benchmarks.cases import load_cases
from benchmarks.runs import Trial, markdown, run_trials


@click.command()
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3, show_default=True)
@click.option("--jobs", default=1, show_default=True, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(sets, seeds, jobs, log):
    """Solve SETS (or SET/NAME) on one thread, in customers/20 seconds each."""
    cases = load_cases(sets)
    trials = [Trial(c, "colony", seed, c.budget) for c in cases for seed in range(1, seeds + 1)]
    gaps = {}
    for trial, record in run_trials(trials, jobs, log):
        gaps.setdefault(trial.case.set, []).append(record["gap"])
    print(markdown([("set", "mean gap"), *((name, f"{mean(g):.2f}%") for name, g in gaps.items())]))


if __name__ == "__main__":
    main()
