"""3-opt on the giant tour, so that the three edges may lie in one, two or three routes."""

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
from gpuaco.runtime.compiling.jit import called, compiled, inlined
from gpuaco.search.model import Model, Records, Tour, arc, site, unsigned
from gpuaco.search.penalties import Prices, route_penalty
from gpuaco.search.segment import extended, read

_WIDTH = 8


class Change(NamedTuple):
    """After place `cut` come two stretches, each given by its first and last place."""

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


@compiled
def _measure(model: Model, prices: Prices, cycle: Cycle, sums: Records) -> int:
    """Rows: running distance along the cycle, the same against it, and each edge's penalty."""
    for k in range(len(cycle.order)):
        here, there = cycle.order[k], cycle.order[(k + 1) % len(cycle.order)]
        sums[0, k + 1] = sums[0, k] + arc(model, here, there)
        sums[1, k + 1] = sums[1, k] + arc(model, there, here)
        if k == 0 or here > model.customers:
            sums[2, k] = _penalty_after(model, prices, cycle, Change(-1, (0, 0), (1, 1)), k)
        else:
            sums[2, k] = sums[2, k - 1]
    return cycle_cost(model, prices, cycle.order, False)


@inlined
def _inside(sums: Records, piece: tuple[int, int]) -> int:
    first, last = unsigned(piece[0]), unsigned(piece[1])
    return sums[0, last] - sums[0, first] if first <= last else sums[1, first] - sums[1, last]


@inlined
def _reconnect(
    model: Model, prices: Prices, cycle: Cycle, sums: Records, cuts: tuple[int, int, int], cost: int
) -> bool:
    """Cut after three places, and make the first reconnection that is cheaper than `cost`."""
    order, a, c = cycle.order, unsigned(min(cuts)), unsigned(max(cuts))
    b, after = (
        unsigned(cuts[0] + cuts[1] + cuts[2] - a - c),
        order[c + 1 if c + 1 < len(order) else 0],
    )
    freed = sums[0, c + 1] - sums[0, a] + sums[2, a] + sums[2, b] + sums[2, c]
    for way in range(1, 8 if a < b < c else 0):
        one = (b, a + 1) if way & 1 else (a + 1, b)
        other = (c, b + 1) if way & 2 else (b + 1, c)
        one, other = (other, one) if way & 4 else (one, other)
        gain = freed - _inside(sums, one) - _inside(sums, other)
        gain -= arc(model, order[a], order[unsigned(one[0])])
        gain -= arc(model, order[unsigned(one[1])], order[unsigned(other[0])])
        gain -= arc(model, order[unsigned(other[1])], after)
        change, middle = Change(a, one, other), a + (c - b if way & 4 else b - a)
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
    cut = cycle.position[node] + side - 1
    if cut < 0:
        cut += size
    return cycle.order[unsigned(0 if cut + side == size else cut + side)], cut


@inlined
def _gap(model: Model, one: int, other: int) -> int:
    return (arc(model, one, other) + arc(model, other, one)) >> 1


@compiled
def _improve_from(
    model: Model, prices: Prices, cycle: Cycle, sums: Records, t2: int, cost: int
) -> bool:
    """Choose cuts as a chain of near nodes whose gain stays positive."""
    width = min(_WIDTH, model.neighbours.shape[1])
    choices = width + len(cycle.order) - model.customers
    for first in range(4 * choices):
        t1, a = _beside(cycle, t2, first & 1)
        t3 = near_node(model, t2, first >> 2, width)
        gain = sums[2, a] + _gap(model, t1, t2) - _gap(model, t2, t3)
        t4, b = _beside(cycle, t3, first >> 1 & 1)
        for second in range(2 * choices if gain > 0 else 0):
            t5 = near_node(model, t4, second >> 1, width)
            if gain + _gap(model, t3, t4) > _gap(model, t4, t5):
                cuts = a, b, _beside(cycle, t5, second & 1)[1]
                if _reconnect(model, prices, cycle, sums, cuts, cost):
                    return True
    return False


def three_opt(model: Model, prices: Prices, tour: Tour, stop: Callable[[], bool]) -> Tour:
    """Search from each customer in turn. Each edge has one, so depot copies need no turn."""
    cycle, node, fruitless = cycle_of(model, tour), 0, 0
    sums = np.zeros((3, len(cycle.order) + 1), np.int64)
    cost = _measure(model, prices, cycle, sums)
    while fruitless < model.customers and not stop():
        if _improve_from(model, prices, cycle, sums, node + 1, cost):
            cost, fruitless = _measure(model, prices, cycle, sums), 0
        else:
            node, fruitless = (node + 1) % model.customers, fruitless + 1
    return tour_along(model, cycle.order)
