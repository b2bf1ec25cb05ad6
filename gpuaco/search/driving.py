"""Drive whole routes of a sparse model, to measure them and to see if they break a rule."""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled
from gpuaco.model.metrics import Floats
from gpuaco.search.fleet.vehicles import assess, further_overload
from gpuaco.search.forward.clock import clocked
from gpuaco.search.itinerary.clock import walked
from gpuaco.search.itinerary.walk import follow
from gpuaco.search.model import FORBIDDEN, Tour, kinds_of, wide
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.rules.steadiness import count_changes
from gpuaco.search.segment import Segment, join, read
from gpuaco.search.sparse import SparseModel, depot_visit, leg, on_vehicle


class Driven(NamedTuple):
    """A route, from the depot back to the depot."""

    whole: Segment
    length: float
    is_broken: bool
    cost: int  # in a fleet, as the search counts it
    driving: int  # ticks, with an itinerary


class Measures(NamedTuple):
    """The measures of a plan, with one entry for each route."""

    lengths: Floats
    ticks: Floats
    is_broken: Floats
    driving: Floats  # in ticks; only with an itinerary
    changes: Floats  # of vehicle or of time, in a plan that is kept steady
    costs: Floats  # as the search counts them; only in a fleet
    charges: Floats  # the part of those that is for lateness, overtime and service


@called
def drive(sparse: SparseModel, stops: Tour, start: int, end: int) -> Driven:
    """The route through `stops[start:end]`, whatever their signs."""
    if sparse.has_itinerary:
        walk = follow(sparse, sparse.kind, stops, start, end)
        is_broken = walk.found.overload + walk.found.overstay > 0
        return Driven(walk.whole, walk.length, is_broken, walk.found.cost, walk.driving)
    whole, length, distance, longest, at = depot_visit(sparse, False), 0.0, 0, 0, wide(0)
    for place in range(start, end + 1):
        target = abs(wide(stops[place])) if place < end else 0
        step = leg(sparse, at, target)
        visit = read(sparse.visits[target]) if target else depot_visit(sparse, True)
        whole, distance = join(True, whole, step.ticks, visit), distance + step.distance
        length, longest, at = length + step.length, max(longest, step.distance), target
        if sparse.has_fleet and target and sparse.vehicles.barred[target, sparse.kind]:
            longest = FORBIDDEN
    if sparse.has_fleet:
        vehicles = sparse.vehicles
        excess = further_overload(vehicles, sparse.kind, stops, start, end)
        found = assess(vehicles, vehicles.kinds[sparse.kind], whole, distance, excess)
        is_broken = longest >= FORBIDDEN or found.overload + found.overstay > 0
        return Driven(whole, length, is_broken, found.cost, wide(0))
    is_broken = longest >= FORBIDDEN or not keeps_limits(sparse, whole)
    return Driven(whole, length, is_broken, wide(0), wide(0))


def measure_routes(sparse: SparseModel, tour: Tour) -> Measures:
    table = np.zeros((len(Measures._fields), len(kinds_of(tour))))
    _measure(sparse, tour, table)
    return Measures(*table)


@compiled
def _measure(sparse: SparseModel, tour: Tour, table: Floats) -> None:
    start, route = wide(0), 0
    for end in range(len(tour)):
        if tour[end] <= 0:
            if start < end:
                driven = drive(on_vehicle(sparse, -wide(tour[end])), tour, start, end)
                table[0, route], table[1, route] = driven.length, driven.whole.duration
                table[2, route], table[3, route] = driven.is_broken, driven.driving
                table[5, route] = driven.cost
                if sparse.has_forward_clock:
                    timed = clocked(sparse, -wide(tour[end]), tour, start, end)
                    table[4, route] = count_changes(sparse, timed.walk, tour) + timed.retimed
                    table[6, route] = timed.charge
                elif sparse.has_optional_rules and sparse.vehicles.itinerary.change_cost:
                    walk = walked(sparse, -wide(tour[end]), tour, start, end, None)[0]
                    table[4, route] = count_changes(sparse, walk, tour)
                route += 1
            start = end + 1
