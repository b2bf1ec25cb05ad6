"""The unit of a colony's work: ants complete a partial plan, and the result is annealed."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.partial_plans import PartialPlan
from gpuaco.ants.backend import Colony
from gpuaco.runtime.compiling.clock import clock
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import ChainResult, annealed
from gpuaco.search.model import Model
from gpuaco.search.penalties import Prices


@dataclass(frozen=True)
class Task:
    key: int  # of its random numbers
    model: Model  # the colony's, perhaps with a smaller fleet
    start: PartialPlan
    cooling: Cooling
    prices: Prices
    seconds: float = math.inf  # counted from when a worker takes it up
    shows_progress: bool = False  # whether it offers its plans as it goes

    def cooling_from_now(self) -> Cooling:
        if self.seconds == math.inf:
            return self.cooling
        return replace(self.cooling, deadline=min(self.cooling.deadline, clock() + self.seconds))


class Offspring(NamedTuple):
    task: Task
    result: ChainResult


def run_on_cpu(context: ColonyContext, colony: Colony, task: Task) -> Offspring:
    """Anneal the best ant's tour, and finish with local search. Threads may call it at once."""
    model, (given, centres) = task.model, task.start
    (tour,) = colony.build(task.key, context.parameters.ants, given, model.fleet).best(1)
    on_best = context.offer if task.shows_progress else None
    cooling, halt = task.cooling_from_now(), context.run.halt
    result = annealed(model, tour, cooling, task.prices, centres, task.key, halt, on_best)
    optimum = context.local_optimum(result.tour, model, centres)
    if optimum is not None:
        result = result._replace(tour=optimum, feasible=True)
    return Offspring(task, result)
