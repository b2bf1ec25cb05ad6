"""A colony's two units of work: ants complete a plan that is then annealed, or a brood is bred."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.partial_plans import PartialPlan
from gpuaco.ants.backend import Colony
from gpuaco.jit.clock import clock
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.annealing.route_table import RouteTable, new_route_table
from gpuaco.search.genetic.brood import Brood, bred
from gpuaco.search.genetic.plans import Plans, plans_of
from gpuaco.search.model import Model, Tour
from gpuaco.search.penalties import Prices

QUENCH_AT = 0.97  # of a chain, so that the plan it ends on can be ranked with others
_ROUTES_A_BROOD = 2000  # the room for those that it passes through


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
    plans: Plans  # feasible or not
    best: Tour | None  # a feasible plan that was met on the way
    route_table: RouteTable
    prices: Prices  # those that it ended on
    steps: int
    seconds: float


def run_on_cpu(context: ColonyContext, colony: Colony, task: Task) -> Offspring:
    """Anneal the best ant's tour, and finish with local search. Threads may call it at once."""
    started, model, centres = clock(), task.model, task.start.centres
    (tour,) = colony.build(task.key, context.parameters.ants, *task.start.for_ants(model)).best(1)
    tour = task.start.completed_by(model, tour, task.prices, task.key)
    on_best = context.offer if task.shows_progress else None
    cooling, halt = task.cooling_from_now(), context.run.halt
    result = annealed(model, tour, cooling, task.prices, centres, task.key, halt, on_best)
    best = context.local_optimum(result.tour, context.model, centres)
    if best is None and result.feasible:
        best = result.tour
    last = result.last
    if (reordered := context.in_order(best)) is not None:
        last = best = reordered
    plans = plans_of(context.model, [last])
    return Offspring(
        plans, best, result.route_table, result.prices, result.steps, clock() - started
    )


def breed_on_cpu(context: ColonyContext, model: Model, brood: Brood) -> Offspring:
    started, steps = clock(), len(brood.donors) * int(brood.stages["steps"].sum())
    route_table = new_route_table(model, _ROUTES_A_BROOD if brood.stages["collecting"][-1] else 0)
    children, best = bred(model, brood, route_table, context.run.halt)
    best = None if best is None else context.polished(best)
    if (reordered := context.in_order(best)) is not None:
        best = reordered
    return Offspring(children, best, route_table, brood.prices, steps, clock() - started)
