"""The default algorithm: ants build, the best of them anneal, and the elite lay pheromone."""

from typing import Any

from gpuaco.algorithms.nest import Nest, Parameters
from gpuaco.algorithms.outpost import Outpost
from gpuaco.algorithms.run import Run
from gpuaco.problem import Problem
from gpuaco.search.model import Tour


def default_limits(problem: Problem) -> dict[str, Any]:
    customers = problem.customers
    return {"time_limit": round(min(1.5 + customers / 20, 60 + customers / 1000), 1)}


def search(run: Run, tuning: Parameters) -> None:
    nest = Nest(run, run.scaled.whole(), tuning)
    outpost = Outpost(run, run.gpu, nest.colony, tuning.device_ants) if run.gpu else None
    from_device: list[Tour] = []
    for _ in run.iterations():
        if outpost and outpost.idle:
            outpost.start(nest.errand(-1, run.threads))
        for tour, polished in zip(from_device, run.map(nest.polish, from_device), strict=True):
            nest.adopt(tour if polished is None else polished)
        nest.admit(run.map(nest.forage, nest.errands()))
        deposit = nest.ranked_deposit()
        nest.colony.reinforce(*deposit)
        if outpost:
            outpost.reinforce(*deposit)
            from_device = outpost.collect()
