"""A large plan that changes a few routes at a time, and knows which region holds what.

A region either holds a route alone, or shares it with others. In a shared route it moves only
its own free customers, and the fixed customers beside them are anchors that nobody may move.
"""

from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import called, compiled
from gpuaco.search.driving import drive
from gpuaco.search.model import Records, Tour, customer_of, reload_of, wide, with_reload
from gpuaco.search.sparse import SparseModel, on_vehicle

STOP = np.dtype(
    [
        ("succ", "i4"),  # 0 at the end of a route
        ("route", "i4"),  # LEFT_OUT if it has none
        ("free_in", "i4"),  # the number of the region that may move it, or 0
        ("anchors", "i2"),  # how many sides of it are another region's
        ("reload", "i2"),  # the depot of a reload just before it
    ],
    align=True,
)
ROUTE = np.dtype(
    [
        ("length", "f8"),
        ("first", "i4"),
        ("stops", "i4"),
        ("kind", "i4"),
        ("is_broken", "i4"),
        ("holders", "i4"),  # the regions that share it, or ALONE
        ("lent_to", "i4"),  # the one region that may use its spare capacity and duration
        ("freed", "i4"),  # scratch: its free customers in the region being cut
    ],
    align=True,
)
TOTALS = np.dtype([("length", "f8"), ("routes", "i8"), ("broken", "i8")], align=True)

ALONE = -1
LEFT_OUT = -1  # so it stands for the last route, which is never used


class LinkedPlan(NamedTuple):
    stop: Records
    route: Records
    totals: Records
    numbers: Tour  # those of the unused routes, from place `routes` on


def linked_plan(sparse: SparseModel, tour: Tour, fleet_size: int) -> LinkedPlan:
    """Link a tour's stops into a plan that will never have more than `fleet_size` routes."""
    routes = max(fleet_size, int(np.count_nonzero(tour <= 0)))
    stop, route = np.zeros(len(sparse.visits), STOP), np.zeros(routes + 1, ROUTE)
    stop["route"] = LEFT_OUT
    plan = LinkedPlan(stop, route, np.zeros(1, TOTALS), np.arange(routes, dtype=np.int32))
    _load(sparse, plan, tour)
    return plan


def plan_tour(plan: LinkedPlan) -> Tour:
    tour = np.empty(plan.route["stops"].sum() + plan.totals["routes"][0], np.int32)
    _store(plan, tour)
    return tour


@called
def set_route(
    sparse: SparseModel, plan: LinkedPlan, number: int, stops: Tour, start: int, end: int
) -> None:
    """Make `stops[start:end]` the route of this number. `stops[end]` gives its kind."""
    route, totals, kind = plan.route[number], plan.totals[0], -wide(stops[end])
    driven, route.kind = drive(on_vehicle(sparse, kind), stops, start, end), kind
    totals.length += driven.length - route.length
    totals.broken += wide(driven.is_broken) - route.is_broken
    route.length, route.is_broken = driven.length, driven.is_broken
    route.first, route.stops = customer_of(wide(stops[start])), end - start
    for place in range(start, end):
        stop = plan.stop[customer_of(wide(stops[place]))]
        stop.succ, stop.route = customer_of(wide(max(stops[place + 1], 0))), number
        stop.reload = reload_of(wide(stops[place]))


@called
def drop_route(plan: LinkedPlan, number: int) -> None:
    route, totals = plan.route[number], plan.totals[0]
    totals.length -= route.length
    totals.broken -= route.is_broken
    totals.routes -= 1
    plan.numbers[totals.routes] = number
    route.length = route.is_broken = route.first = route.stops = 0


@called
def add_routes(sparse: SparseModel, plan: LinkedPlan, tour: Tour) -> None:
    totals, start = plan.totals[0], wide(0)
    for end in range(len(tour)):
        if tour[end] <= 0:
            if start < end:
                set_route(sparse, plan, wide(plan.numbers[totals.routes]), tour, start, end)
                totals.routes += 1
            start = end + 1


@compiled
def _load(sparse: SparseModel, plan: LinkedPlan, tour: Tour) -> None:
    add_routes(sparse, plan, tour)


@compiled
def _store(plan: LinkedPlan, tour: Tour) -> None:
    """Write the plan's tour, and add its length up afresh to be rid of rounding errors."""
    place, plan.totals[0].length = 0, 0.0
    for route in plan.route:
        customer = route.first
        while customer:
            tour[place] = with_reload(wide(customer), wide(plan.stop[customer].reload))
            customer, place = plan.stop[customer].succ, place + 1
        if route.stops:
            tour[place], place = -route.kind, place + 1
            plan.totals[0].length += route.length
