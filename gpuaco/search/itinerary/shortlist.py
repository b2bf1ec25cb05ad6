"""The few best-looking offers for a stop, and what one of them would make of its route."""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined, large
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.estimates import price_of
from gpuaco.search.itinerary.routes import AFTER, BEFORE, BETWEEN
from gpuaco.search.itinerary.walk import follow
from gpuaco.search.model import UNLIMITED, Model, start_of, unsigned, wide, with_reload
from gpuaco.search.penalties import Prices, assessed_penalty
from gpuaco.search.route_arrays import Routes
from gpuaco.search.rules.composition import UNESTIMATED, bound, is_in_force
from gpuaco.search.rules.protocol import Guest

NO_OFFER = 4 * UNLIMITED  # as an estimate


class Offer(NamedTuple):
    """A place for a stop and its estimate. The record type `OFFER` describes the fields."""

    estimate: int
    route: int
    after: int
    mate_after: int
    depot: int
    side: int


@inlined
def list_with(model: Model, routes: Routes, customer: int, offer: Any) -> int:
    """Write the route as the offer would make it, and count its stops."""
    trace, listed = routes.work.trace, routes.work.listed
    mate, entry = model.vehicles.itinerary.stops[customer].mate, start_of(model, offer.route)
    end, count, depot = entry + 1, wide(0), wide(0)
    while entry != end:
        if entry <= model.customers:
            listed[count], count, depot = with_reload(entry, depot), count + 1, 0
        else:
            depot = wide(trace[entry].depot)
        if entry == offer.after:
            depot = offer.depot if offer.side == BEFORE else depot
            listed[count], count, depot = with_reload(customer, depot), count + 1, 0
        if entry == offer.mate_after:
            if mate:
                depot = offer.depot if offer.side == BETWEEN else depot
                listed[count], count = with_reload(mate, depot), count + 1
            depot = offer.depot if offer.side == AFTER else 0
        entry = wide(trace[unsigned(entry)].next)
    return count


@inlined
def rise_to(model: Model, routes: Routes, route: int, found: Assessment) -> int:
    """What the plan would pay more if the route were assessed so."""
    state, totals = routes.state[0], routes.route[route]
    penalty = assessed_penalty(Prices(state.load_price, state.time_price), found) - totals.penalty
    return wide(found.cost - totals.cost + penalty + (0 if totals.stops else model.vehicle_cost))


@large
def exact_rise(model: Model, routes: Routes, customer: int, offer: Offer) -> int:
    kind = wide(model.vehicles.slots[offer.route].kind)
    count = list_with(model, routes, customer, offer)
    found = follow(model, kind, routes.work.listed, wide(0), count).found
    return rise_to(model, routes, offer.route, found)


@inlined
def _with_all_rules(model: Model, routes: Routes, customer: int, offer: Offer, cutoff: int) -> int:
    """Give the offer's exact price, unless the rules' bounds already put it past the cutoff."""
    kind, start = wide(model.vehicles.slots[offer.route].kind), start_of(model, offer.route)
    if not offer.depot:
        guest = Guest(customer, kind, start, offer.after, offer.mate_after)
        if offer.estimate + price_of(routes, bound(model, guest, routes.work.trace)) >= cutoff:
            return NO_OFFER
    return exact_rise(model, routes, customer, offer)


@inlined
def shortlist(model: Model, routes: Routes, customer: int, offer: Offer, cutoff: int) -> int:
    """Keep the offer if it beats the cutoff, and return the new cutoff."""
    if model.has_optional_rules and offer.estimate < cutoff and is_in_force(model, UNESTIMATED):
        offer = Offer(_with_all_rules(model, routes, customer, offer, cutoff), *offer[1:])
    if offer.estimate >= cutoff:
        return cutoff
    offers = routes.work.offers
    place = len(offers) - 1
    while place and offers[place - 1].estimate > offer.estimate:
        offers[place] = offers[place - 1]
        place -= 1
    own = offers[place]
    own.estimate, own.route, own.after, own.mate_after, own.depot, own.side = offer
    return wide(min(cutoff, offers[len(offers) - 1].estimate))
