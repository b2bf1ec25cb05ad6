"""The cheapest feasible route for each set of customers. Customer c is bit c - 1 of a set.

Paths from the depot grow a stop at a time. Of two with the same stops and the same last one, a path
that is no shorter, no earlier and no lighter is dropped (after Held and Karp 1962). Where only a
walk can judge a route, every order is kept.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.fleet.vehicles import paced
from gpuaco.search.model import (
    FORBIDDEN,
    UNLIMITED,
    Integers,
    Model,
    Records,
    Tour,
    end_sites,
    wide,
)
from gpuaco.search.penalties import keeps_limits
from gpuaco.search.routes import appraise
from gpuaco.search.segment import SEGMENT_FIELDS, Segment, join, read, write

_PATH = np.dtype(
    [
        *SEGMENT_FIELDS,
        ("distance", "i8"),
        ("last", "i8"),  # a row of the matrices
        ("before", "i4"),  # the path that this one extends
        ("next", "i4"),  # another with the same stops and the same last one, or 0
    ],
    align=True,
)


class Subsets(NamedTuple):
    """By set of customers."""

    costs: Integers  # UNLIMITED where no route is feasible
    orders: Tour


def cheapest_routes(model: Model, kind: int, most_paths: int) -> tuple[Subsets, int] | None:
    """The routes of one kind of vehicle, and the paths that it took; or None if it takes more."""
    sets = 1 << model.customers
    subsets = Subsets(np.full(sets, UNLIMITED), np.zeros((sets, model.customers), np.int32))
    lists, stops = np.zeros((sets, model.customers), np.int32), np.empty(model.customers, np.int32)
    count = _grow_paths(model, kind, np.empty(most_paths + 1, _PATH), lists, stops, subsets)
    return (subsets, count) if count else None


@inlined
def _ends(model: Model, kind: int) -> tuple[int, int]:
    if model.has_fleet:
        return end_sites(model, kind)
    return wide(0), wide(0)


@inlined
def _extended(model: Model, kind: int, path: Any, target: int) -> Segment:
    ticks = wide(model.duration[path.last, target]) if model.timed else 0
    if model.has_fleet:
        ticks = paced(model.vehicles.kinds[kind], ticks)
    run = join(model.windows, read(path), ticks, read(model.visits[target]))
    peak = run.peak if model.needs_segments else max(run.delivery, run.pickup)
    return Segment(run.duration, run.delivery, run.pickup, peak, run.warp, run.earliest, run.latest)


@inlined
def _may_end_well(model: Model, kind: int, served: int, customer: int, run: Segment) -> bool:
    """Whether a path through the set `served` and then this customer can begin a feasible route."""
    if model.has_itinerary:
        mate = model.vehicles.itinerary.stops[customer].mate
        return bool(mate >= 0 or served >> (-mate - 1) & 1)
    if model.has_fleet:
        own = model.vehicles.kinds[kind]
        is_within = run.peak <= own.capacity and run.duration <= own.max_duration
        return bool(is_within and not run.warp and not model.vehicles.barred[customer, kind])
    return keeps_limits(model, run)


@inlined
def _is_no_worse(model: Model, one: Any, other: Any) -> bool:
    """Whether each way to go on from the `other` path does at least as well from the `one`."""
    if model.has_itinerary or (model.has_fleet and model.vehicles.loads_mix):
        return False
    if one.distance > other.distance or one.peak > other.peak:
        return False
    if not model.windows:
        return bool(one.duration <= other.duration)
    if model.needs_segments and (one.duration > other.duration or one.latest < other.latest):
        return False
    return bool(one.earliest + one.duration <= other.earliest + other.duration)


@inlined
def _keep(model: Model, paths: Records, first: int, new: int) -> int:
    """Add a path to a list unless it is beaten there, and drop those it beats. Give the first."""
    if model.has_itinerary:
        paths[new].next = first
        return new
    other = first
    while other:
        if _is_no_worse(model, paths[other], paths[new]):
            return first
        other = wide(paths[other].next)
    last, other = new, first
    while other:
        if not _is_no_worse(model, paths[new], paths[other]):
            paths[last].next, last = other, other
        other = wide(paths[other].next)
    paths[last].next = 0
    return new


@inlined
def _route_cost(model: Model, kind: int, path: Any, served: int, stops: Tour, count: int) -> int:
    """What the path costs with its way home, or UNLIMITED if that breaks a rule."""
    if model.has_itinerary:
        for place in range(count):
            mate = model.vehicles.itinerary.stops[stops[place]].mate
            if mate > 0 and not served >> (mate - 1) & 1:
                return UNLIMITED
    if model.has_fleet:
        found = appraise(model, kind, stops, wide(0), count)
        return UNLIMITED if found.overload or found.overstay else found.cost
    home = wide(model.distance[path.last, 0])
    is_feasible = home < FORBIDDEN and keeps_limits(model, _extended(model, kind, path, wide(0)))
    return wide(path.distance + home) if is_feasible else UNLIMITED


@inlined
def _list_stops(paths: Records, number: int, stops: Tour) -> int:
    count, at = wide(0), number
    while at:
        count, at = count + 1, wide(paths[at].before)
    at = number
    for place in range(count - 1, -1, -1):
        stops[place], at = paths[at].last, wide(paths[at].before)
    return count


@compiled
def _grow_paths(
    model: Model, kind: int, paths: Records, lists: Tour, stops: Tour, subsets: Subsets
) -> int:
    """Count the paths, or give 0 if they do not all fit. Path 0 is the depot."""
    depot, count = paths[0], wide(1)
    depot.last, depot.distance, depot.next = _ends(model, kind)[0], 0, 0
    write(depot, read(model.visits[depot.last]), True)
    for served in range(len(lists)):
        for last in range(model.customers if served else 1):
            number = wide(lists[served, last])
            while number or not served:
                path, length = paths[number], _list_stops(paths, number, stops)
                cost = (
                    _route_cost(model, kind, path, served, stops, length) if served else UNLIMITED
                )
                if cost < subsets.costs[served]:
                    subsets.costs[served] = cost
                    for place in range(length):
                        subsets.orders[served, place] = stops[place]
                for bit in range(model.customers):
                    leg = model.distance[path.last, bit + 1]
                    if served >> bit & 1 or leg >= FORBIDDEN:
                        continue
                    run = _extended(model, kind, path, bit + 1)
                    if not _may_end_well(model, kind, served, bit + 1, run):
                        continue
                    if count == len(paths):
                        return 0
                    new, grown = paths[count], served | 1 << bit
                    new.last, new.distance, new.before = bit + 1, path.distance + leg, number
                    write(new, run, True)
                    lists[grown, bit] = first = _keep(model, paths, wide(lists[grown, bit]), count)
                    count += first == count
                if not served:
                    break
                number = wide(path.next)
    return count
