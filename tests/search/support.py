"""Plans to search, and their cost recomputed the slow way."""

import numpy as np

from gpuaco.search.annealing.calibration import calibrate
from gpuaco.search.local.descent import LocalSearch
from gpuaco.search.model import routes_of, tour_of
from gpuaco.search.nearby import nearby_among
from gpuaco.search.regions.cut import Cutter
from gpuaco.search.regions.plan import linked_plan
from gpuaco.search.scaling import Scaled
from tests.support import random_problem


def drive(model, route, start):
    """The lateness and the duration of a route that leaves at `start`."""
    stays, _, _, _, _, opens, closes = zip(*model.visits[[0, *route, 0]].tolist(), strict=True)
    times = [0, *(model.duration[[0, *route], [*route, 0]] * model.timed).tolist()]
    clock, warp = int(start), 0
    for time, stay, opening, closing in zip(times, stays, opens, closes, strict=True):
        clock = max(clock + time, opening)
        warp, clock = warp + max(clock - closing, 0), min(clock, closing) + stay
    return warp, clock + warp - int(start)


def recomputed(model, tour, load_price, time_price):
    total = 0
    for route in routes_of(tour):
        arcs, visits = ([0, *route], [*route, 0]), model.visits[route]
        loads = np.cumsum(np.r_[visits["delivery"].sum(), visits["pickup"] - visits["delivery"]])
        peak = loads.max() if model.ordered else max(loads[0], loads[-1])
        # The latest start that adds no lateness, found by bisection, waits least.
        warp, low, high = (
            drive(model, route, model.visits["earliest"][0])[0],
            model.visits["earliest"][0],
            2**40,
        )
        while model.windows and low < high:
            middle = (low + high + 1) // 2
            low, high = (
                (middle, high) if drive(model, route, middle)[0] == warp else (low, middle - 1)
            )
        duration = drive(model, route, low)[1]
        total += model.distance[arcs].sum() + model.vehicle_cost
        total += int(max(peak - model.capacity, 0) * load_price)
        total += int((warp + max(duration - model.max_duration, 0)) * time_price)
    return total


def shuffled_search(variant, customers, seed):
    model = Scaled(random_problem(variant, customers, seed)).whole()
    random = np.random.RandomState(seed)
    cuts = np.sort(random.randint(customers, size=min(2, model.fleet_size - 1)))
    routes = np.split(random.permutation(customers) + 1, cuts)
    prices = calibrate(model).prices(2)
    search = LocalSearch(model, prices)
    search.load(tour_of([route.tolist() for route in routes]))
    return search, prices


def plan_and_cutter(scaled, routes):
    plan = linked_plan(scaled.sparse, tour_of(routes), scaled.fleet_size)
    return plan, Cutter(plan, nearby_among(scaled.sparse.roads, np.arange(1, len(plan.stop))))
