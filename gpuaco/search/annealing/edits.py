"""The edits of a step that depend on the rules in force. Ruin and rebuild know only these.

A route is judged in constant time, or by the walker if the model has an itinerary.
"""

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.annealing.places import BLINK_MASK, best_place, best_vehicle
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.annealing.timetable import added_lateness, retime_around
from gpuaco.search.annealing.vehicle_change import change_vehicle
from gpuaco.search.fleet.vehicles import REQUIRED
from gpuaco.search.itinerary.bundles import insert_bundle, remove_bundles, withdraw_unless_fitting
from gpuaco.search.itinerary.insertion import NO, first_of, insert_among_inline, list_nearby
from gpuaco.search.itinerary.ruin import change_reload, exchange_parts, remove_mates, take_out
from gpuaco.search.model import Model, Records, start_of, wide
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.routes import MAX_REMOVED, link, reprice, retrace, touch, unlink
from gpuaco.search.splice import apply, between, no_splice, replace

# No stop pays for a route or a long detour alone, so some steps act on multiples of the prizes.
_PRIZE_FACTORS = np.array([1.0, 1.0, 1.0, 1.25, 1.5, 2.0, 4.0, 32.0])


@inlined
def list_unserved(model: Model, routes: Routes, removed: Records, centre: int, most: int) -> int:
    """List the nearest stops that are left out. Their prizes are paid again if they stay so."""
    count = wide(0)
    if model.has_fleet:
        for k in range(-1, model.neighbours.shape[1]):
            if count == most:
                break
            customer = model.neighbours[centre, k] if k >= 0 else centre
            if model.has_itinerary and model.vehicles.itinerary.stops[customer].mate < 0:
                continue  # its pickup stands for it
            if routes.node[customer].route == model.fleet_size:
                routes.state[0].cost -= model.vehicles.needs[customer].prize
                removed[count].customer, count = customer, count + 1
    return count


@inlined
def remove(model: Model, routes: Routes, customer: int) -> None:
    if model.has_itinerary:
        take_out(model, routes, customer)
    else:
        unlink(model, routes, customer)


@inlined
def complete_removal(model: Model, routes: Routes, removed: Records, count: int, key: int) -> int:
    """Take out the stops that must go with those removed, and return how many are then listed."""
    if model.has_itinerary:
        count = remove_mates(model, routes, removed, count)
        if model.has_optional_rules and model.vehicles.itinerary.has_bundles:
            remove_bundles(model, routes, removed, count, draw(key, 7))
        change_reload(model, routes, key)
    return count


@inlined
def rearrange(model: Model, routes: Routes, changes_vehicle: bool, key: int) -> None:
    """Change the ruined routes in a way that reinsertion alone rarely finds."""
    if model.has_fleet and changes_vehicle:
        change_vehicle(model, routes, model.windows | model.has_itinerary, key)
    elif model.has_itinerary:
        exchange_parts(model, routes, key)
    else:
        _reconnect(model, routes, key)


@inlined
def _reconnect(model: Model, routes: Routes, key: int) -> None:
    """Turn a ruined route round, or let two swap their tails at their cuts."""
    way = below(key, 0, 4) if routes.state[0].touched > 1 else 0
    one, other = routes.touched[0], routes.touched[1 if way else 0]
    start, other_start = start_of(model, wide(one.route)), start_of(model, wide(other.route))
    if min(one.route, other.route) < model.pinned:
        return
    left, right = wide(one.cut), start + 1
    other_left, other_right = wide(other.cut), other_start + 1
    if way == 0:
        move = replace(start, between(routes, start, right, True), right), no_splice()
    else:
        flipped = way == 1
        if flipped:
            other_left, other_right = other_start, wide(routes.node[other.cut].succ)
            other.cut = other_start
        move = (
            replace(left, between(routes, other_left, other_right, flipped), right),
            replace(other_left, between(routes, left, right, flipped), other_right),
        )
    apply(model, routes, move)


@inlined
def _leave_out(routes: Routes, prize: int, budget: int) -> bool:
    """Charge the plan a stop's prize, unless the stop is required or the prize over the budget."""
    if prize >= min(budget, REQUIRED):
        return False
    routes.state[0].cost += prize
    return True


