"""What a plan under search keeps for the rules of an itinerary."""

import numpy as np

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import Assessment
from gpuaco.search.itinerary.walk import Followed, followed_inline
from gpuaco.search.model import Model, start_of, wide, with_reload
from gpuaco.search.route_arrays import Routes, Workspace
from gpuaco.search.rules.composition import TRACE_FIELDS
from gpuaco.search.segment import Segment

ITINERARY_FIELDS = [("driving", "i8"), ("busy", "i8"), ("reloads", "i4"), ("is_traced", "i4")]

# A route's start, one of its stops or reloads, or its end.
ENTRY = np.dtype(
    [
        ("next", "u4"),
        ("reaching", "u4"),  # its column in the matrices
        ("leaving", "u4"),  # and its row
        ("depot", "u4"),  # if it is a reload
        ("distance", "i4"),  # to the next entry
        ("drive", "i4"),
        ("first_gap", "i4"),
        ("end_gap", "i4"),
        ("rank_so_far", "i4"),  # the highest of the lowest ranks up to here
        ("rank_to_come", "i4"),  # and the lowest of the highest after it
        ("is_sealed", "i4"),  # whether its trip has left already
        ("has_goods_to_come", "i4"),  # that are aboard, so that no reload may come before them
        ("location", "i8"),
        ("earliest", "i8"),
        ("latest", "i8"),
        ("stay", "i8"),
        ("leave", "i8"),  # the earliest departure
        ("late", "i8"),  # by how much the vehicle misses it
        ("last_arrival", "i8"),  # that makes the rest of the route no later
        ("busy", "i8"),  # driving and service since the trip left its depot
        ("last_departure", "i8"),  # from that depot, which makes the trip so far no later
        *TRACE_FIELDS,
    ],
    align=True,
)
# Under the forward clock the times above are hopeful ones, and these are those of the timetable.
_FORWARD_ENTRY = np.dtype(
    [
        *(field for field in ENTRY.descr if field[0]),
        ("before", "u4"),
        ("planned_drive", "i4"),  # to the next entry, after the route's present start
        ("own_stay", "i8"),  # for the route's type of vehicle
        ("due", "f8"),
        ("late_rate", "f8"),
        ("planned", "f8"),  # the departure after the route's present start
        ("soonest", "f8"),  # and after its earliest
        ("reached", "f8"),  # the arrival before that one
        ("worked", "f8"),  # driving and service from the start until it is left
        ("driven", "f8"),
        ("charged", "f8"),  # for lateness so far, at the soonest
        ("warped", "f8"),
        ("last_start", "f8"),  # of the route, which makes no stop so far any later
        ("last_reach", "f8"),  # the last arrival that keeps the deadlines from here on
        ("punctual", "f8"),  # and the last that adds no lateness
        ("rate_ahead", "f8"),  # for a tick after that
        ("earliest_end", "f8"),  # of the route, however early the vehicle came here
    ],
    align=True,
)
# A place for a stop, or for the two of a shipment.
OFFER = np.dtype(
    [
        ("estimate", "i8"),
        ("route", "i8"),
        ("after", "i8"),  # the entry that it follows
        ("mate_after", "i8"),
        ("depot", "i8"),  # of a new reload
        ("side", "i8"),  # where that is
    ],
    align=True,
)
NO_RELOAD, BEFORE, AFTER, BETWEEN = range(4)  # sides; the last is between a shipment's stops

# The columns of `Workspace.loads`, for the leg that leaves an entry. Each is within its trip.
ON_BOARD, PEAK_SO_FAR, PEAK_TO_COME, TO_DELIVER, COLLECTED_SO_FAR = range(5)


def new_workspace(model: Model, nodes: int) -> Workspace:
    entries, rules = nodes + model.customers + 1, model.vehicles.itinerary
    return Workspace(
        trace=np.empty(entries, _FORWARD_ENTRY if model.has_forward_clock else ENTRY),
        loads=np.empty((entries, rules.capacities.shape[1], 5), np.int64),
        listed=np.empty(model.customers, np.int32),
        offers=np.zeros(rules.shortlist, OFFER),
        candidates=np.empty(model.fleet_size + 1, np.int64),
        asked=np.zeros(model.fleet_size + 1, np.int64),
    )


@inlined
def record_totals(routes: Routes, route: int, followed: Followed) -> None:
    """Charge the plan the change in the route's cost. `reprice` the route afterwards."""
    totals = routes.route[route]
    routes.state[0].cost += followed.found.cost - totals.cost
    totals.cost, totals.overload, totals.overstay = followed.found
    totals.duration, totals.distance = followed.whole.duration, followed.distance
    totals.driving, totals.busy = followed.driving, followed.busy
    totals.earliest = followed.whole.earliest
    totals.reloads, totals.is_traced = followed.reloads, 0


@inlined
def not_driven() -> Followed:
    zero = wide(0)
    whole = Segment(zero, zero, zero, zero, zero, zero, zero)
    return Followed(Assessment(zero, zero, zero), whole, 0.0, zero, zero, zero, zero)


@inlined
def follow_route(model: Model, routes: Routes, route: int) -> None:
    """Bring a route's totals up to date, after reloads that it cannot make are moved or dropped.

    Only a stop that was just moved can have such a reload, so the journal has it already.
    """
    kind, listed = wide(model.vehicles.slots[route].kind), routes.work.listed
    node, count = wide(routes.node[start_of(model, route)].succ), wide(0)
    while node <= model.customers:
        here = routes.node[node]
        if here.reload:
            here.reload = model.vehicles.itinerary.reloads_at[kind, here.reload] if count else 0
        listed[count], count = with_reload(node, wide(here.reload)), count + 1
        node = wide(here.succ)
    followed = followed_inline(model, kind, listed, wide(0), count) if count else not_driven()
    record_totals(routes, route, followed)
