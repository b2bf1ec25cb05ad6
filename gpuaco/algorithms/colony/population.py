"""A colony's plans, feasible or not; its best feasible plan; and the routes that it has met."""

from collections.abc import Iterable

import numpy as np

from gpuaco.algorithms.colony import schedule
from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.individual import Individual, individual_of
from gpuaco.algorithms.colony.price_control import adapted_prices, least_prices
from gpuaco.algorithms.colony.route_pool import RoutePool
from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.algorithms.colony.task import Offspring
from gpuaco.search.annealing.calibration import STARTING
from gpuaco.search.genetic.plans import Plans, plans_of
from gpuaco.search.genetic.survival import Selection, admit, new_members
from gpuaco.search.model import UNLIMITED, Integers, Tour

_POOLED_A_CUSTOMER = 20
_POOL_MARGIN = 1.015  # a route is pooled if its plan came this near the best

_LEAST_SIZE = 6
_LEAST_APART = 0.65  # at first, of the mean distance between the plans; it falls to nothing
# Annealing is quick to open a route and slow to close one, so plans with fewer are favoured early.
_ROUTE_PRICE, _ROUTE_PRICE_ENDS = 1.5, 2 / 3  # in typical edges; and the progress at which it is 0
# How much cheaper than the best feasible plan any other may be, with its penalties.
_UNDERCUT_AT_FIRST, _LEAST_UNDERCUT = 0.01, 0.001


class Population:
    """Plans are ranked by cost and penalties, and kept apart for as long as the run can afford."""

    def __init__(self, context: ColonyContext, plans: Iterable[Tour | None]) -> None:
        self._context, self._model = context, context.model
        self._vehicle_cost = context.run.scaled.true_vehicle_cost
        self.size = context.parameters.elite or schedule.MOST_PLANS
        self._members, self._count = new_members(self._model, self.size), 0
        self._mean_apart = self._filled_at = 0.0
        self.prices = context.calibration.prices(STARTING)
        self.best: Individual | None = None  # of the feasible plans, be it a member or not
        self.pool = RoutePool(context.model, _POOLED_A_CUSTOMER * context.model.customers)
        for tour in plans:
            if tour is not None:
                self.add(tour)

    def __len__(self) -> int:
        return self._count

    @property
    def plans(self) -> Plans:
        """A view, which changes as others are admitted."""
        tours, totals = self._members.plans
        return Plans(tours[: self._count], totals[: self._count])

    @property
    def best_cost(self) -> int:
        """The best plan's cost as annealing counts it, with the capped cost of a vehicle."""
        return self._search_cost(self.best) if self.best else UNLIMITED

    @property
    def progress(self) -> float:
        """The share that is over of what was left of the run when the population filled."""
        over = schedule.progress(self._context.run) - self._filled_at
        return min(max(over, 0) / max(1 - self._filled_at, 1e-9), 1)

    def stop_growing(self) -> None:
        """Keep as many plans from now on as the first generation gave."""
        self.size = self._context.parameters.elite or max(self._count, _LEAST_SIZE)
        self._note_filling()

    def select(self, random: np.random.RandomState, count: int) -> Integers:
        """The rows of random parents, from among ever fewer of the cheapest plans."""
        ranks = random.random_sample(count) * self._count * (1 - self.progress)
        return self._cheapest_first()[ranks.astype(int)]

    def admit(self, offspring: Offspring) -> None:
        """Add the offspring, and pool the good routes that they passed through."""
        self._admit(offspring.plans)
        if offspring.best is not None and self.keep_if_best(offspring.best):
            self._admit(plans_of(self._model, [offspring.best]))
        self.pool.add_found(offspring.route_table, int(_POOL_MARGIN * self.best_cost))

    def add(self, tour: Tour) -> None:
        """Add a feasible plan."""
        self.keep_if_best(tour)
        self._admit(plans_of(self._model, [tour]))

    def adapt_prices(self, brood: Plans, others_under_way: int) -> None:
        """Until some plan is feasible, prices aim as high as they do at the end of the run."""
        children = brood.totals[:-1]  # the last row was repaired, at other prices
        cheapest = self.plans.totals[self._cheapest_first()[0]]
        undercut = max(_UNDERCUT_AT_FIRST * (1 - self.progress), _LEAST_UNDERCUT)
        self.prices = adapted_prices(
            self._context.calibration,
            self.prices,
            least_prices(cheapest, self.prices, self.best_cost, undercut),
            children[children["is_plan"]],
            self.progress if self.best else 1,
            self.size + others_under_way * len(children),
        )

    def least_broken(self) -> Tour:
        return RouteSet(self.plans.tours[self._cheapest_first()[0]]).tour

    def _cheapest_first(self) -> Integers:
        totals, (load, time) = self.plans.totals, self.prices
        costs = totals["cost"] + load * totals["overload"] + time * totals["overstay"]
        return np.argsort(costs, kind="stable")

    def _admit(self, plans: Plans) -> None:
        progress, was_full = self.progress, self._count == self.size
        route_price = _ROUTE_PRICE * max(1 - progress / _ROUTE_PRICE_ENDS, 0)
        if self._context.run.problem.has_reloads and not self._context.spares_routes:
            route_price = 0
        selection = Selection(
            size=self.size,
            prices=self.prices,
            route_price=float(route_price * self._context.calibration.edge),
            least_apart=int(_LEAST_APART * self._mean_apart * (1 - progress)),
            symmetric=self._model.is_symmetric,
        )
        self._count = admit(self._members, self._count, plans, selection)
        if not was_full:
            self._note_filling()

    def _note_filling(self) -> None:
        count = self._count
        self._mean_apart = self._members.apart[:count, :count].sum() / max(count * (count - 1), 1)
        self._filled_at = schedule.progress(self._context.run)

    def keep_if_best(self, tour: Tour) -> bool:
        plan = individual_of(self._model, tour, self._vehicle_cost)
        self.pool.add_plan(plan, self._search_cost(plan))
        if self.best and self.best.cost <= plan.cost:
            return False
        self.best = plan
        self._context.offer(plan.tour)
        return True

    def _search_cost(self, plan: Individual) -> int:
        return plan.cost + (self._model.vehicle_cost - self._vehicle_cost) * len(plan.routes)
