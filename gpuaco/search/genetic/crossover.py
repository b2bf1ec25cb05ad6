"""Put some of a donor's routes into a parent, in place of those that serve much the same stops.

This is a form of selective route exchange (SREX).
"""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, inlined
from gpuaco.search.construction.completion import insert_cheapest
from gpuaco.search.model import (
    UNLIMITED,
    Model,
    Nodes,
    Records,
    Tour,
    customer_of,
    reload_of,
    route_limit,
    wide,
    with_reload,
)
from gpuaco.search.rng import below, draw
from gpuaco.search.route_arrays import Routes
from gpuaco.search.tours import load_tour

_STOP = np.dtype([("pred", "u4"), ("succ", "u4"), ("route", "u4")], align=True)
_ROUTE = np.dtype(
    [
        ("start", "i8"),  # its place in the tour
        ("stops", "i8"),
        ("shared", "i8"),  # its stops that the other plan's chosen routes serve
        ("turn", "i8"),  # when it was chosen, counted from 1
    ],
    align=True,
)
_UNCHOSEN = UNLIMITED
_NOISE = 0.2  # added at most to a route's share of common stops, so that choices vary


class Side(NamedTuple):
    """The parent or the donor of a crossover, by stop and by route."""

    stop: Records
    route: Records


class Crossover(NamedTuple):
    """The work space of a crossover."""

    parent: Side
    donor: Side
    tour: Tour
    changed: Nodes  # the customers of the exchanged routes


def new_crossover(model: Model) -> Crossover:
    nodes = model.customers + 1
    parent, donor = (Side(np.zeros(nodes, _STOP), np.zeros(nodes, _ROUTE)) for _ in range(2))
    return Crossover(parent, donor, np.zeros(2 * nodes, np.int32), np.zeros(nodes, np.uint32))


@called
def _index(tour: Tour, side: Side) -> int:
    """Fill in the side, and count its routes. Stops that are left out share its last row."""
    count = start = at = 0
    for stop in side.stop:
        stop.pred, stop.succ, stop.route = 0, 0, len(side.route) - 1
    side.route[-1].turn = _UNCHOSEN
    for place in range(len(tour)):
        customer = customer_of(wide(tour[place])) if tour[place] > 0 else tour[place]
        side.stop[at].succ = np.uint32(customer)
        if customer > 0:
            side.stop[customer].pred, side.stop[customer].route = at, count
        elif at:
            route = side.route[count]
            route.start, route.stops, route.shared, route.turn = start, place - start, 0, _UNCHOSEN
            count, start = count + 1, place + 1
        else:
            break
        at = max(customer, 0)
    return count


@inlined
def _disputed_customer(model: Model, work: Crossover, key: int) -> int:
    """A random customer, if possible one whose neighbours on its route differ between the plans."""
    customer = 0
    for attempt in range(model.customers):
        customer = 1 + below(key, attempt, model.customers)
        ours, theirs = work.parent.stop[customer], work.donor.stop[customer]
        is_same = ours.pred == theirs.pred and ours.succ == theirs.succ
        is_reversed = ours.pred == theirs.succ and ours.succ == theirs.pred
        if not is_same and not is_reversed:
            break
    return customer


@called
def _choose(tour: Tour, side: Side, other: Side, number: int, turn: int) -> int:
    """Choose a route. Return the rise in the customers whom only one side's chosen routes serve."""
    route = side.route[number]
    route.turn = turn
    for stop in tour[route.start : route.start + route.stops]:
        other.route[other.stop[customer_of(wide(stop))].route].shared += 1
    return wide(route.stops - 2 * route.shared)


@called
def _most_shared(side: Side, count: int, key: int) -> int:
    """The unchosen route that lies most within the other side's chosen ones, or -1."""
    best, highest = -1, 0.0
    for number in range(count):
        route = side.route[number]
        if route.shared and route.turn == _UNCHOSEN:
            share = route.shared / route.stops + _NOISE * below(key, number, 1024) / 1024
            if share > highest:
                best, highest = number, share
    return best


