"""What each task of a generation starts from, and how long and how hot it anneals."""

import math
from collections import deque

import numpy as np

from gpuaco.algorithms.colony import partial_plans, schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.individual import Individual, individual_of
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Offspring, Task
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.proofs import vehicles_to_carry
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.model import Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import numpy_stream

_REBUILT = 70  # customers that a child builds anew, on average
_ROUNDED_SHARE = 0.15  # of children start from the last fractional recombination
_FEWER_VEHICLES_SHARE = 0.3  # of children try a route fewer, where vehicles have a cost
_RESTART_HEAT = 0.6  # of the first generation's
_UNRELATED = 12
_POOL_BELOW = 0.4  # the heat, in typical edges, under which routes are worth pooling


class Breeder:
    """Makes three kinds of task: those of the first generation, children, and restarts."""

    def __init__(
        self, context: ColonyContext, population: Population, pheromone: Pheromone, key: int
    ) -> None:
        self._context, self._population, self._pheromone = context, population, pheromone
        self._random = numpy_stream(key)
        self._prices = context.calibration.prices(STARTING)
        self._unrelated: deque[Individual] = deque(maxlen=_UNRELATED)  # built from nothing
        self.most_child_steps = math.inf
        visits, capacity = context.model.visits, context.model.capacity
        self._least_fleet = vehicles_to_carry(capacity, visits["delivery"], visits["pickup"])

    def first(self, number: int, start: Tour, seconds: float) -> Task:
        """A long, hot anneal. Every other one begins at the start plan, and the rest at none."""
        run, model, parameters = self._context.run, self._context.model, self._context.parameters
        if number % 4 == 3 and model.vehicle_cost:
            model = model._replace(fleet=self._least_fleet)
        given = partial_plans.whole(model, start if number % 2 == 0 else NO_ROUTES)
        heat = parameters.warm if len(given.given) and not run.iteration else parameters.hot
        steps = parameters.founding * model.customers
        if seconds < math.inf:
            steps *= 10**6  # so that the clock ends it
        cooling = self._cooling(steps, heat)
        return Task(run.key(number), model, given, cooling, self._prices, seconds, True)

    def next_task(self) -> Task:
        return self._restart() if schedule.restart_is_due(self._context.run) else self.child()

    def _restart(self) -> Task:
        """A plan built from the trails alone. Good or not, it gives children new routes."""
        model, parameters = self._context.model, self._context.parameters
        steps = min(parameters.steps * model.customers, 2 * self.most_child_steps)
        cooling = self._cooling(steps, _RESTART_HEAT * parameters.hot)
        return Task(
            self._key(), model, partial_plans.whole(model, NO_ROUTES), cooling, self._prices
        )

    def child(self) -> Task:
        """A short anneal of a plan that takes most of its routes from the population."""
        model, parameters = self._context.model, self._context.parameters
        population, random = self._population, self._random
        best, relaxation = population.best, population.pool.relaxation
        parent, donor = population.select(random), population.select(random)
        if self._unrelated and random.random_sample() < 0.5:
            donor = self._unrelated[random.randint(len(self._unrelated))]
        centre = self._pheromone.disputed_customer(random)
        size = int(_REBUILT * (0.5 + random.random_sample()))
        may_save_a_vehicle = model.vehicle_cost and len(best.routes) > self._least_fleet
        if may_save_a_vehicle and random.random_sample() < _FEWER_VEHICLES_SHARE:
            model = model._replace(fleet=len(best.routes) - 1)
            start = partial_plans.with_gap(model, best, centre, size)
        elif relaxation and random.random_sample() < _ROUNDED_SHARE:
            start = partial_plans.rounded(model, best, relaxation, centre, random)
        elif parent is donor:
            start = partial_plans.with_gap(model, parent, centre, size)
        else:
            start = partial_plans.crossover(model, parent, donor, centre, size)
        steps = min(parameters.steps * min(_REBUILT, model.customers), self.most_child_steps)
        return Task(self._key(), model, start, self._cooling(steps, parameters.warm), self._prices)

    def _key(self) -> int:
        return int(self._random.random_sample() * 2**53)

    def _cooling(self, steps: float, heat: float) -> Cooling:
        context, parameters = self._context, self._context.parameters
        collect_below = _POOL_BELOW if parameters.recombination else 0.0
        return Cooling(
            context.calibration,
            int(steps),
            heat,
            parameters.cold,
            context.run.deadline,
            collect_below,
        )

    def learn_from(self, offspring: list[Offspring]) -> None:
        """Keep new donors, and move the starting prices halfway to those that chains ended on."""
        feasible = [(task, result) for task, result in offspring if result.feasible]
        for task, result in feasible:
            if not len(task.start.given):
                self._unrelated.append(individual_of(task.model, result.tour, 0))
        if feasible:
            mean = np.exp(np.log([result.prices for _, result in feasible]).mean(axis=0))
            mean = np.minimum(mean, self._context.calibration.prices(100))
            self._prices = Prices(*np.sqrt(mean * self._prices).tolist())
