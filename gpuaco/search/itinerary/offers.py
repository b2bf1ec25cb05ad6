"""Ask a route for its best-looking places for a stop or a shipment, and keep a shortlist.

Each function takes the `cutoff` that an estimate must beat, and returns the new one.
"""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import paced
from gpuaco.search.forward.foresight import foresee_route, foreseen
from gpuaco.search.itinerary.estimates import (
    Detour,
    Rates,
    added_lateness,
    added_overload,
    breaks_cargo,
    breaks_order,
    estimate,
    rates_of,
)
from gpuaco.search.itinerary.labels import Call, call_of, single_window
from gpuaco.search.itinerary.routes import AFTER, BEFORE, BETWEEN, NO_RELOAD
from gpuaco.search.itinerary.shortlist import NO_OFFER, Offer, exact_rise, shortlist
from gpuaco.search.itinerary.trace import served, trace_route
from gpuaco.search.model import Model, start_of, unsigned, wide
from gpuaco.search.penalties import priced
from gpuaco.search.route_arrays import Routes
from gpuaco.search.rules.composition import LOCKS, is_in_force
from gpuaco.search.sparse import reload_sites

_FEW_CUSTOMERS = 12
_SPLITS = 12  # with a blink under this, a new reload may come in the middle of a trip


class _Way(NamedTuple):
    """The times of a vehicle that has gone from an entry through the new calls so far."""

    leave: int
    late: int
    drive: int  # beyond that of the leg which it replaces
    stay: int


@inlined
def _blinks(model: Model, entry: int, blink: int) -> bool:
    """Skip one entry in 64, by a random `blink`. A tiny plan has so few that it skips one in 8."""
    return blink >= 0 and not (entry ^ blink) & (63 if model.customers > _FEW_CUSTOMERS else 7)


@inlined
def _drive(model: Model, rates: Rates, ticks: int) -> int:
    return paced(model.vehicles.kinds[rates.kind], wide(ticks)) if model.timed else 0


@inlined
def _saved(model: Model, here: Any) -> int:
    """The drive that a new stop after this entry takes the place of."""
    if model.has_forward_clock:
        return wide(here.planned_drive)
    return wide(here.drive)


@inlined
def _offer(
    model: Model,
    routes: Routes,
    rates: Rates,
    customer: int,
    offer: Offer,
    penalty: int,
    cutoff: int,
) -> int:
    """Shortlist an offer, whose estimate holds this `penalty` for overload."""
    if model.has_forward_clock and offer.estimate < cutoff:  # which was only hopeful
        # A tiny plan can afford exact prices, which see a gain from a wholly different start.
        if offer.depot or model.customers <= _FEW_CUSTOMERS:
            offer = Offer(exact_rise(model, routes, customer, offer), *offer[1:])
        else:
            offer = Offer(foreseen(model, routes, rates, customer, offer) + penalty, *offer[1:])
    return shortlist(model, routes, customer, offer, cutoff)


@inlined
def _on_to(model: Model, rates: Rates, way: _Way, ticks: int, call: Call) -> _Way:
    drive = _drive(model, rates, ticks)
    leave, late = served(model.vehicles.itinerary, call, way.leave + drive)
    return _Way(leave, way.late + late, way.drive + drive, way.stay + call.stay)


@inlined
def _on_to_reload(
    model: Model, rates: Rates, way: _Way, origin: int, depot: int, release: int
) -> _Way:
    rules = model.vehicles.itinerary
    hours, loading = rules.depots[depot], rules.duties[rates.kind].reload_time
    call = single_window(max(hours.earliest, release - loading), hours.latest, loading)
    return _on_to(model, rates, way, model.duration[origin, reload_sites(model, depot)[1]], call)


