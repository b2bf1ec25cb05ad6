"""What each task of a generation starts from, and how long and how hot it anneals."""

import math

import numpy as np

from gpuaco.algorithms.colony import partial_plans, schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.pheromone import Pheromone
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.task import Task
from gpuaco.proofs import vehicles_to_carry
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.annealing.cooling import Cooling
from gpuaco.search.annealing.improve import ChainResult
from gpuaco.search.model import RouteList, Tour, routes_of
from gpuaco.search.penalties import Prices
from gpuaco.search.rng import numpy_stream

_REBUILT = 70  # customers that a child builds anew, on average
_ROUNDED_SHARE = 0.15  # of children start from the last fractional recombination
_FEWER_VEHICLES_SHARE = 0.3  # of children try a route fewer, where vehicles have a cost
_RESTART_HEAT = 0.6  # of the first generation's
_POOL_BELOW = 0.4  # the heat, in typical edges, under which routes are worth pooling


class Breeder:
    """Makes three kinds of task: those of the first generation, children, and restarts.

    The first generation starts from `start`, if any. It is skipped if that `is_annealed`
    already, and it is repeated for as long as no plan is feasible.
    """

    def __init__(
        self,
        context: ColonyContext,
        population: Population,
        pheromone: Pheromone,
        start: Tour | None = None,
        is_annealed: bool = True,
    ) -> None:
        self._context, self._population, self._pheromone = context, population, pheromone
        self._start = [] if start is None else routes_of(start)
        self._is_annealed = is_annealed
        self._prices = context.calibration.prices(STARTING)
        self._unrelated: list[RouteList] = []  # the latest plans that were built from nothing
        self._most_child_steps = math.inf
        visits, capacity = context.model.visits, context.model.capacity
        self._least_fleet = vehicles_to_carry(capacity, visits["delivery"], visits["pickup"])

    def next_generation(self) -> list[Task]:
        """The tasks for the threads, and then one more for the GPU."""
        run = self._context.run
        count = schedule.tasks_a_generation(run, self._context.parameters)
        if self._is_annealed and self._population.individuals:
            task = self._restart if schedule.restart_is_due(run) else self.child
            return [task(run.key(number)) for number in range(count + 1)]
        seconds = schedule.first_generation_seconds(run)
        tasks = [self._first(number, seconds * run.threads / count) for number in range(count)]
        return [*tasks, self._first(count, seconds)]

    def _first(self, number: int, seconds: float) -> Task:
        """A long, hot anneal. Every other one begins at the start plan, and the rest at none."""
        run, model, parameters = self._context.run, self._context.model, self._context.parameters
        if number % 4 == 3 and model.vehicle_cost:
            model = model._replace(fleet=self._least_fleet)
        start = partial_plans.whole(model, self._start if number % 2 == 0 else [])
        heat = parameters.warm if len(start.given) and not run.iteration else parameters.hot
        steps = parameters.founding * model.customers
        if seconds < math.inf:
            steps *= 10**6  # so that the clock ends it
        cooling = self._cooling(steps, heat)
        return Task(run.key(number), model, start, cooling, self._prices, seconds)

    def _restart(self, key: int) -> Task:
        """A plan built from the trails alone. Good or not, it gives children new routes."""
        model, parameters = self._context.model, self._context.parameters
        steps = min(parameters.steps * model.customers, 2 * self._most_child_steps)
        cooling = self._cooling(steps, _RESTART_HEAT * parameters.hot)
        return Task(key, model, partial_plans.whole(model, []), cooling, self._prices)

    def child(self, key: int) -> Task:
        """A short anneal of a plan that takes most of its routes from the population."""
        model, parameters = self._context.model, self._context.parameters
        population, random = self._population, numpy_stream(key)
        best, relaxation = population.best.routes, population.pool.relaxation
        parent, donor = population.select(random).routes, population.select(random).routes
        if self._unrelated and random.uniform() < 0.5:
            donor = self._unrelated[random.randint(len(self._unrelated))]
        centre = self._pheromone.disputed_customer(random)
        size = int(_REBUILT * random.uniform(0.5, 1.5))
        may_save_a_vehicle = model.vehicle_cost and len(best) > self._least_fleet
        if may_save_a_vehicle and random.uniform() < _FEWER_VEHICLES_SHARE:
            model = model._replace(fleet=len(best) - 1)
            start = partial_plans.with_gap(model, best, centre, size)
        elif relaxation and random.uniform() < _ROUNDED_SHARE:
            start = partial_plans.rounded(model, best, relaxation, centre, random)
        elif parent is donor:
            start = partial_plans.with_gap(model, parent, centre, size)
        else:
            start = partial_plans.crossover(model, parent, donor, centre, size)
        steps = min(parameters.steps * min(_REBUILT, model.customers), self._most_child_steps)
        return Task(key, model, start, self._cooling(steps, parameters.warm), self._prices)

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

    def learn_from(self, tasks: list[Task], offspring: list[ChainResult]) -> None:
        """Take from a generation its donors, its prices, and the speed of its steps."""
        if not len(tasks[0].start.given):
            built = [routes_of(result.tour) for result in offspring if result.feasible]
            self._unrelated = self._unrelated[-8:] + built
        if not self._population.individuals:
            self._start = routes_of(offspring[0].tour)  # the next generation goes on repairing it
        self.adapt_prices(offspring)
        if not self._is_annealed:
            steps = sum(result.steps for result in offspring)
            self._most_child_steps = schedule.most_child_steps(self._context.run, steps)
            self._is_annealed = True

    def adapt_prices(self, offspring: list[ChainResult]) -> None:
        """Move the starting prices halfway to those on which the feasible offspring ended."""
        if final := [result.prices for result in offspring if result.feasible]:
            mean = np.exp(np.log(final).mean(axis=0))
            mean = np.minimum(mean, self._context.calibration.prices(100))
            self._prices = Prices(*np.sqrt(mean * self._prices).tolist())
