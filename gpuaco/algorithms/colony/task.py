"""The unit of a colony's work: ants complete a partial plan, and the result is annealed."""

import math
from dataclasses import dataclass, replace

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.partial_plans import PartialPlan
from gpuaco.ants.backend import Colony
from gpuaco.runtime.compiling.clock import clock
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import ChainResult, annealed
from gpuaco.search.model import Model
from gpuaco.search.penalties import Prices

_LONG_TASK = 15_000  # steps; a longer task offers its plans as it goes, so that progress shows


@dataclass(frozen=True)
class Task:
    key: int  # of its random numbers
    model: Model  # the colony's, perhaps with a smaller fleet
    start: PartialPlan
    cooling: Cooling
    prices: Prices
    seconds: float = math.inf  # counted from when a worker takes it up

    def cooling_from_now(self) -> Cooling:
        return replace(self.cooling, deadline=min(self.cooling.deadline, clock() + self.seconds))


def run_on_cpu(context: ColonyContext, colony: Colony, task: Task) -> ChainResult:
    """Anneal the best ant's tour, and finish with local search. Threads may call it at once."""
    model, (given, centres) = task.model, task.start
    (tour,) = colony.build(task.key, context.parameters.ants, given, model.fleet).best(1)
    on_best = context.offer if task.cooling.steps > _LONG_TASK else None
    cooling, stop = task.cooling_from_now(), context.run.stopping
    result = annealed(model, tour, cooling, task.prices, centres, task.key, stop, on_best)
    optimum = context.local_optimum(result.tour, model, centres)
    return result if optimum is None else result._replace(tour=optimum, feasible=True)
