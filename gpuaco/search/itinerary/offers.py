"""Ask a route for its best-looking places for a stop or a shipment, and keep a shortlist.

Each function takes the `cutoff` that an estimate must beat, and returns the new one.
"""

from typing import Any

from gpuaco.runtime.compiling.jit import inlined
from gpuaco.search.fleet.vehicles import paced
from gpuaco.search.itinerary.estimates import (
    Detour,
    Rates,
    added_lateness,
    added_overload,
    estimate,
    rates_of,
)
from gpuaco.search.itinerary.labels import call_of, single_window
from gpuaco.search.itinerary.trace import served, trace_route
from gpuaco.search.itinerary.walk import reload_sites
from gpuaco.search.model import UNLIMITED, Model, start_of, unsigned, wide
from gpuaco.search.penalties import priced
from gpuaco.search.routes import Routes

NO_OFFER = 4 * UNLIMITED  # as an estimate

# One entry in 64 is skipped: those whose number matches a random `blink` in these bits.
_BLINK_MASK = 63


@inlined
def _shortlist(routes: Routes, offer: tuple[int, int, int, int, int, int], cutoff: int) -> int:
    """`offer` has the fields of an `OFFER`."""
    if offer[0] >= cutoff:
        return cutoff
    offers = routes.work.offers
    place = len(offers) - 1
    while place and offers[place - 1].estimate > offer[0]:
        offers[place] = offers[place - 1]
        place -= 1
    own = offers[place]
    own.estimate, own.route, own.after, own.mate_after, own.reload_before, own.reload_after = offer
    return wide(min(cutoff, offers[len(offers) - 1].estimate))


@inlined
def _drive(model: Model, rates: Rates, ticks: int) -> int:
    return paced(model.vehicles.kinds[rates.kind], wide(ticks)) if model.timed else 0


@inlined
def _stay(stop: Any, here: Any, there: Any) -> int:
    """Beside a stop at the same location, one setup serves both."""
    is_beside = stop.location == here.location or stop.location == there.location
    return wide(stop.stay + (0 if is_beside else stop.setup))


@inlined
def _released(here: Any, release: int) -> tuple[int, int]:
    """When the vehicle would leave this entry if its trip had to wait, and how much too late."""
    leave = max(here.leave, min(release, here.last_departure) + here.busy)
    return leave, max(release - here.last_departure, 0)


@inlined
def _offer_gap(
    model: Model,
    routes: Routes,
    rates: Rates,
    customer: int,
    entry: int,
    before: int,
    after: int,
    cutoff: int,
) -> int:
    """The customer, and at once any mate, after this entry; with a reload `before` or `after`."""
    rules, here = model.vehicles.itinerary, routes.work.trace[entry]
    there, stop = routes.work.trace[here.next], rules.stops[customer]
    last, origin, target = unsigned(stop.mate or customer), wide(here.leaving), wide(there.reaching)
    distance = wide(model.distance[customer, last]) - here.distance
    if before:
        origin, home = reload_sites(model, before)
        distance += model.distance[here.leaving, home]
    elif after:
        home, target = reload_sites(model, after)
        distance += model.distance[home, there.reaching]
    distance += wide(model.arriving[customer, origin]) + model.distance[last, target]
    if rates.base + distance * rates.distance >= cutoff:
        return cutoff

    release, drive, stay = max(stop.release, rules.stops[last].release), -wide(here.drive), 0
    reload_time, hours = rules.duties[rates.kind].reload_time, rules.depots[before or after]
    if before:
        ticks = _drive(model, rates, model.duration[here.leaving, home])
        call = single_window(max(hours.earliest, release - reload_time), hours.latest, reload_time)
        leave, late = served(rules, call, here.leave + ticks)
        drive, stay = drive + ticks, reload_time
    else:
        leave, late = _released(here, release)
    ticks = _drive(model, rates, model.arriving_duration[customer, origin])
    call = call_of(stop, _stay(stop, here, there))
    leave, missed = served(rules, call, leave + ticks)
    drive, stay, late = drive + ticks, stay + call.stay, late + missed
    if stop.mate:
        ticks = _drive(model, rates, model.duration[customer, last])
        call = call_of(rules.stops[last], _stay(rules.stops[last], stop, there))
        leave, missed = served(rules, call, leave + ticks)
        drive, stay, late = drive + ticks, stay + call.stay, late + missed
    ticks = _drive(model, rates, model.duration[last, target])
    if after:
        call = single_window(hours.earliest, hours.latest, reload_time)
        leave, missed = served(rules, call, leave + ticks)
        drive, stay, late = drive + ticks, stay + reload_time, late + missed
        ticks = _drive(model, rates, model.duration[home, there.reaching])
    late += added_lateness(here, there, leave + ticks)
    cost = estimate(model, routes, rates, Detour(distance, drive + ticks, stay, late))
    if cost >= cutoff and not (before or after):  # a reload may take an overload away
        return cutoff
    overload = added_overload(model, routes, rates.kind, customer, entry, before, after)
    cost += int(overload * routes.state[0].load_price)
    return _shortlist(routes, (cost, rates.route, entry, entry, before, after), cutoff)