@inlined
def _choose_routes(
    parent: Tour,
    donor: Tour,
    work: Crossover,
    centre: int,
    size: int,
    counts: tuple[int, int],
    fleet_size: int,
    key: int,
) -> int:
    """Choose a route a turn, up to `size` customers of each plan, and say how many turns count.

    Past half the size, that is the turn at which the two choices agree best. The plan with fewer
    chosen customers goes next, so a donor that serves an area with fewer routes can pass that on.
    """
    number, is_donors = wide(work.parent.stop[centre].route), False
    if number >= counts[0]:  # the parent leaves the centre out
        number, is_donors = wide(work.donor.stop[centre].route), True
        if number >= counts[1]:
            return 0
    turn = turns = ours = theirs = unmatched = 0
    kept, given, least = counts[0], 0, 2.0 * len(parent)
    while number >= 0:
        turn += 1
        if is_donors:
            theirs, given = theirs + work.donor.route[number].stops, given + 1
            unmatched += _choose(donor, work.donor, work.parent, number, turn)
        else:
            ours, kept = ours + work.parent.route[number].stops, kept - 1
            unmatched += _choose(parent, work.parent, work.donor, number, turn)
        fits = kept + given <= fleet_size
        if fits and given:
            if ours + theirs < size:
                turns = turn
            elif unmatched / (ours + theirs) < least:
                turns, least = turn, unmatched / (ours + theirs)
            if not unmatched or min(ours, theirs) >= size:
                break
        is_donors = fits and theirs < ours
        if not is_donors and kept <= 1 and turns:
            break
        side, count = (work.donor, counts[1]) if is_donors else (work.parent, counts[0])
        number = _most_shared(side, count, draw(key, turn))
    return turns


@inlined
def _is_exchanged(side: Side, customer: int, turns: int) -> bool:
    return bool(side.route[side.stop[customer].route].turn <= turns)


@inlined
def _assemble(parent: Tour, donor: Tour, work: Crossover, turns: int, trims_donor: bool) -> int:
    """Write the child's tour and return its length. One side gives up who would be served twice."""
    length = depot = 0
    for is_donor in (False, True):
        for stop in donor if is_donor else parent:
            if stop > 0:
                # The reload before a stop that is given up passes to the next one.
                customer, depot = customer_of(wide(stop)), reload_of(wide(stop)) or depot
                ours = work.parent.stop[customer].route
                is_left = ours < len(work.parent.route) - 1 and work.parent.route[ours].turn > turns
                is_given = _is_exchanged(work.donor, customer, turns)
                is_kept = is_given if is_donor else is_left
                if is_kept and not (is_left and is_given and is_donor == trims_donor):
                    work.tour[length], length, depot = with_reload(customer, depot), length + 1, 0
            elif length and work.tour[length - 1] > 0:
                work.tour[length], length = stop, length + 1
    return length


@called
def cross(
    model: Model,
    routes: Routes,
    parent: Tour,
    donor: Tour,
    work: Crossover,
    centre: int,
    size: int,
    key: int,
) -> int:
    """Load a child into `routes`, and count the customers that `work.changed` then lists.

    Routes are exchanged around the customer `centre`, or if that is 0, where the plans differ.
    """
    counts = _index(parent, work.parent), _index(donor, work.donor)
    if not centre:
        centre = _disputed_customer(model, work, draw(key, 0))
    fleet_size = route_limit(model)
    turns = _choose_routes(parent, donor, work, centre, size, counts, fleet_size, draw(key, 1))
    length = _assemble(parent, donor, work, turns, below(key, 2, 2) == 0)
    for customer in range(1, model.customers + 1):
        routes.node[customer].route = model.fleet_size
    load_tour(model, routes, work.tour[:length])
    count = 0
    for customer in range(1, model.customers + 1):
        is_changed = _is_exchanged(work.parent, customer, turns)
        is_changed |= _is_exchanged(work.donor, customer, turns)
        if routes.node[customer].route == model.fleet_size:
            # Its route may have found no vehicle.
            is_changed |= work.parent.stop[customer].route < counts[0]
        if is_changed:
            place = below(key, 3 + count, count + 1)  # shuffled, for the order of insertion
            work.changed[count], count = work.changed[place], count + 1
            work.changed[place] = customer
    for place in range(count):
        if routes.node[work.changed[place]].route == model.fleet_size:
            insert_cheapest(model, routes, wide(work.changed[place]))
    return count
