"""Goods of different kinds are never aboard at once."""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.legs import reload_before
from gpuaco.search.model import Records, Tour, customer_of, wide
from gpuaco.search.rules.protocol import Guest, Layout, Walk, breached, numbered, stop_at

FIELDS = [("kind_of_goods", "i4"), ("is_supplied", "?"), ("collects", "?")]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if problem.goods:
        stops["kind_of_goods"] = numbered(problem.goods, layout)
        stops["is_supplied"] = problem.is_supplied[layout.rows]
        stops["collects"] = problem.collects[layout.rows]
    return bool(problem.goods)


class _Hold(NamedTuple):
    """What is aboard. Leg 2i ends at any reload before place i, and leg 2i + 1 at that place."""

    goods: int
    last_leg: int
    conflicts: int  # so far


@inlined
def _loaded(hold: _Hold, goods: int, first_leg: int, last_leg: int) -> _Hold:
    if not goods:
        return hold
    if first_leg > hold.last_leg or goods == hold.goods:
        return _Hold(goods, max(last_leg, hold.last_leg), hold.conflicts)
    return _Hold(hold.goods, hold.last_leg, hold.conflicts + 1)


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    hold, trip_end = _Hold(wide(0), wide(-1), wide(0)), walk.start
    for place in range(walk.start, walk.end):
        while trip_end == place or not _ends_trip(model, walk, stops, trip_end):
            stop = stop_at(model, stops, trip_end)
            hold = _loaded(
                hold, wide(stop.kind_of_goods * stop.is_supplied), 2 * place + 1, 2 * trip_end + 1
            )
            trip_end += 1
        stop, last_leg = stop_at(model, stops, place), 2 * trip_end
        if stop.mate > 0 and stop.kind_of_goods:
            unloaded = place
            while unloaded < walk.end and customer_of(wide(stops[unloaded])) != stop.mate:
                unloaded += 1
            last_leg = 2 * unloaded + 1
        if stop.mate > 0 or stop.collects:
            hold = _loaded(hold, wide(stop.kind_of_goods), 2 * place + 2, last_leg)
    return breached(model, hold.conflicts)


@inlined
def _ends_trip(model: Any, walk: Walk, stops: Tour, place: int) -> bool:
    rules = model.vehicles.itinerary
    return place == walk.end or reload_before(rules, walk.kind, wide(stops[place])) > 0


@inlined
def survey(model: Any, guest: Guest, trace: Records) -> Assessment:
    """Where no vehicle reloads, all goods from the depot are aboard at the start."""
    rules, entry, has_other, has_same = model.vehicles.itinerary, guest.start, False, False
    own = rules.stops[guest.customer].kind_of_goods * rules.stops[guest.customer].is_supplied
    while own and len(rules.depots) == 1 and entry != guest.start + 1:
        if entry <= model.customers:
            goods = rules.stops[entry].kind_of_goods * rules.stops[entry].is_supplied
            has_other, has_same = has_other or goods != 0, has_same or goods == own
        entry = wide(trace[entry].next)
    return breached(model, wide(has_other and not has_same))
