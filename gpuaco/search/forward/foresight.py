"""What a stop would add to a route under the forward clock, from the route's timetable.

Breaks are left out, and the other legs take as long as they do now. A route's duration is then the
longer of its work and of the time from its last possible start to its earliest end.
"""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.forward.moments import FAR
from gpuaco.search.forward.tables import Forward
from gpuaco.search.itinerary.estimates import Rates
from gpuaco.search.itinerary.labels import Call, call_of, window_for
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import FORBIDDEN, Model, start_of, unsigned, wide
from gpuaco.search.route_arrays import Routes
from gpuaco.search.rules.profiles import distance_for, road_for, stay_for
from gpuaco.search.rules.traffic import Road, arrival, departure
from gpuaco.search.segment import NEVER


class _Visit(NamedTuple):
    call: Call
    due: float
    late_rate: float


class _Run(NamedTuple):
    """A vehicle that has gone from an entry through the new calls so far."""

    site: int
    soonest: float  # when it leaves, after the route's earliest start
    planned: float  # and after its present start
    last_leave: float  # from the entry, that makes it no later
    busy: float
    driving: float
    distance: int
    charge: float
    warp: float


@inlined
def _road(model: Model, kind: int, origin: int, target: int) -> Road:
    """Between two rows of the model's matrices."""
    rules = model.vehicles.itinerary
    here, there = wide(rules.forward.places[origin]), wide(rules.forward.places[target])
    ticks = wide(model.duration[origin, target]) if model.timed else 0
    own = model.vehicles.kinds[kind]
    return road_for(rules.forward, own, rules.duties[kind], here, there, ticks)


@inlined
def _distance(model: Model, kind: int, origin: int, target: int) -> int:
    rules, shortest = model.vehicles.itinerary, wide(model.distance[origin, target])
    if not len(rules.forward.distances):
        return shortest
    here, there = wide(rules.forward.places[origin]), wide(rules.forward.places[target])
    return distance_for(rules.forward, rules.duties[kind], here, there, shortest)


@inlined
def _visit_of(forward: Forward, stop: Any, stay: int) -> _Visit:
    if len(forward.lateness):
        own = forward.lateness[unsigned(stop.place)]
        return _Visit(call_of(stop, stay), own.due, own.rate)
    return _Visit(call_of(stop, stay), float(stop.latest), 0.0)


@inlined
def _begin(rules: Itinerary, call: Call, time: float) -> float:
    return max(time, window_for(rules, call, int(time))[0])


@inlined
def foresee_route(model: Model, routes: Routes, route: int) -> None:
    """Add the timetable to the route's trace."""
    rules, trace, start = model.vehicles.itinerary, routes.work.trace, start_of(model, route)
    kind, speeds = wide(model.vehicles.slots[route].kind), rules.forward.speeds
    duty, node, last = rules.duties[kind], start, start
    soonest = float(trace[start].earliest)
    planned = float(routes.route[route].earliest) if routes.route[route].stops else soonest
    worked, driven, charged, warped, last_start = 0.0, 0.0, 0.0, 0.0, FAR
    while True:
        entry = trace[unsigned(node)]
        visit = _Visit(call_of(entry, entry.stay), float(entry.latest), 0.0)
        if node <= model.customers:
            stop = rules.stops[unsigned(node)]
            stay = stay_for(rules.forward, duty, stop, stop.location != trace[last].location)
            visit = _visit_of(rules.forward, stop, stay)
        call, begin = visit.call, _begin(rules, visit.call, soonest)
        entry.before, entry.reached, entry.own_stay = last, soonest, call.stay
        entry.due, entry.late_rate = visit.due, visit.late_rate
        entry.punctual = min(max(visit.due, begin), call.latest)
        charged += max(begin - visit.due, 0) * visit.late_rate
        warped, last_start = (
            warped + max(begin - call.latest, 0),
            min(last_start, entry.punctual - worked),
        )
        worked, entry.soonest = worked + call.stay, min(begin, call.latest) + call.stay
        entry.planned = min(_begin(rules, call, planned), call.latest) + call.stay
        entry.worked, entry.driven, entry.last_start = worked, driven, last_start
        entry.charged, entry.warped = charged, warped
        if node == start + 1:
            break
        sites = wide(entry.leaving), wide(trace[entry.next].reaching)
        road = _road(model, kind, *sites)
        planned = arrival(speeds, road, entry.planned)
        soonest = (
            planned if entry.soonest == entry.planned else arrival(speeds, road, entry.soonest)
        )
        drive = planned - entry.planned
        entry.planned_drive, entry.distance = min(drive, FORBIDDEN), _distance(model, kind, *sites)
        node, last, worked, driven = wide(entry.next), node, worked + drive, driven + drive
    _foresee_backward(model, routes, start, kind)