@inlined
def _offer_apart(
    model: Model, routes: Routes, rates: Rates, pickup: int, entry: int, blink: int, cutoff: int
) -> int:
    """The pickup after this entry, and its delivery after each later one."""
    rules, trace, state = model.vehicles.itinerary, routes.work.trace, routes.state[0]
    here, stop, end = trace[entry], rules.stops[pickup], start_of(model, rates.route) + 1
    there, delivery, mate = trace[here.next], unsigned(stop.mate), rules.stops[stop.mate]
    distance = wide(model.arriving[pickup, here.leaving]) + model.distance[pickup, there.reaching]
    distance -= here.distance
    if rates.base + distance * rates.distance >= cutoff:
        return cutoff
    inward = _drive(model, rates, model.arriving_duration[pickup, here.leaving])
    outward = _drive(model, rates, model.duration[pickup, there.reaching])
    leave, late = _released(here, max(stop.release, mate.release))
    drive, stay = inward + outward - here.drive, _stay(stop, here, there)
    leave, missed = served(rules, call_of(stop, stay), leave + inward)
    arrival, late = leave + outward, late + missed
    least_late = late + added_lateness(here, there, arrival)
    floor = estimate(model, routes, rates, Detour(distance, drive, stay, least_late))
    if floor >= cutoff:
        return cutoff

    overload = added_overload(model, routes, rates.kind, pickup, entry, wide(0), wide(0))
    later = wide(here.next)
    while later != end:
        here = trace[unsigned(later)]
        there = trace[here.next]
        leave, missed = served(rules, call_of(here, here.stay), arrival)
        late += max(missed - here.late, 0)
        on_leg = added_overload(model, routes, rates.kind, pickup, later, wide(0), wide(0))
        overload = max(overload, on_leg)
        penalty = priced(overload, state.load_price)
        if floor + penalty + priced(leave - mate.latest, state.time_price) >= cutoff:
            break
        more = wide(model.arriving[delivery, here.leaving]) - here.distance
        more += model.distance[delivery, there.reaching]
        if floor + penalty + more * rates.distance < cutoff and later & _BLINK_MASK != blink:
            inward = _drive(model, rates, model.arriving_duration[delivery, here.leaving])
            outward = _drive(model, rates, model.duration[delivery, there.reaching])
            call = call_of(mate, _stay(mate, here, there))
            onward, missed = served(rules, call, leave + inward)
            missed += late + added_lateness(here, there, onward + outward)
            longer = drive + inward + outward - here.drive
            detour = Detour(distance + more, longer, stay + call.stay, missed)
            cost = estimate(model, routes, rates, detour) + penalty
            cutoff = _shortlist(routes, (cost, rates.route, entry, later, 0, 0), cutoff)
        later, arrival = wide(here.next), leave + here.drive
    return cutoff


@inlined
def _offer_reloads(
    model: Model, routes: Routes, rates: Rates, customer: int, entry: int, cutoff: int
) -> int:
    """A new reload must have a stop on either side."""
    rules, following = model.vehicles.itinerary, routes.work.trace[entry].next
    for depot in range(1, len(rules.depots)):
        for side in range(2 if rules.reloads_at[rates.kind, depot] == depot else 0):
            if (following if side else entry) <= model.customers:
                before, after = (0, depot) if side else (depot, 0)
                cutoff = _offer_gap(model, routes, rates, customer, entry, before, after, cutoff)
    return cutoff


@inlined
def _least_lateness(routes: Routes, here: Any, stop: Any) -> int:
    """Most entries come too early in the day, and this finds so without a matrix."""
    there = routes.work.trace[here.next]
    return added_lateness(here, there, stop.earliest + stop.stay)


@inlined
def ask_route(
    model: Model, routes: Routes, route: int, customer: int, blink: int, cutoff: int
) -> int:
    """`customer` is no shipment's delivery."""
    rules, rates = model.vehicles.itinerary, rates_of(model, routes, route, customer)
    if rates.base - model.shortcut >= cutoff:
        return cutoff
    if not routes.route[route].is_traced:
        trace_route(model, routes, route)
    stop, entry, price = rules.stops[customer], start_of(model, route), routes.state[0].time_price
    end, may_reload = entry + 1, routes.route[route].reloads < rules.duties[rates.kind].reloads
    while entry != end:
        here = routes.work.trace[unsigned(entry)]
        least = rates.base + priced(here.leave - stop.latest, price)
        if least - model.shortcut >= cutoff:
            break
        least = rates.base + priced(_least_lateness(routes, here, stop), price)
        if least - model.shortcut < cutoff and entry & _BLINK_MASK != blink:
            cutoff = _offer_gap(model, routes, rates, customer, entry, wide(0), wide(0), cutoff)
            if stop.mate:
                cutoff = _offer_apart(model, routes, rates, customer, entry, blink, cutoff)
            if may_reload:
                cutoff = _offer_reloads(model, routes, rates, customer, entry, cutoff)
        entry = wide(here.next)
    return cutoff
