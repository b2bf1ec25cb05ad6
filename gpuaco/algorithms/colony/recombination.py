"""When, and on which part of the best plan, the default algorithm recombines pooled routes."""

import math
from functools import partial

from gpuaco.algorithms.colony.context import ColonyContext
from gpuaco.algorithms.colony.partial_plans import routes_around
from gpuaco.algorithms.colony.population import Population
from gpuaco.algorithms.colony.set_partitioning import Recombined, recombine
from gpuaco.proofs import vehicles_to_carry
from gpuaco.runtime.compiling.clock import clock
from gpuaco.search.model import RouteList, tour_of
from gpuaco.search.rng import numpy_stream

_SHARE_OF_TIME = 0.07
_PERIOD = 8  # iterations, where no clock decides
_SIZES = (150, 300, 600)  # customers in a part
_COLUMNS_A_STOP = 8
_LONGEST = 0.04  # of the time limit, for one part
_MARGIN = 0.15  # seconds by which HiGHS may pass its own limit


class Recombination:
    def __init__(self, context: ColonyContext, population: Population) -> None:
        self._context, self._population, self._seconds_spent = context, population, 0.0

    def run_if_due(self) -> None:
        """Recombine two parts of the best plan; by the clock, one part on each thread."""
        run, population, started = self._context.run, self._population, clock()
        if not self._is_due():
            return
        population.pool_routes(population.best)
        keys = [run.key("mix", k) for k in range(run.threads if run.by_the_clock else 2)]
        for result in run.map(partial(self._recombine_part, population.best.routes), keys):
            if result.relaxation:
                population.pool.relaxation = result.relaxation
            if result.routes:
                population.add(self._context.polished(tour_of(result.routes)))
        self._seconds_spent += clock() - started

    def _is_due(self) -> bool:
        run, is_on = self._context.run, self._context.parameters.recombination
        if not is_on or not self._population.individuals or run.stopping():
            return False
        if not run.by_the_clock:
            return run.iteration % _PERIOD == _PERIOD - 1
        has_time = run.deadline - clock() > 2 * _MARGIN
        return has_time and self._seconds_spent < _SHARE_OF_TIME * run.seconds

    def _recombine_part(self, plan: RouteList, key: int) -> Recombined:
        """Solve set partitioning for the routes round a random customer, and keep the others."""
        run, model, random = self._context.run, self._context.model, numpy_stream(key)
        centre, size = random.randint(model.customers) + 1, random.choice(_SIZES)
        routes, count = routes_around(model, plan, centre, size)
        inside, outside = routes[:count], routes[count:]
        visits = model.visits[[stop for route in inside for stop in route]]
        least = vehicles_to_carry(model.capacity, visits["delivery"], visits["pickup"])
        most = len(inside) if run.problem.fewest_vehicles else model.fleet - len(outside)
        # Fixing the number of routes tightens the relaxation, but hides plans with another.
        fleet = (len(inside), len(inside)) if random.uniform() < 0.5 else (least, most)
        deadline = run.deadline - _MARGIN
        if run.by_the_clock:
            deadline = min(deadline, clock() + _LONGEST * (run.deadline - run.started))
        columns = self._population.pool.columns_for(inside, _COLUMNS_A_STOP * len(visits))
        better, relaxation = recombine(
            columns, len(inside), fleet, model.vehicle_cost, deadline, run.stopping
        )
        fixed = [(math.inf, route) for route in outside]
        return Recombined(better and better + outside, relaxation and relaxation + fixed)
