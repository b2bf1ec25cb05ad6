"""The default without each of its parts, or on two threads: python -m benchmarks.ablation --help"""

from statistics import mean, stdev

import click

from benchmarks.cases import load_cases
from benchmarks.runs import Trial, markdown, run_trials

PARTS = ("pheromone", "recombination", "local_search", "subproblems")


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--without", multiple=True, default=PARTS, type=click.Choice(PARTS))
@click.option("--two-threads", is_flag=True, help="Instead: two threads for 60% of the time.")
@click.option("--scale", default=1.0, help="Times the usual budget.")
@click.option("--jobs", default=1, help="Runs at once.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(sets, seeds, without, two_threads, scale, jobs, log):
    """Mean gap on SETS (or SET/NAME), and its paired difference from the default's."""
    setups = {f"without {part.replace('_', ' ')}": (1, 1, {part: False}) for part in without}
    setups = {"default": (1, 1, {})} | (
        {"2 threads, 60% of the time": (0.6, 2, {})} if two_threads else setups
    )
    runs = [(case, seed) for case in load_cases(sets) for seed in range(1, seeds + 1)]
    trials = [
        Trial(case, "colony", seed, round(case.budget * scale * share, 3), threads, parameters)
        for share, threads, parameters in setups.values()
        for case, seed in runs
    ]
    gaps = [record["gap"] for _, record in run_trials(trials, jobs, log)]
    rows = [("", "mean gap", "difference", "standard error")]
    for k, name in enumerate(setups):
        own = gaps[k * len(runs) : (k + 1) * len(runs)]
        changes = [gap - default for gap, default in zip(own, gaps, strict=False)]
        error = stdev(changes) / len(runs) ** 0.5 if len(runs) > 1 else float("nan")
        rows.append(
            (
                name,
                f"{mean(own):.2f}%",
                *((f"{mean(changes):+.2f}", f"{error:.2f}") if k else ("", "")),
            )
        )
    print(markdown(rows))


if __name__ == "__main__":
    main()