@inlined
def put_back(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    customer: int,
    budget: int,
    ruined: int,
    key: int,
    left: int,
) -> bool:
    """Insert the customer or leave it out, within the budget. So many are `left` with it."""
    blink = draw(key, left) & BLINK_MASK
    if model.has_fleet:
        needs, most = model.vehicles.needs[customer], budget
        if needs.prize < REQUIRED:
            most = min(budget, int(needs.prize * _PRIZE_FACTORS[below(key, 40, 8)]))
        # The cheapest vehicle for one stop is the smallest, so others get a turn too.
        offered = below(key, 41, 2 * len(model.vehicles.kinds))
        if model.has_itinerary:
            width, own_key = parameters.width, draw(key, left)
            if model.has_optional_rules and model.vehicles.itinerary.stops[customer].bundle:
                factor = _PRIZE_FACTORS[below(key, 40, 8)] * below(key, 42, 2)
                return insert_bundle(model, routes, customer, width, offered, factor, own_key)
            count, blink = list_nearby(model, routes, customer, most, width, offered, own_key)
            is_served = insert_among_inline(model, routes, customer, count, most, blink, NO)
            return is_served or _leave_out(routes, needs.prize, budget)
        place = best_place(model, routes, parameters, customer, blink, most, ruined)
        may_open = routes.state[0].used < model.vehicles.most_routes and blink
        if needs.least_alone < place.cost and may_open:
            place = best_vehicle(model, routes, customer, offered, place)
        if not place.before:
            return _leave_out(routes, needs.prize, budget)
    else:
        place = best_place(model, routes, parameters, customer, blink, budget, ruined)
        if not place.before:
            return False
    _insert(model, routes, customer, place.before)
    return True


@inlined
def put_back_whole(
    model: Model,
    routes: Routes,
    parameters: StepParameters,
    customer: int,
    budget: int,
    ruined: int,
    key: int,
    left: int,
) -> bool:
    """Like `put_back`, but a bundle that does not fit takes an idle vehicle or none."""
    is_served = put_back(model, routes, parameters, customer, budget, ruined, key, left)
    if model.has_optional_rules and model.vehicles.itinerary.stops[customer].bundle:
        is_served = withdraw_unless_fitting(model, routes, customer, is_served)
        if not is_served and routes.state[0].touched < MAX_REMOVED:  # the journal needs room
            is_served = insert_bundle(model, routes, customer, wide(0), wide(1), 0.0, wide(0))
            return withdraw_unless_fitting(model, routes, customer, is_served)
    return is_served


@inlined
def stands_for(model: Model, customer: int) -> int:
    """The stop that is listed for this one: a shipment's pickup, or a bundle's first stop."""
    if model.has_itinerary:
        customer = first_of(model, customer)
        if model.has_optional_rules and model.vehicles.itinerary.stops[customer].bundle:
            return wide(model.vehicles.itinerary.stops[customer].first_in_bundle)
    return customer


@inlined
def random_end(model: Model, customer: int, key: int) -> int:
    """The stop, or for a shipment's pickup either of its two."""
    if model.has_itinerary and below(key, 0, 2):
        return wide(model.vehicles.itinerary.stops[customer].mate or customer)
    return customer


@inlined
def _insert(model: Model, routes: Routes, customer: int, before: int) -> None:
    route = wide(routes.node[before].route)
    touch(routes, route, before)
    if model.windows:
        routes.route[route].warp += added_lateness(model, routes, customer, before)
    link(model, routes, customer, before)
    if model.windows:
        retime_around(model, routes, customer)
    if model.needs_segments:
        retrace(model, routes, before, wide(routes.node[customer].succ))
    reprice(model, routes, route)


@inlined
def hoped_for(model: Model, routes: Routes) -> int:
    """The penalties that the stops still to come may lift, as the rest of a bundle does."""
    total = wide(0)
    if model.has_optional_rules:
        for k in range(routes.state[0].touched if model.vehicles.itinerary.has_bundles else 0):
            total += routes.route[routes.touched[k].route].penalty
    return total
