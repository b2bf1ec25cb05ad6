"""The papers' algorithms against their published costs: python -m benchmarks.papers --help

published.csv holds the best cost that each paper reports for each instance. The pages in
docs/papers cite the papers, and say which of their figures cannot be compared with ours.
"""

import csv
import math
from collections import defaultdict
from pathlib import Path
from statistics import mean

import click

from benchmarks.cases import load_cases
from benchmarks.runs import Trial, markdown, percent, run_trials

FILE_UNITS = {"dethloff": 10_000}  # to one unit of the papers
AT_REFERENCE = 1e-6


def published_costs():
    costs = defaultdict(dict)
    with open(Path(__file__).with_name("published.csv"), newline="") as file:
        for row in csv.DictReader(file):
            costs[row["algorithm"], row["set"]][row["name"]] = float(row["cost"])
    return costs


def runs_by_case(algorithm, cases, seeds, parameters, jobs, log):
    """Each case's runs, in order of seed. A case that meets its reference needs no more."""
    runs = {case: [] for case in cases}
    for seed in range(1, seeds + 1):
        trials = [
            Trial(case, algorithm, seed, None, parameters=parameters)
            for case in cases
            if best_gap(runs[case]) > AT_REFERENCE
        ]
        for trial, record in run_trials(trials, jobs, log):
            runs[trial.case].append(record)
    return runs


def best_gap(runs):
    return min((run["gap"] for run in runs), default=math.inf)


def table(runs, published, seeds):
    """A row for each instance, and one of means."""
    rows, figures = [], []
    for case, records in runs.items():
        reference = case.reference / FILE_UNITS.get(case.set, 1)
        theirs = published.get(case.name)
        best, seconds = best_gap(records), mean(record["cpu_seconds"] for record in records)
        gaps = theirs and 100 * (theirs / round(reference, 2) - 1), best, records[0]["gap"]
        costs = reference, theirs, reference * (1 + best / 100) if best < math.inf else None
        figures.append((*gaps, seconds))
        cells = [f"{cost:.2f}" if cost else "-" for cost in costs]
        rows.append((case.name, *cells, *gap_cells(*gaps, seconds)))
    means = [
        mean(figure for figure in column if figure is not None)
        for column in zip(*figures, strict=True)
    ]
    head = "instance", "reference", "paper", f"our best of {seeds}"
    head += "paper's gap", "our gap", "seed 1", "a run"
    return markdown([head, *rows, ("**mean**", "", "", "", *gap_cells(*means))])


def gap_cells(theirs, best, first, seconds):
    theirs = "-" if theirs is None else percent(theirs)
    return theirs, percent(best), percent(first), f"{seconds:.1f} s"


@click.command()
@click.argument("wanted", nargs=-1)
@click.option("--seeds", default=10, show_default=True)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter.")
@click.option("--jobs", default=1, show_default=True, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(wanted, seeds, settings, jobs, log):
    """Run each paper with its own stopping rule, and print a table for each set.

    WANTED is ALGORITHM or ALGORITHM/SET; by default, every set of every paper.
    """
    parameters = dict(setting.split("=", 1) for setting in settings)
    for (algorithm, name), published in published_costs().items():
        if not wanted or {algorithm, f"{algorithm}/{name}"} & set(wanted):
            runs = runs_by_case(algorithm, load_cases([name]), seeds, parameters, jobs, log)
            print(f"\n{algorithm} on {name}\n")
            print(table(runs, published, seeds), flush=True)


if __name__ == "__main__":
    main()