@inlined
def _foresee_backward(model: Model, routes: Routes, start: int, kind: int) -> None:
    trace, speeds = routes.work.trace, model.vehicles.itinerary.forward.speeds
    there = trace[start + 1]
    there.last_reach, there.earliest_end, worked = there.latest, 0.0, there.worked
    there.rate_ahead = 0.0
    while there.before != start:
        entry = trace[there.before]
        road = _road(model, kind, wide(entry.leaving), wide(there.reaching))
        last = punctual = FAR
        if there.last_reach < NEVER // 2:
            last = punctual = departure(speeds, road, there.last_reach) - entry.own_stay
        if there.punctual < min(there.last_reach, NEVER // 2):
            punctual = departure(speeds, road, there.punctual) - entry.own_stay
        entry.last_reach = min(max(last, entry.earliest), entry.latest)
        # A delay is first paid for by the stops that have the least time to spare.
        entry.rate_ahead = entry.late_rate * (entry.punctual <= punctual + 1)
        entry.rate_ahead += there.rate_ahead * (punctual <= entry.punctual + 1)
        entry.punctual = max(min(entry.punctual, punctual), entry.earliest)
        to_work = worked - entry.worked + entry.own_stay
        entry.earliest_end, there = max(there.earliest_end, entry.earliest + to_work), entry


@inlined
def _on_to(model: Model, kind: int, run: _Run, site: int, visit: _Visit) -> _Run:
    rules, call = model.vehicles.itinerary, visit.call
    road, speeds = _road(model, kind, run.site, site), rules.forward.speeds
    planned = arrival(speeds, road, run.planned)
    drive = planned - run.planned
    soonest = planned if run.soonest == run.planned else arrival(speeds, road, run.soonest)
    begin = _begin(rules, call, soonest)
    return _Run(
        site,
        min(begin, call.latest) + call.stay,
        min(_begin(rules, call, planned), call.latest) + call.stay,
        min(run.last_leave, min(max(visit.due, begin), call.latest) - run.busy - drive),
        run.busy + drive + call.stay,
        run.driving + drive,
        run.distance + _distance(model, kind, run.site, site),
        run.charge + max(begin - visit.due, 0) * visit.late_rate,
        run.warp + max(begin - call.latest, 0),
    )


@inlined
def _duration(trace: Any, start: int, here: Any, there: Any, run: _Run) -> float:
    """The route's duration if this run led from `here` to `there`."""
    to_work = trace[start + 1].worked - there.worked + there.own_stay
    end = max(there.earliest_end, min(run.soonest, there.last_reach) + to_work)
    last_start = min(here.last_start, min(run.last_leave, there.punctual - run.busy) - here.worked)
    busy = here.worked + run.busy + to_work
    return float(max(busy, end - max(last_start, trace[start].earliest)))


@inlined
def foreseen(model: Model, routes: Routes, rates: Rates, customer: int, offer: Any) -> int:
    """Price an offer that has no new reload, apart from any overload that it brings."""
    rules, trace, kind = model.vehicles.itinerary, routes.work.trace, rates.kind
    forward, duty, start = rules.forward, rules.duties[kind], start_of(model, rates.route)
    here, last = trace[unsigned(offer.after)], trace[unsigned(offer.mate_after)]
    there, entry, guest = trace[last.next], wide(offer.after), customer
    run = _Run(wide(here.leaving), here.soonest, here.planned, FAR, 0.0, 0.0, wide(0), 0.0, 0.0)
    location, service, old_distance = wide(here.location), 0, wide(here.distance)
    mate, is_over = wide(rules.stops[customer].mate), False
    while True:
        following = trace[trace[unsigned(entry)].next]
        if guest:
            stop = rules.stops[unsigned(guest)]
            is_apart = stop.location != location and stop.location != following.location
            visit, site = _visit_of(forward, stop, stay_for(forward, duty, stop, is_apart)), guest
            location, service, guest = wide(stop.location), service + visit.call.stay, 0
        elif entry != offer.mate_after:
            visit = _Visit(
                call_of(following, following.own_stay), following.due, following.late_rate
            )
            site, location = wide(following.reaching), wide(following.location)
            entry, old_distance = (
                wide(trace[unsigned(entry)].next),
                old_distance + following.distance,
            )
        elif mate:
            guest, mate = mate, 0
            continue
        else:
            visit = _Visit(Call(-NEVER, NEVER, wide(0), wide(0), wide(0)), FAR, 0.0)
            site, is_over = wide(there.reaching), True
        run = _on_to(model, kind, run, site, visit)
        if is_over:
            break
        if site > model.customers:  # a reload, which is left by another row
            run = _Run(wide(following.leaving), *run[1:])

    warp = run.warp - (last.warped - here.warped)
    warp += max(run.soonest - there.last_reach, 0) - max(there.reached - there.last_reach, 0)
    cost = run.charge - (last.charged - here.charged) + service * duty.service_cost
    cost += max(run.soonest - there.punctual, 0) * there.rate_ahead
    distance, driving = run.distance - old_distance, run.driving - (there.driven - here.driven)
    cost += distance * rates.distance + driving * rates.driving
    if rates.has_limits:
        busy = there.worked - there.own_stay - here.worked
        was = _Run(run.site, there.reached, 0.0, FAR, busy, 0.0, wide(0), 0.0, 0.0)
        longer = _duration(trace, start, here, there, run)
        totals = routes.route[rates.route]
        longer -= _duration(trace, start, here, there, was) if totals.stops else 0.0
        spare = max(duty.overtime_after - totals.duration, 0)
        cost += longer * rates.duration + max(longer - spare, 0) * duty.overtime_extra
        warp += max(longer - rates.spare_duration, 0) + max(driving - rates.spare_driving, 0)
        warp += max(distance - rates.spare_distance, 0) * model.vehicles.ticks_a_distance
    state = routes.state[0]
    cost += (distance > FORBIDDEN // 2) * model.vehicles.breach * state.load_price
    return rates.base + int(min(cost + max(warp, 0) * state.time_price, 2.0**58))
