"""The best distinct plans of a colony, and the pool of the routes that it has met."""

from collections.abc import Iterable

import numpy as np

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.individual import Individual, blended_tour, individual_of
from gpuaco.algorithms.colony.route_pool import RoutePool
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.search.model import Tour

_POOLED_A_CUSTOMER = 20
_POOL_MARGIN = 1.015  # a route is pooled if its plan came this near the best


class Population:
    """Only feasible plans enter. `individuals` has the cheapest first, and no two of one cost."""

    def __init__(self, context: ColonyContext, plans: Iterable[Tour | None]) -> None:
        self._context, self._model = context, context.model
        self._vehicle_cost = context.run.scaled.true_vehicle_cost
        self.individuals: list[Individual] = []
        self.pool = RoutePool(context.model, _POOLED_A_CUSTOMER * context.model.customers)
        for tour in plans:
            if tour is not None:
                self.add(tour)

    @property
    def best(self) -> Individual:
        return self.individuals[0]

    def select(self, random: np.random.RandomState) -> Individual:
        """A random individual, the better ones more often."""
        return self.individuals[int(len(self.individuals) * random.random_sample() ** 2)]

    def admit(self, offspring: list[Offspring]) -> None:
        """Add the feasible offspring, and pool the good routes that all of them passed through."""
        for _, result in offspring:
            if result.feasible:
                self.add(result.tour)
        if self.individuals:
            ceiling = int(_POOL_MARGIN * self._search_cost(self.best))
            for _, result in offspring:
                self.pool.add_found(result.route_table, ceiling)

    def add(self, tour: Tour) -> None:
        """Add a plan, and also its blend with the best plan if that is cheaper than both."""
        plans = [individual_of(self._model, tour, self._vehicle_cost)]
        if self._context.parameters.recombination and self.individuals:
            blend = blended_tour(self.best, plans[0], self._vehicle_cost)
            if blend is not None and np.count_nonzero(blend == 0) <= self._model.fleet:
                plans.append(individual_of(self._model, blend, self._vehicle_cost))
        for plan in plans:
            self._insert(plan)
            self.pool.add_plan(plan, self._search_cost(plan))
            if plan is self.best:
                self._context.offer(plan.tour)

    def _insert(self, plan: Individual) -> None:
        if all(other.cost != plan.cost for other in self.individuals):
            self.individuals.append(plan)
            self.individuals.sort(key=lambda individual: individual.cost)
            del self.individuals[self._context.parameters.elite :]

    def _search_cost(self, plan: Individual) -> int:
        """The cost as annealing counts it, with the model's capped cost of a vehicle."""
        return int(plan.distances.sum()) + self._model.vehicle_cost * len(plan.routes)