@inlined
def _stay(stop: Any, here: Any, there: Any) -> int:
    """The stop's stay between two entries. Beside one at its location, one setup serves both."""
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
    depot: int,
    side: int,
    cutoff: int,
) -> int:
    """The customer, and at once any mate, after this entry; with a reload on this side of it."""
    rules, here = model.vehicles.itinerary, routes.work.trace[entry]
    there, stop = routes.work.trace[here.next], rules.stops[customer]
    last, origin, target = unsigned(stop.mate or customer), wide(here.leaving), wide(there.reaching)
    (leaving, reaching), inner = reload_sites(model, depot), customer
    distance = -wide(here.distance)
    if side == BEFORE:
        origin, distance = leaving, distance + model.distance[here.leaving, reaching]
    elif side == AFTER:
        target, distance = reaching, distance + model.distance[leaving, there.reaching]
    elif side == BETWEEN:
        inner, distance = leaving, distance + model.distance[customer, reaching]
    distance += wide(model.arriving[customer, origin]) + model.distance[last, target]
    distance += model.distance[inner, last] if stop.mate else 0
    least = rates.base + distance * rates.distance
    if least >= cutoff:
        return cutoff
    overload = added_overload(model, routes, rates.kind, customer, entry, side)
    if is_in_force(model, LOCKS) and (breaks_order(here, stop) or breaks_cargo(here, stop, side)):
        overload += model.vehicles.breach
    penalty = int(overload * routes.state[0].load_price)
    if least + penalty >= cutoff:
        return cutoff

    mate = rules.stops[last]
    release = stop.release if side == BETWEEN else max(stop.release, mate.release)
    way = _Way(here.leave, wide(0), -_saved(model, here), wide(0))
    if side == BEFORE:
        way = _on_to_reload(model, rates, way, wide(here.leaving), depot, release)
    else:
        way = _Way(*_released(here, release), way.drive, way.stay)
    call = call_of(stop, _stay(stop, here, there))
    way = _on_to(model, rates, way, model.arriving_duration[customer, origin], call)
    if side == BETWEEN:
        way = _on_to_reload(model, rates, way, customer, depot, mate.release)
    if stop.mate:
        call = call_of(mate, _stay(mate, stop, there))
        way = _on_to(model, rates, way, model.duration[inner, last], call)
    if side == AFTER:
        way, last = _on_to_reload(model, rates, way, wide(last), depot, wide(0)), leaving
    onward = _drive(model, rates, model.duration[last, there.reaching])
    late = way.late + added_lateness(here, there, way.leave + onward)
    cost = estimate(model, routes, rates, Detour(distance, way.drive + onward, way.stay, late))
    offer = Offer(cost + penalty, rates.route, entry, entry, depot, side)
    return _offer(model, routes, rates, customer, offer, penalty, cutoff)


@inlined
def _with_delivery(
    model: Model,
    routes: Routes,
    rates: Rates,
    delivery: int,
    entry: int,
    depot: int,
    way: _Way,
    distance: int,
    room: int,
) -> int:
    """The estimate for a shipment whose pickup has added this `distance`, and led to this `way`.

    Its delivery follows the entry, after a reload at any `depot`. It is `NO_OFFER` if the further
    distance alone costs more than there is `room` for.
    """
    here, stop = routes.work.trace[unsigned(entry)], model.vehicles.itinerary.stops[delivery]
    there, origin, more = routes.work.trace[here.next], wide(here.leaving), -wide(here.distance)
    if depot:
        way = _on_to_reload(model, rates, way, origin, depot, stop.release)
        origin, reaching = reload_sites(model, depot)
        more += model.distance[here.leaving, reaching]
    more += wide(model.arriving[delivery, origin]) + model.distance[delivery, there.reaching]
    if more * rates.distance >= room:
        return NO_OFFER
    call = call_of(stop, _stay(stop, here, there))
    way = _on_to(model, rates, way, model.arriving_duration[delivery, origin], call)
    onward = _drive(model, rates, model.duration[delivery, there.reaching])
    late = way.late + added_lateness(here, there, way.leave + onward)
    return estimate(
        model, routes, rates, Detour(distance + more, way.drive + onward, way.stay, late)
    )


