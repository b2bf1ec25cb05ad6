"""A route's times and loads at each entry, from which an insertion is estimated in constant time.

Breaks are left out, so the times are hopeful. A route is traced only when it is asked for offers.
"""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.commitments import ABOARD, AFTER_SERVED, LAST_RANK
from gpuaco.search.fleet.vehicles import paced
from gpuaco.search.itinerary.labels import Call, call_of, single_window, window_for
from gpuaco.search.itinerary.legs import stay_at
from gpuaco.search.itinerary.routes import (
    COLLECTED_SO_FAR,
    ON_BOARD,
    PEAK_SO_FAR,
    PEAK_TO_COME,
    TO_DELIVER,
)
from gpuaco.search.itinerary.tables import COLLECTED, DELIVERED, SHIPPED, Itinerary
from gpuaco.search.model import Model, end_sites, start_of, unsigned, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.rules.composition import LOCKS, is_in_force
from gpuaco.search.sparse import reload_sites


@inlined
def served(rules: Itinerary, call: Call, arrival: int) -> tuple[int, int]:
    """When the vehicle leaves, and by how much it came late."""
    start = max(arrival, window_for(rules, call, arrival)[0])
    return min(start, call.latest) + call.stay, max(start - call.latest, 0)


@inlined
def _last_start(rules: Itinerary, call: Call, wanted: int) -> int:
    start = min(max(wanted, call.earliest), call.latest)
    for gap in range(call.first_gap, call.end_gap):
        if rules.gaps[gap, 0] < start < rules.gaps[gap, 1]:
            return wide(rules.gaps[gap, 0])
    return start


@inlined
def _describe(
    entry: Any, call: Call, sites: tuple[int, int], location: int, following: int
) -> None:
    entry.earliest, entry.latest, entry.stay, entry.first_gap, entry.end_gap = call
    entry.leaving, entry.reaching = sites
    entry.location, entry.next, entry.depot = location, following, 0


@inlined
def _link_back(model: Model, kind: Any, trace: Any, entry: Any) -> None:
    """Fill in what follows from the next entry."""
    there = trace[entry.next]
    entry.distance = model.distance[entry.leaving, there.reaching]
    ticks = wide(model.duration[entry.leaving, there.reaching]) if model.timed else 0
    entry.drive = paced(kind, ticks)
    wanted = there.last_arrival - entry.drive - entry.stay
    entry.last_arrival = _last_start(model.vehicles.itinerary, call_of(entry, entry.stay), wanted)


@inlined
def _trace_backward(model: Model, routes: Routes, route: int) -> None:
    vehicles, trace, start = model.vehicles, routes.work.trace, start_of(model, route)
    rules, kind = vehicles.itinerary, wide(vehicles.slots[route].kind)
    duty, first, last = rules.duties[kind], vehicles.ends[kind, 0], vehicles.ends[kind, 1]
    call = single_window(last.earliest, last.latest, last.duration)
    _describe(trace[start + 1], call, end_sites(model, kind), wide(-1), start)
    trace[start + 1].last_arrival = last.latest
    following, node, release = start + 1, wide(routes.node[start + 1].pred), 0
    while node != start:
        stop, depot = rules.stops[node], wide(routes.node[node].reload)
        before, release = wide(routes.node[node].pred), max(release, stop.release)
        came_from = rules.stops[before].location if before != start else duty.location
        came_from = rules.depots[depot].location if depot else came_from
        call = call_of(stop, stay_at(stop, wide(came_from)))
        _describe(trace[node], call, (node, node), wide(stop.location), following)
        _link_back(model, vehicles.kinds[kind], trace, trace[node])
        following = node
        if depot:
            following, hours = unsigned(len(routes.node) + node), rules.depots[depot]
            opens, release = max(hours.earliest, release - duty.reload_time), 0
            call = single_window(opens, hours.latest, duty.reload_time)
            _describe(trace[following], call, reload_sites(model, depot), wide(came_from), node)
            _link_back(model, vehicles.kinds[kind], trace, trace[following])
            trace[following].depot = depot
        node = before
    opens = max(first.earliest, release - first.duration)
    call = single_window(opens, first.latest, first.duration)
    _describe(trace[start], call, end_sites(model, kind), wide(duty.location), following)
    _link_back(model, vehicles.kinds[kind], trace, trace[start])


