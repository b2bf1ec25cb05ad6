"""The default algorithm: ants build, the best of them anneal, and the elite lay pheromone."""

from typing import Any

from gpuaco.algorithms.nest import Nest, Parameters
from gpuaco.algorithms.run import Run
from gpuaco.problem import Problem


def default_limits(problem: Problem) -> dict[str, Any]:
    customers = problem.customers
    return {"time_limit": round(min(1.5 + customers / 20, 60 + customers / 1000), 1)}


def search(run: Run, tuning: Parameters) -> None:
    nest = Nest(run, run.scaled.whole(), tuning)
    for _ in run.iterations():
        nest.admit(run.map(nest.forage, nest.errands()))
        nest.lay_pheromone()
