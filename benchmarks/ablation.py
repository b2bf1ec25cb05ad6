"""The default without each of its parts, or on two threads: python -m benchmarks.ablation --help"""

from statistics import mean, stdev
from typing import NamedTuple

import click

from benchmarks.cases import load_cases
from benchmarks.runs import Trial, markdown, run_trials
from gpuaco.algorithms.colony.parameters import Parameters
from gpuaco.algorithms.colony.schedule import starts_in_regions
from gpuaco.algorithms.colony.single_route import is_single_route
from gpuaco.algorithms.warm_up import WALKED, variant_of

PARTS = ("pheromone", "recombination", "local_search", "subproblems")
_OTHER_SEEDS = 1000


class Setup(NamedTuple):
    part: str = ""  # the one that is switched off
    share: float = 1.0  # of the time
    threads: int = 1
    seed_shift: int = 0


def acts_on(part, problem):
    """Whether the part gets a fair share of a run. Elsewhere its row would only show noise."""
    in_regions = starts_in_regions(problem.customers, problem.has_windows, Parameters())
    acts = {
        "pheromone": not in_regions,
        "recombination": not in_regions,
        "local_search": variant_of(problem) not in WALKED,
        "subproblems": in_regions,
    }
    return not part or (acts[part] and not is_single_route(problem))


def row_of(name, pairs):
    """`pairs` holds the gap of each run, and that of the default on its instance."""
    changes = [own - default for own, default in pairs]
    error = stdev(changes) / len(pairs) ** 0.5 if len(pairs) > 1 else float("nan")
    gap = mean(own for own, _ in pairs)
    return name, len(pairs), f"{gap:.2f}%", f"{mean(changes):+.3f}", f"{error:.3f}"


@click.command(context_settings={"show_default": True})
@click.argument("sets", nargs=-1, required=True)
@click.option("--seeds", default=3)
@click.option("--without", multiple=True, default=PARTS, type=click.Choice(PARTS))
@click.option("--two-threads", is_flag=True, help="Instead: two threads for 60% of the time.")
@click.option("--scale", default=1.0, help="Times the usual budget.")
@click.option("--jobs", default=1, help="Runs at once.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(sets, seeds, without, two_threads, scale, jobs, log):
    """Mean gap on those of SETS (or SET/NAME) where a part acts, against the default's there."""
    setups = {"default, other seeds": Setup(seed_shift=_OTHER_SEEDS)}
    if two_threads:
        setups["2 threads, 60% of the time"] = Setup(share=0.6, threads=2)
    else:
        setups |= {f"without {part.replace('_', ' ')}": Setup(part) for part in without}
    trials = {
        (setup, case, seed): Trial(
            *(case, "colony", seed + setup.seed_shift),
            *(round(case.budget * scale * setup.share, 3), setup.threads),
            {setup.part: False} if setup.part else {},
        )
        for case in load_cases(sets)
        for setup in (Setup(), *setups.values())
        if acts_on(setup.part, case.read())
        for seed in range(1, seeds + 1)
    }
    records = run_trials(list(trials.values()), jobs, log)
    gaps = {run: record["gap"] for run, (_, record) in zip(trials, records, strict=True)}
    rows = [("search", "runs", "mean gap", "difference", "standard error")]
    for name, setup in setups.items():
        pairs = [(gap, gaps[Setup(), *run[1:]]) for run, gap in gaps.items() if run[0] == setup]
        rows += [row_of(name, pairs)] if pairs else []
    print(markdown(rows))


if __name__ == "__main__":
    main()