@inlined
def _trace_times(model: Model, routes: Routes, start: int) -> None:
    rules, trace = model.vehicles.itinerary, routes.work.trace
    node, arrival, busy, departure, last_departure = start, trace[start].earliest, 0, 0, 0
    while node != start + 1:
        entry = trace[unsigned(node)]
        entry.leave, entry.late = served(rules, call_of(entry, entry.stay), arrival)
        if node > model.customers:
            busy, departure, last_departure = 0, entry.leave, entry.latest + entry.stay
        else:
            last_departure = max(min(last_departure, entry.latest - busy), departure)
            busy += entry.stay
        entry.busy, entry.last_departure = busy, last_departure
        node, arrival, busy = wide(entry.next), entry.leave + entry.drive, busy + entry.drive


@inlined
def _trace_load(model: Model, routes: Routes, start: int, load: int) -> None:
    """Note at each entry what is aboard of one load, what is still to deliver, and the peaks."""
    goods, loads, trace = model.vehicles.itinerary.goods, routes.work.loads, routes.work.trace
    node, shipped = start, 0
    while node != start + 1:
        depot, to_deliver, collected, peak = node, 0, 0, 0
        node = last = wide(trace[depot].next)
        while node <= model.customers:
            to_deliver += goods[unsigned(node), load, DELIVERED]
            last, node = node, wide(trace[unsigned(node)].next)
        entry = depot
        while entry != node:
            if entry != depot:
                own = goods[unsigned(entry), load]
                to_deliver, collected = to_deliver - own[DELIVERED], collected + own[COLLECTED]
                shipped += own[SHIPPED]
            leg = loads[unsigned(entry), load]
            leg[ON_BOARD] = to_deliver + collected + shipped
            peak = leg[PEAK_SO_FAR] = max(peak, leg[ON_BOARD])
            leg[TO_DELIVER], leg[COLLECTED_SO_FAR] = to_deliver, collected
            entry = wide(trace[unsigned(entry)].next)
        loads[depot, load, PEAK_TO_COME], first, peak = peak, wide(trace[depot].next), 0
        while last <= model.customers:
            leg = loads[unsigned(last), load]
            peak = leg[PEAK_TO_COME] = max(peak, leg[ON_BOARD])
            last = wide(routes.node[unsigned(last)].pred) if last != first else depot


@inlined
def _trace_ranks(model: Model, routes: Routes, start: int, kind: int) -> None:
    stops, trace = model.vehicles.itinerary.stops, routes.work.trace
    has_left = model.vehicles.itinerary.duties[kind].has_left != 0
    node, rank, is_sealed = start, 0, has_left
    while node != start + 1:
        if node <= model.customers:
            rank = max(rank, stops[node].lowest_rank)
            is_sealed |= has_left and stops[node].highest_rank < AFTER_SERVED
        elif node != start:
            is_sealed = False
        trace[node].is_sealed, trace[node].has_goods_to_come = is_sealed, False
        trace[node].rank_so_far, node = rank, wide(trace[node].next)
    node, rank = wide(routes.node[start + 1].pred), LAST_RANK
    is_aboard = False
    while node != start:
        trace[node].has_goods_to_come = is_aboard
        is_aboard = is_aboard or stops[node].cargo == ABOARD
        trace[node].rank_to_come, rank = rank, min(rank, stops[node].highest_rank)
        trace[len(routes.node) + node].rank_to_come = rank  # that of any reload before it
        node = wide(routes.node[node].pred)
    trace[start].rank_to_come = rank


@inlined
def trace_route(model: Model, routes: Routes, route: int) -> None:
    _trace_backward(model, routes, route)
    _trace_times(model, routes, start_of(model, route))
    if is_in_force(model, LOCKS):
        _trace_ranks(model, routes, start_of(model, route), wide(model.vehicles.slots[route].kind))
    for load in range(routes.work.loads.shape[1]):
        _trace_load(model, routes, start_of(model, route), load)
    routes.route[route].is_traced = 1
