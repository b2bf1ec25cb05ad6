"""Ants build whole tours, on the CPU. kernels/construct.cu is its twin."""

from typing import NamedTuple

import numpy as np

from gpuaco.ants.rule import BOOST_BITS, SHARE_BITS, Rule
from gpuaco.jit.decorators import called, compiled, inlined
from gpuaco.search.model import FORBIDDEN, Integers, Model, Tour, wide
from gpuaco.search.penalties import Prices, keeps_limits, route_penalty
from gpuaco.search.rng import below, draw
from gpuaco.search.segment import Segment, extended, read


class Ant(NamedTuple):
    at: int
    route: Segment  # from the depot up to `at`
    last_vehicle: bool  # it must take everyone left, fit or not


@inlined
def _fits(model: Model, ant: Ant, target: int) -> bool:
    if model.distance[ant.at, target] >= FORBIDDEN:
        return False
    whole = extended(model, extended(model, ant.route, ant.at, target), target, 0)
    return ant.last_vehicle or keeps_limits(model, whole)


@inlined
def _choose(
    model: Model,
    rule: Rule,
    weights: Integers,
    visited: Integers,
    odds: Integers,
    ant: Ant,
    key: int,
) -> int:
    """A feasible candidate by the pseudo-random proportional rule, or -1."""
    first, end = wide(rule.offsets[ant.at]), wide(rule.offsets[ant.at + 1])
    boosted = rule.boosted and 2 * min(ant.route.delivery, ant.route.pickup) > model.capacity
    total = heaviest = count = 0
    chosen = -1
    for arc in range(first, end):
        target, weight = wide(rule.targets[np.uint32(arc)]), 0
        if not visited[target] and (_fits(model, ant, target) if target else not ant.last_vehicle):
            weight = weights[np.uint32(arc)]
            if boosted:
                weight = max((weight * rule.boost[target]) >> BOOST_BITS, 1)
            if weight > heaviest:
                heaviest, chosen = weight, target
            count += 1
        total += weight
        odds[np.uint32(arc - first)] = total
        if count == rule.shortlist:
            break
    if not total or below(key, 0, 1 << SHARE_BITS) < rule.greedy:
        return chosen
    ticket, arc = draw(key, 1) % total, first
    while odds[arc - first] <= ticket:
        arc += 1
    return wide(rule.targets[arc])


@called
def _nearest(model: Model, visited: Integers, ant: Ant) -> int:
    """The nearest customer that fits, or else the depot.

    An ant at the depot or in the last vehicle cannot go there, and takes one that does not fit.
    """
    best, chosen = 2 * FORBIDDEN + 1 if ant.last_vehicle or not ant.at else FORBIDDEN, 0
    for target in range(1, model.customers + 1):
        length = wide(model.distance[ant.at, target])
        if not visited[target] and length < best:
            length += 0 if _fits(model, ant, target) else FORBIDDEN
            if length < best:
                best, chosen = length, target
    return chosen


@compiled
def construct(
    model: Model,
    rule: Rule,
    weights: Integers,
    given: Tour,
    tours: Tour,
    scratch: Integers,
    key: int,
    first_ant: int,
) -> None:
    """Fill each row of `tours` with the routes `given`, then routes for everyone else."""
    visited, odds, depot = scratch[0], scratch[1], read(model.visits[0])
    for row in range(len(tours)):
        tour, ant_key = tours[row], draw(key, first_ant + row)
        tour[:] = 0
        visited[:] = 0
        left, vehicles = model.customers, model.fleet_size
        for step in range(len(given)):
            tour[step], visited[given[step]] = given[step], given[step]
            if given[step]:
                left -= 1
            else:
                vehicles -= 1
        ant, step = Ant(0, depot, vehicles == 1), len(given)
        while left:
            target = _choose(model, rule, weights, visited, odds, ant, draw(ant_key, step))
            target = _nearest(model, visited, ant) if target < 0 else target
            if target:
                route = extended(model, ant.route, ant.at, target)
                ant, left = Ant(target, route, ant.last_vehicle), left - 1
                tour[step], visited[target] = target, 1
            else:
                vehicles -= 1
                ant = Ant(0, depot, vehicles == 1)
            step += 1


@compiled
def price_tours(model: Model, prices: Prices, tours: Tour, costs: Integers) -> None:
    """Each tour's distance, vehicle cost and penalties."""
    depot = read(model.visits[0])
    for row in range(len(tours)):
        cost, at, route = 0, 0, depot
        for k in range(tours.shape[1]):
            target = wide(tours[row, k])
            cost += model.distance[at, target]
            route = extended(model, route, at, target)
            if at and not target:
                cost += model.vehicle_cost + route_penalty(model, prices, route)
                route = depot
            at = target
        costs[row] = cost