@inlined
def _offer_apart(
    model: Model,
    routes: Routes,
    rates: Rates,
    pickup: int,
    entry: int,
    blink: int,
    cutoff: int,
) -> int:
    """The pickup after this entry, and its delivery after each later one."""
    rules, trace, state = model.vehicles.itinerary, routes.work.trace, routes.state[0]
    here, stop, end = trace[entry], rules.stops[pickup], start_of(model, rates.route) + 1
    there, delivery, mate = trace[here.next], unsigned(stop.mate), rules.stops[stop.mate]
    distance = wide(model.arriving[pickup, here.leaving]) + model.distance[pickup, there.reaching]
    distance -= here.distance
    if rates.base + distance * rates.distance >= cutoff:
        return cutoff
    if is_in_force(model, LOCKS) and breaks_order(here, stop):
        return cutoff
    inward = _drive(model, rates, model.arriving_duration[pickup, here.leaving])
    outward = _drive(model, rates, model.duration[pickup, there.reaching])
    leave, late = _released(here, max(stop.release, mate.release))
    drive, stay = inward + outward - _saved(model, here), _stay(stop, here, there)
    leave, missed = served(rules, call_of(stop, stay), leave + inward)
    arrival, late = leave + outward, late + missed
    least_late = late + added_lateness(here, there, arrival)
    floor = estimate(model, routes, rates, Detour(distance, drive, stay, least_late))
    if floor >= cutoff:
        return cutoff

    overload = added_overload(model, routes, rates.kind, pickup, entry, wide(NO_RELOAD))
    later, splits = wide(here.next), rates.may_reload and blink < _SPLITS
    while later != end:
        here = trace[unsigned(later)]
        leave, missed = served(rules, call_of(here, here.stay), arrival)
        late += max(missed - here.late, 0)
        on_leg = added_overload(model, routes, rates.kind, pickup, later, wide(NO_RELOAD))
        overload = max(overload, on_leg)
        penalty = priced(overload, state.load_price)
        if floor + penalty + priced(leave - mate.latest, state.time_price) >= cutoff:
            break
        # A reload just before the delivery gets round a missing road, or waits for its release.
        for depot in range(len(rules.depots) if splits and later <= model.customers else 1):
            if rules.reloads_at[rates.kind, depot] != depot or _blinks(model, later, blink):
                continue
            if is_in_force(model, LOCKS) and breaks_order(here, mate):
                continue
            way = _Way(leave, late, drive - _saved(model, here), stay)
            room = cutoff - floor - penalty
            cost = _with_delivery(model, routes, rates, delivery, later, depot, way, distance, room)
            offer = Offer(
                cost + penalty, rates.route, entry, later, depot, BETWEEN if depot else NO_RELOAD
            )
            cutoff = _offer(model, routes, rates, pickup, offer, penalty, cutoff)
        later, arrival = wide(here.next), leave + here.drive
    return cutoff


@inlined
def _offer_reloads(
    model: Model, routes: Routes, rates: Rates, customer: int, entry: int, splits: bool, cutoff: int
) -> int:
    """A new reload has a stop on either side. The customer goes alone, or `splits` a trip."""
    rules = model.vehicles.itinerary
    follows_stop = entry <= model.customers
    leads_stop = routes.work.trace[entry].next <= model.customers
    if follows_stop and leads_stop and not splits:
        return cutoff
    for depot in range(1, len(rules.depots)):
        for side in range(BEFORE, BETWEEN + (rules.stops[customer].mate != 0)):
            is_possible = follows_stop if side == BEFORE else leads_stop or side == BETWEEN
            if is_possible and rules.reloads_at[rates.kind, depot] == depot:
                cutoff = _offer_gap(model, routes, rates, customer, entry, depot, side, cutoff)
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
    """Shortlist the route's best places for a single stop, or for a pickup and its delivery."""
    if not routes.route[route].is_traced:
        trace_route(model, routes, route)
        if model.has_forward_clock:
            foresee_route(model, routes, route)
    rules, rates = model.vehicles.itinerary, rates_of(model, routes, route, customer)
    stop, entry, price = rules.stops[customer], start_of(model, route), routes.state[0].time_price
    end = entry + 1
    while entry != end:
        here = routes.work.trace[unsigned(entry)]
        least = rates.base + priced(here.leave - stop.latest, price)
        if least - model.shortcut >= cutoff:
            break
        least = rates.base + priced(_least_lateness(routes, here, stop), price)
        if least - model.shortcut < cutoff and not _blinks(model, entry, blink):
            none = wide(NO_RELOAD)
            cutoff = _offer_gap(model, routes, rates, customer, entry, none, none, cutoff)
            if stop.mate:
                cutoff = _offer_apart(model, routes, rates, customer, entry, blink, cutoff)
            if rates.may_reload:
                splits = blink < _SPLITS
                cutoff = _offer_reloads(model, routes, rates, customer, entry, splits, cutoff)
        entry = wide(here.next)
    return cutoff
