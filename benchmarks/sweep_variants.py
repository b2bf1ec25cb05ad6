"""What could close the gap between sweep-acs and its paper: python -m benchmarks.sweep_variants"""

from contextlib import ExitStack
from dataclasses import replace
from statistics import mean
from unittest.mock import patch

import click

import gpuaco
from benchmarks.cases import load_cases
from benchmarks.papers import published_costs
from benchmarks.runs import Trial, markdown, percent, run_trials
from gpuaco.algorithms.papers import sweep_acs
from gpuaco.algorithms.papers.sweep import by_angle
from gpuaco.algorithms.papers.three_opt import ThreeOpt
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.local.moves import EVERY_EXCHANGE


class ThreeOptAndMore(ThreeOpt):
    """3-opt, and then the default algorithm's local search."""

    def improve(self, tour, key, stop):
        search = LocalSearch(self.model, self.prices)
        search.load(super().improve(tour, key, stop))
        search.descend(EVERY_EXCHANGE, stop, star=True)
        return search.tour


# Each has the parameters that it sets, and the parts of the algorithm that it replaces.
VARIANTS = {
    "no limit on the fleet": ({}, {}),
    "the same, sweeping the other way": ({}, {"by_angle": lambda problem: by_angle(problem)[::-1]}),
    "the same, with one ant in one round": ({"ants": 1, "rounds": 1}, {}),
    "the same, with 30 ants in 50 rounds": ({"ants": 30, "rounds": 50}, {}),
    "the same, with a wider local search after 3-opt": ({}, {"ThreeOpt": ThreeOptAndMore}),
}


def run_variant(trial):
    parameters, parts = VARIANTS[trial.parameters["variant"]]
    problem = replace(trial.case.read(), vehicles=None)
    with ExitStack() as patches:
        for name, part in parts.items():
            patches.enter_context(patch.object(sweep_acs, name, part))
        result = gpuaco.solve(
            problem, algorithm="sweep-acs", parameters=parameters, seed=trial.seed, threads=1
        )
    return {"key": trial.key, "cost": result.cost}


@click.command(context_settings={"show_default": True})
@click.argument("name", default="taillard", type=click.Choice(["taillard", "eilon"]))
@click.option("--seeds", default=3)
@click.option("--jobs", default=1, help="Runs at once, a core each.")
@click.option("--log", help="Keep each run in this file, and skip those already in it.")
def main(name, seeds, jobs, log):
    """Run each variant on the set NAME, and take the best seed on each instance."""
    cases, published = load_cases([name]), published_costs()["sweep-acs", name]
    trials = [
        Trial(case, "sweep-acs", seed, None, parameters={"variant": variant})
        for variant in VARIANTS
        for case in cases
        for seed in range(1, seeds + 1)
    ]
    costs = {}
    for trial, record in run_trials(trials, jobs, log, run_variant):
        costs.setdefault((trial.parameters["variant"], trial.case), []).append(record["cost"])
    rows = [("variant", "mean gap", "instances at the paper's cost or below")]
    for variant in VARIANTS:
        best = {case: min(costs[variant, case]) for case in cases}
        gap = mean(100 * (cost / case.reference - 1) for case, cost in best.items())
        met = sum(int(cost) <= published[case.name] for case, cost in best.items())
        rows.append((variant, percent(gap), f"{met} of {len(cases)}"))
    print(markdown(rows))


if __name__ == "__main__":
    main()
