"""Put removed customers back, each at its cheapest place."""

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.annealing.places import BLINK_MASK, best_place, best_vehicle
from gpuaco.search.annealing.ruin import StepParameters
from gpuaco.search.annealing.timetable import added_lateness, retime_around
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.insertion import insert_nearby
from gpuaco.search.model import Model, Records, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import link, reprice, retrace, touch

REMOVED = np.dtype([("customer", "u4"), ("rank", "i8")], align=True)

# No stop pays for a route or a long detour alone, so some steps act on multiples of the prizes.
_PRIZE_FACTORS = np.array([1.0, 1.0, 1.0, 1.25, 1.5, 2.0, 4.0, 32.0])


@inlined
def _rank(model: Model, removed: Records, count: int, key: int) -> None:
    """Choose the order of return: random, heaviest, farthest or nearest first, at 4:4:2:1."""
    order = below(key, 0, 11)
    for k in range(count):
        customer = removed[k].customer
        if order < 4:
            removed[k].rank = draw(key, 1 + k)
        elif order < 8:
            removed[k].rank = model.visits[customer].peak
        else:
            removed[k].rank = model.arriving[customer, 0] * (1 if order < 10 else -1)


@inlined
def _take_next(removed: Records, left: int) -> int:
    chosen, highest = 0, removed[0].rank
    for k in range(1, left):
        rank = removed[k].rank
        chosen, highest = (k if rank > highest else chosen), max(rank, highest)
    customer = removed[chosen].customer
    removed[chosen] = removed[left - 1]
    removed[left - 1].customer = customer  # so that the list still names everyone in the end
    return wide(customer)


@inlined
def _leave_out(routes: Routes, prize: int, budget: int) -> bool:
    """Charge the plan a stop's prize, unless the stop is required or the prize over the budget."""
    if prize >= min(budget, REQUIRED):
        return False
    routes.state[0].cost += prize
    return True


@inlined
def rebuild(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    removed: Records,
    count: int,
    limit: int,
    key: int,
) -> bool:
    """Reinsert or leave out everyone at a cost under `limit`. Give up once that is out of reach."""
    state = routes.state[0]
    ruined = state.touched
    _rank(model, removed, count, draw(key, 0))
    for left in range(count, 0, -1):
        customer = _take_next(removed, left)
        budget = limit - state.cost + (left - 1) * parameters.saving
        blink = draw(key, left) & BLINK_MASK
        if model.has_fleet:
            needs, most = model.vehicles.needs[customer], budget
            if needs.prize < REQUIRED:
                most = min(budget, int(needs.prize * _PRIZE_FACTORS[below(key, 40, 8)]))
            # The cheapest vehicle for one stop is the smallest, so others get a turn too.
            offered = below(key, 41, 2 * len(model.vehicles.kinds))
            if model.has_itinerary:
                width, own_key = parameters.width, draw(key, left)
                if insert_nearby(model, routes, customer, most, width, offered, own_key):
                    continue
                if _leave_out(routes, needs.prize, budget):
                    continue
                return False
            place = best_place(model, routes, parameters, customer, blink, most, ruined)
            if needs.least_alone < place.cost and state.used < model.vehicles.most_routes and blink:
                place = best_vehicle(model, routes, customer, offered, place)
            if not place.before and _leave_out(routes, needs.prize, budget):
                continue
        else:
            place = best_place(model, routes, parameters, customer, blink, budget, ruined)
        if not place.before:
            return False
        route = wide(routes.node[place.before].route)
        touch(routes, route, place.before)
        if model.windows:
            routes.route[route].warp += added_lateness(model, routes, customer, place.before)
        link(model, routes, customer, place.before)
        if model.windows:
            retime_around(model, routes, customer)
        if model.needs_segments:
            retrace(model, routes, place.before, wide(routes.node[customer].succ))
        reprice(model, routes, route)
    return state.cost < limit
