"""When, and on which part of the best plan, the default algorithm recombines routes."""

import math
from functools import partial

import numpy as np

from gpuaco.algorithms.colony.breeding import Nest
from gpuaco.algorithms.colony.partial_plans import around, least_routes
from gpuaco.algorithms.colony.set_partitioning import Recombined, recombine
from gpuaco.runtime.compiling.jit import clock
from gpuaco.search.model import tour_of

_SHARE_OF_TIME = 0.07
_PERIOD = 8  # iterations, where no clock decides
_SIZES = (150, 300, 600)  # customers
_RIVALS_A_STOP = 8
_LONGEST = 0.04  # of the time limit
_MARGIN = 0.15  # seconds by which HiGHS may pass its own limit


class Mixer:
    def __init__(self, nest: Nest) -> None:
        self._nest, self._spent = nest, 0.0

    def _is_due(self) -> bool:
        run = self._nest.run
        if not self._nest.elite.members or run.stopping():
            return False
        if not run.by_the_clock:
            return run.iteration % _PERIOD == _PERIOD - 1
        return self._spent < _SHARE_OF_TIME * run.seconds and run.deadline - clock() > 2 * _MARGIN

    def mix(self) -> None:
        """Recombine if it is time to: by the clock, one part of the plan on each thread."""
        nest, run, started = self._nest, self._nest.run, clock()
        if not nest.tuning.recombination or not self._is_due():
            return
        nest.pool_routes(nest.elite.best)
        keys = [run.key("mix", k) for k in range(run.threads if run.by_the_clock else 2)]
        for result in run.map(partial(self._recombine, nest.elite.best.routes), keys):
            nest.shares = result.shares or nest.shares
            if result.routes:
                tour = tour_of(result.routes)
                polished = nest.polish(tour)
                nest.adopt(tour if polished is None else polished)
        self._spent += clock() - started

    def _recombine(self, plan: list[list[int]], key: int) -> Recombined:
        nest, run, model = self._nest, self._nest.run, self._nest.model
        random = np.random.RandomState(key % 2**32)
        routes, cut = around(
            model, plan, random.randint(model.customers) + 1, random.choice(_SIZES)
        )
        inside, outside = routes[:cut], routes[cut:]
        stops = [stop for route in inside for stop in route]
        most = len(inside) if run.problem.fewest_vehicles else model.fleet - len(outside)
        # Fixing the number of routes tightens the relaxation, but hides plans with another.
        fleet = (least_routes(model.visits[stops], model.capacity), most)
        fleet = (len(inside), len(inside)) if random.uniform() < 0.5 else fleet
        deadline = run.deadline - _MARGIN
        if run.by_the_clock:
            deadline = min(deadline, clock() + _LONGEST * (run.deadline - run.started))
        columns = nest.pool.rivals(inside, _RIVALS_A_STOP * len(stops))
        better, shares = recombine(
            columns, len(inside), fleet, model.vehicle_cost, deadline, run.stopping
        )
        whole = [(math.inf, route) for route in outside]
        return Recombined(better and better + outside, shares and shares + whole)
