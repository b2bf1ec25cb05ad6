"""Locked stops keep their order, and a vehicle that has left keeps to the goods that it has."""

from typing import Any

from gpuaco.jit.decorators import inlined
from gpuaco.model.commitments import ABOARD, AFTER_SERVED, AT_DEPOT
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.legs import reload_before
from gpuaco.search.model import Records, Tour, wide
from gpuaco.search.rules.protocol import Layout, Walk, breached, stop_at

FIELDS = [
    ("lowest_rank", "i4"),  # no stop may follow one whose lowest rank is above its own highest
    ("highest_rank", "i4"),
    ("reload", "i4"),  # the depot of the reload before a served stop
    ("cargo", "i4"),  # where its goods are
]


def fill(stops: Records, problem: Problem, layout: Layout) -> bool:
    if not (bound := problem.commitments):
        return False
    stops["cargo"] = bound.cargo[layout.rows]
    stops["lowest_rank"], stops["highest_rank"] = bound.ranks[layout.rows].T
    for depot, row in enumerate(layout.depot_rows[1:], 1):
        stops["reload"][bound.reloads[layout.rows] == row] = depot
    return bool(bound.is_locked.any())


@inlined
def lacks_goods(stop: Any, is_sealed: bool) -> bool:
    """A trip is sealed if it has left already. It has its own goods aboard, and takes no others."""
    return bool(stop.cargo == (AT_DEPOT if is_sealed else ABOARD))


@inlined
def judge(model: Any, walk: Walk, stops: Tour) -> Assessment:
    rules = model.vehicles.itinerary
    has_left = rules.duties[walk.kind].has_left != 0
    count, rank, is_sealed = wide(0), 0, has_left
    for place in range(walk.start, walk.end):
        stop = stop_at(model, stops, place)
        depot = reload_before(rules, walk.kind, wide(stops[place])) if place > walk.start else 0
        is_served = stop.highest_rank < AFTER_SERVED
        count += rank > stop.highest_rank or (is_served and depot != stop.reload)
        rank = max(rank, stop.lowest_rank)
        is_sealed = (is_sealed and not depot) or (is_served and has_left)
        count += lacks_goods(stop, is_sealed)
    return breached(model, count)
