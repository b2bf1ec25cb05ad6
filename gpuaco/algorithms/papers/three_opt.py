"""3-opt on the giant tour, so that the three edges may lie in one, two or three routes.

Cuts are chosen as a chain of ever farther nodes, for as long as its gain stays positive. Where
distances are symmetric, every move that shortens a feasible plan is such a chain.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.papers.giant_tour import (
    Cycle,
    adopt_trial,
    cycle_cost,
    cycle_of,
    near_node,
    tour_along,
)
from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.model import Model, Nodes, Records, Tour, arc, routes_of, site, unsigned, wide
from gpuaco.search.penalties import Prices, priced, route_penalty
from gpuaco.search.segment import extended, read

_REPAIR_WIDTH = 12  # a penalty is a gain that no distance uses up, so its chains need a bound
_STEPS_A_CALL = 2_000_000  # between two looks at the clock

# For each place of the cycle, and once more for the first. Sums run from the first place.
_PLACE = np.dtype(
    [
        ("forward", "i8"),
        ("backward", "i8"),
        ("load", "i8"),  # of the places before this one: the deliveries
        ("start", "i8"),  # the places of the depot copies round the edge after this one
        ("end", "i8"),
        ("penalty", "i8"),  # of that edge's route
    ],
    align=True,
)


class Change(NamedTuple):
    """A reconnection: after place `cut` come two stretches, each as its first and last place."""

    cut: int
    one: tuple[int, int]
    other: tuple[int, int]


@called
def _penalty_after(model: Model, prices: Prices, cycle: Cycle, change: Change, place: int) -> int:
    """The penalty of the route on the edge after `place`, were the change made."""
    size, depot = len(cycle.order), read(model.visits[0])
    while _node_at(cycle, change, place) <= model.customers:
        place = place - 1 if place else size - 1
    at, route = 0, depot
    while True:
        place = place + 1 if place + 1 < size else 0
        target = site(model, _node_at(cycle, change, place))
        route, at = extended(model, route, at, target), target
        if not target:
            return route_penalty(model, prices, route)


@inlined
def _node_at(cycle: Cycle, change: Change, place: int) -> int:
    offset = place - change.cut - 1
    for first, last in (change.one, change.other):
        length = max(last - first, first - last) + 1
        if 0 <= offset < length:
            place = first + offset if first < last else first - offset
        offset -= length
    return cycle.order[unsigned(place)]


@called
def _measure(model: Model, prices: Prices, cycle: Cycle, places: Records) -> int:
    """Fill `places`, and return the cost."""
    size, start, penalty, unchanged = len(cycle.order), 0, 0, Change(-1, (0, 0), (1, 1))
    for k in range(size):
        node, following = cycle.order[k], cycle.order[(k + 1) % size]
        if node > model.customers:
            start, penalty = k, _penalty_after(model, prices, cycle, unchanged, k)
        here, there = places[k], places[k + 1]
        here.start, here.penalty = start, penalty
        there.forward = here.forward + arc(model, node, following)
        there.backward = here.backward + arc(model, following, node)
        there.load = here.load + model.visits[site(model, node)].delivery
    end = size
    for k in range(size - 1, -1, -1):
        places[k].end = end
        end = k if places[k].start == k else end
    return cycle_cost(model, prices, cycle.order, False)


@inlined
def _inside(places: Records, piece: tuple[int, int]) -> int:
    first, last = places[unsigned(piece[0])], places[unsigned(piece[1])]
    return last.forward - first.forward if piece[0] <= piece[1] else first.backward - last.backward


@inlined
def _load(places: Records, first: int, end: int) -> int:
    return places[unsigned(end)].load - places[unsigned(first)].load


@inlined
def _least_overload(model: Model, places: Records, change: Change, last_cut: int) -> int:
    """The largest excess of deliveries on a route that the change joins anew."""
    load, most = _load(places, places[change.cut].start, change.cut + 1), 0
    for first, last in (change.one, change.other):
        low, high = min(first, last), max(first, last)
        start = places[unsigned(high)].start
        if start < low:
            load += _load(places, low, high + 1)
        else:
            front = _load(places, low, places[unsigned(low - 1)].end)
            back = _load(places, start, high + 1)
            most = max(most, load + (front if first <= last else back))
            load = back if first <= last else front
    return max(most, load + _load(places, last_cut + 1, places[last_cut].end)) - model.capacity


@called
def _reconnect(
    model: Model, prices: Prices, cycle: Cycle, places: Records, cuts: tuple[int, ...], cost: int
) -> bool:
    """Cut after three places, and make the first reconnection that is cheaper than `cost`."""
    order, a, c = cycle.order, unsigned(min(cuts)), unsigned(max(cuts))
    b = unsigned(cuts[0] + cuts[1] + cuts[2] - a - c)
    after = order[c + 1 if c + 1 < len(order) else 0]
    freed = places[c + 1].forward - places[a].forward
    freed += places[a].penalty + places[b].penalty + places[c].penalty
    for way in range(1, 8 if a < b < c else 0):
        one = (b, a + 1) if way & 1 else (a + 1, b)
        other = (c, b + 1) if way & 2 else (b + 1, c)
        one, other = (other, one) if way & 4 else (one, other)
        gain = freed - _inside(places, one) - _inside(places, other)
        gain -= arc(model, order[a], order[unsigned(one[0])])
        gain -= arc(model, order[unsigned(one[1])], order[unsigned(other[0])])
        gain -= arc(model, order[unsigned(other[1])], after)
        change, middle = Change(a, one, other), a + (c - b if way & 4 else b - a)
        if gain <= 0 or gain <= priced(_least_overload(model, places, change, c), prices[0]):
            continue
        for joint in (a, middle, c):
            if gain > 0 and _penalty_after(model, prices, cycle, change, joint) >= gain:
                gain = 0
        if gain > 0:
            for place in range(len(order)):
                cycle.trial[place] = _node_at(cycle, change, place)
            if cycle_cost(model, prices, cycle.trial, False) < cost:
                adopt_trial(cycle)
                return True
    return False


@inlined
def _beside(cycle: Cycle, node: int, side: int) -> tuple[int, int]:
    """The node before (0) or after (1) this one, and the place of the cut between them."""
    size = len(cycle.order)
    cut = cycle.position[unsigned(node)] + side - 1
    if cut < 0:
        cut += size
    return cycle.order[unsigned(0 if cut + side == size else cut + side)], cut


@inlined
def _gap(model: Model, one: int, other: int) -> int:
    return (arc(model, one, other) + arc(model, other, one)) >> 1


@inlined
def _improve_from(
    model: Model, prices: Prices, cycle: Cycle, places: Records, near: Nodes, t2: int, cost: int
) -> int:
    """Make the first better move whose chain starts at t2. Return the steps taken, or else 0."""
    copies, steps = len(cycle.order) - model.customers, 1
    for side in range(2):
        t1, a = _beside(cycle, t2, side)
        width = min(near.shape[1], _REPAIR_WIDTH) if places[a].penalty else near.shape[1]
        for first in range(2 * (copies + width)):
            t3 = near_node(model, near, copies, t2, first >> 1)
            gain = places[a].penalty + _gap(model, t1, t2) - _gap(model, t2, t3)
            if gain <= 0 and t3 <= model.customers:
                break
            t4, b = _beside(cycle, t3, first & 1)
            for second in range(2 * (copies + width) if gain > 0 else 0):
                t5, steps = near_node(model, near, copies, t4, second >> 1), steps + 1
                further = gain + _gap(model, t3, t4) - _gap(model, t4, t5)
                if further <= 0 and t5 <= model.customers:
                    break
                t6, c = _beside(cycle, t5, second & 1)
                closes = further > 0 and further + _gap(model, t5, t6) > _gap(model, t6, t1)
                if closes and _reconnect(model, prices, cycle, places, (a, b, c), cost):
                    return 0
    return steps


@compiled
def _search(
    model: Model,
    prices: Prices,
    cycle: Cycle,
    places: Records,
    near: Nodes,
    turns: Records,
    done: int,
) -> int:
    """Give the nodes their turns, of which the first `done` were in vain. Return that count."""
    cost, steps = _measure(model, prices, cycle, places), 0
    while done < len(turns) and steps < _STEPS_A_CALL:
        node = wide(turns[0])
        taken = _improve_from(model, prices, cycle, places, near, node, cost)
        cost = cost if taken else _measure(model, prices, cycle, places)
        done, steps = done + 1 if taken else 0, steps + taken + len(turns)
        for k in range(len(turns)):
            turns[k] = turns[k + 1] if k + 1 < len(turns) else node
    return done


class ThreeOpt:
    def __init__(self, model: Model, prices: Prices) -> None:
        self.model, self.prices = model, prices
        gaps = model.distance[:, 1:].astype(np.int64) + model.arriving[:, 1:]
        self._near = 1 + np.argsort(gaps, axis=1, kind="stable").astype(np.uint32)

    def improve(self, tour: Tour, key: int, stop: Callable[[], bool]) -> Tour:
        """Descend from the tour, and again within the fleet if need be. `key` orders nodes."""
        for fleet_size in (self.model.customers, self.model.fleet_size):
            cycle, done = cycle_of(self.model._replace(fleet_size=fleet_size), tour), 0
            places = np.zeros(len(cycle.order) + 1, _PLACE)
            turns = 1 + np.random.default_rng(key).permutation(len(cycle.order))
            while done < len(turns) and not stop():
                done = _search(self.model, self.prices, cycle, places, self._near, turns, done)
            tour = tour_along(self.model, cycle.order)
            if len(routes_of(tour)) <= self.model.fleet_size:
                break
        return tour
