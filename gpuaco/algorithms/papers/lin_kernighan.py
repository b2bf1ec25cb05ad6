"""Lin and Kernighan's (1973) variable-depth search on the giant tour.

Break an edge to make a path. Join its loose end to a near node and break the edge before that
node, which reverses the front of the path; go on while the gain stays positive. Each path on
the way closes into a plan, and the cheapest is kept, so a chain may cross infeasible plans.
"""

from collections.abc import Callable

import numpy as np

from gpuaco.algorithms.papers.giant_tour import (
    Cycle,
    adopt_trial,
    cycle_cost,
    cycle_of,
    near_node,
    reverse,
    tour_along,
)
from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.model import UNLIMITED, Model, Records, Tour, arc
from gpuaco.search.penalties import Prices

_WIDTH = 8


@inlined
def _edge(model: Model, one: int, other: int) -> int:
    return arc(model, one, other) + arc(model, other, one)


@inlined
def _was_added(added: Records, depth: int, one: int, other: int) -> bool:
    for k in range(depth):
        if min(one, other) == added[k, 0] and max(one, other) == added[k, 1]:
            return True
    return False


@called
def _chain(
    model: Model,
    prices: Prices,
    cycle: Cycle,
    added: Records,
    first_choice: int,
    cost: int,
    length: int,
) -> int:
    """Follow one chain and undo it. A plan under `cost` is left in `cycle.trial`.

    `length` is the cycle's, there and back, or 0 if half of that is no floor to its cost.
    """
    order, copies = cycle.order, len(cycle.order) - model.customers
    choices = copies + min(_WIDTH, model.neighbours.shape[1])
    gain, depth = _edge(model, order[0], order[-1]), 0
    while depth < len(added):
        promise, place = -UNLIMITED, 0
        for k in range(0 if depth else first_choice, choices if depth else first_choice + 1):
            node = near_node(model, model.neighbours, copies, order[0], k)
            at, joint = cycle.position[node], _edge(model, order[0], node)
            if at > 1 and joint < gain:
                freed = _edge(model, order[at - 1], node) - joint
                if freed > promise and not _was_added(added, depth, order[at - 1], node):
                    promise, place = freed, at
        if not place:
            break
        added[depth, 0], added[depth, 1] = min(order[0], order[place]), max(order[0], order[place])
        added[depth, 2] = place
        reverse(cycle, 0, place - 1)
        gain, depth = gain + promise, depth + 1
        if length and length - gain + _edge(model, order[0], order[-1]) >= 2 * cost:
            continue
        for backward in (False, True):
            closed = cycle_cost(model, prices, order, backward)
            if closed < cost:
                cost = closed
                for k in range(len(order)):
                    cycle.trial[k] = order[-1 - k if backward else k]
    for k in range(depth - 1, -1, -1):
        reverse(cycle, 0, added[k, 2] - 1)
    return cost


@compiled
def _improve_from(
    model: Model, prices: Prices, cycle: Cycle, added: Records, node: int, symmetric: bool
) -> bool:
    """Try both edges at a node, and every choice of the first step."""
    size, start = len(cycle.order), cycle.position[node]
    best = cost = cycle_cost(model, prices, cycle.order, False)
    length = 0
    for place in range(size if symmetric else 0):
        length += _edge(model, cycle.order[place - 1], cycle.order[place])
    reverse(cycle, 0, start - 1)
    reverse(cycle, start, size - 1)
    reverse(cycle, 0, size - 1)
    for _ in range(2):
        for choice in range(min(_WIDTH, model.neighbours.shape[1]) + size - model.customers):
            best = _chain(model, prices, cycle, added, choice, best, length)
        reverse(cycle, 1, size - 1)
    if best < cost:
        adopt_trial(cycle)
    return best < cost


def lin_kernighan(
    model: Model, prices: Prices, tour: Tour, depth: int, stop: Callable[[], bool]
) -> Tour:
    cycle, added = cycle_of(model, tour), np.zeros((depth, 3), np.int64)
    size, node, fruitless = len(cycle.order), 0, 0
    while fruitless < size and not stop():
        node = node % size + 1
        improved = _improve_from(model, prices, cycle, added, node, model.is_symmetric)
        fruitless = 0 if improved else fruitless + 1
    return tour_along(model, cycle.order)
