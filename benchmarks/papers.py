"""The papers' algorithms against their published gaps: python -m benchmarks.papers --help"""

import math
from statistics import mean

import click

from benchmarks.cases import load_cases
from benchmarks.runs import Trial, markdown, run_trials

# Mean gap of each paper's best runs to our reference costs; None where its figures rest on
# other data or other rounding.
PUBLISHED = {
    "sweep-acs": {"taillard": 0.28, "eilon": None},
    "ceaco": {"cmt": 0.61, "open": None, "dethloff": 0.05, "salhi-nagy": None},
    "eaco": {"cmt": 0.49, "open": None},
    "savings-ants": {
        "dethloff": 1.06,
        "salhi-nagy": 3.20,
        "salhi-nagy-mixed": 2.66,
        "gjb-mixed": 1.9,
    },
    "acs-vns": {"dethloff": 0.0, "salhi-nagy": 0.02},
}


def best_of(algorithm, cases, seeds, jobs, log):
    """Each case's best gap, and every run's CPU time. A case that meets its reference is done."""
    gaps, times = dict.fromkeys(cases, math.inf), []
    for seed in range(1, seeds + 1):
        trials = [Trial(case, algorithm, seed, None) for case in cases if gaps[case] > 1e-6]
        for trial, record in run_trials(trials, jobs, log):
            gaps[trial.case] = min(gaps[trial.case], record["gap"])
            times.append(record["cpu_seconds"])
    return list(gaps.values()), times


def row_of(algorithm, name, seeds, largest, jobs, log):
    cases = [case for case in load_cases([name]) if case.customers <= largest]
    gaps, times = best_of(algorithm, cases, seeds, jobs, log)
    published, found = PUBLISHED[algorithm][name], [gap for gap in gaps if gap < math.inf]
    return (
        *(
            f"`{algorithm}`",
            name + f", up to {largest} customers" * (largest < math.inf),
            "n/a" if published is None else f"{published:.2f}%",
        ),
        *(f"{mean(found):.2f}%" if found else "none", seeds, f"{mean(times):.1f} s"),
        *(f"{len(found)}/{len(gaps)}", sum(gap <= 1e-6 for gap in gaps)),
    )


@click.command()
@click.argument("wanted", nargs=-1)
@click.option("--seeds", default=10, show_default=True)
@click.option("--jobs", default=1, show_default=True, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(wanted, seeds, jobs, log):
    """Run each paper with its own stopping rule.

    WANTED is ALGORITHM/SET[:SEEDS[:MOST_CUSTOMERS]]; by default, everything.
    """
    wanted = wanted or [f"{paper}/{name}" for paper, sets in PUBLISHED.items() for name in sets]
    rows = [
        ("algorithm", "set", "paper", "ours", "best of", "time a run", "feasible", "at reference")
    ]
    for entry in wanted:
        pair, *numbers = entry.split(":")
        count, largest = [*map(int, numbers), *[seeds, math.inf][len(numbers) :]]
        rows.append(row_of(*pair.split("/"), count, largest, jobs, log))
    print(markdown(rows))


if __name__ == "__main__":
    main()
