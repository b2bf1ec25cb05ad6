"""Anneal round the routes that break a rule, hot and at high prices, until none does.

Where every vehicle must be full to the last unit, a stop that is left out finds no gap of its
size. An overload can instead be passed from route to route, a unit at a time, until it meets room.
"""

import numpy as np

from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.ants.backend import NO_ROUTES
from gpuaco.runtime.run import Run
from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.annealing.cooling import FIXED_PRICES, Cooling
from gpuaco.search.annealing.improve import annealed
from gpuaco.search.construction.completion import with_vehicles
from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.dense import with_plain_costs
from gpuaco.search.model import Model, Tour, bare, free_customers
from gpuaco.search.rng import key_of

# Pairs of a heat and a multiple of the fair prices. The first suits windows, and the last loads.
_SETTINGS = ((1.0, 30.0), (3.0, 100.0), (10.0, 1000.0))
_STEPS = 1000  # before the broken routes are looked up again


class Mending:
    """Each setting has a tour of its own, so that the heat of one spoils no other."""

    def __init__(self, run: Run, model: Model, tour: Tour) -> None:
        self._run = run
        self._model = with_plain_costs(model, run.scaled.is_wanted)._replace(vehicle_cost=0)
        self._calibration = calibrate(self._model)
        if model.kinds:
            tour = with_vehicles(self._model, tour, NO_ROUTES, self._calibration.prices(30), key=0)
        self._tours = [tour] * len(_SETTINGS)

    def advance(self, steps: int, key: int) -> Tour | None:
        """Take about so many steps, and return a feasible tour as soon as there is one."""
        steps = -(-steps // len(_SETTINGS))
        found = self._run.map(
            lambda k: self._anneal(k, steps, key_of(key, k)), range(len(_SETTINGS))
        )
        return next((tour for tour in found if tour is not None), None)

    def _anneal(self, setting: int, steps: int, key: int) -> Tour | None:
        run, (heat, factor) = self._run, _SETTINGS[setting]
        cooling = Cooling(self._calibration, min(steps, _STEPS), heat, heat, pricing=FIXED_PRICES)
        for done in range(0, steps, _STEPS):
            routes = RouteSet(self._tours[setting])
            broken = bare(routes.only(measure_routes(run.scaled.sparse, routes.tour).is_broken > 0))
            centres = (
                broken[broken > 0].astype(np.uint32) if len(broken) else free_customers(self._model)
            )
            prices = self._calibration.prices(factor)
            result = annealed(
                self._model, routes.tour, cooling, prices, centres, key_of(key, done), run.halt
            )
            self._tours[setting] = result.last
            if result.feasible:
                return result.tour
            if run.stopping():
                break
        return None
