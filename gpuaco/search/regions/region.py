"""A region as a small dense model: a node for each free customer, then the fixed stretches.

Where a stretch could be driven either way, it gets a node at each end and a bond between them:
an arc so cheap that no search breaks it. It can then be turned round like any part of a route.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuaco.jit.decorators import compiled, inlined
from gpuaco.search.dense import dense_model
from gpuaco.search.driving import drive
from gpuaco.search.fleet.dense import fleet_model
from gpuaco.search.model import FORBIDDEN, Model, Records, Tour, wide, with_reload
from gpuaco.search.regions.cut import Cut
from gpuaco.search.regions.fleet_region import vehicles_of
from gpuaco.search.segment import NEVER, SEGMENT, Segment, join, read, write
from gpuaco.search.sparse import SparseModel, leg, on_vehicle

# A node stands for the places from `first` to `last` of the cut's stops, which may run backwards.
SPAN = np.dtype([("first", "i4"), ("last", "i4"), ("mate", "i4")], align=True)

BOND = -FORBIDDEN // 4


class Region(NamedTuple):
    cut: Cut
    spans: Records  # by node
    model: Model
    tour: Tour  # the routes as they were cut

    @property
    def has_bonds(self) -> bool:
        return not self.model.kinds

    @property
    def free_customers(self) -> Tour:
        """By node, as far as the last free one: its customer in the plan."""
        customers: Tour = np.r_[0, self.cut.stops[self.spans["first"][1 : self.cut.free + 1]]]
        return customers


def region_of(
    sparse: SparseModel,
    cut: Cut,
    fleet_size: int,
    radial_discount: float = 0.0,
    *,
    stop: Callable[[], bool] = bool,
) -> Region:
    """A large region raises `StoppedError` once `stop` says so."""
    most = 1 + cut.free + 2 * min(cut.free + len(cut.routes), len(cut.stops) - cut.free)
    spans, visits = np.zeros(most, SPAN), np.empty(most, SEGMENT)
    entries, exits, tour = np.zeros((3, most + len(cut.routes)), np.int32)
    can_turn = sparse.reversible and not sparse.ordered
    nodes = _lay_out(sparse, cut, can_turn, spans, visits, entries, exits, tour)
    if can_turn or nodes == cut.free + 1:
        exits = entries
    if sparse.kinds:
        vehicles, own_kinds = vehicles_of(sparse, cut, spans[:nodes], fleet_size)
        model = fleet_model(
            sparse, entries, exits, visits[:nodes], vehicles, cut.free, radial_discount, stop
        )
        ends = np.flatnonzero(tour == 0)[: len(cut.routes)]
        tour[ends] = -own_kinds[: len(ends)]
        tour = tour[: ends.max(initial=-1) + 1]
        if len(cut.reloads):  # its routes are then whole, so each stop keeps its place
            tour = with_reload(tour, cut.reloads[: len(tour)])  # type: ignore[arg-type, assignment]
        return Region(cut, spans, model, tour)
    model = dense_model(
        sparse, entries, exits, visits[:nodes], fleet_size, cut.free, radial_discount, stop
    )
    model, tour = model._replace(pinned=cut.shared), tour[: nodes - 1 + len(cut.routes)]
    if nodes > cut.free + 1:
        _bond(model, spans, tour)
    return Region(cut, spans, model, tour)


@compiled
def _bond(model: Model, spans: Records, tour: Tour) -> None:
    """Bond the two ends of each stretch, and the outer stretches of a shared route to the depot.

    The customer next to the depot is no anchor. Another region may move it, and a stop that was
    put beside it would then be left on a detour.
    """
    for node in range(model.free + 1, model.customers + 1):
        mate = wide(spans[node].mate)
        if mate:
            model.duration[node, mate], model.distance[node, mate] = 0, BOND
    place = 0
    for _ in range(model.pinned):
        if tour[place] > model.free:
            model.distance[0, tour[place]] = BOND
        while tour[place]:
            place += 1
        if tour[place - 1] > model.free:
            model.distance[tour[place - 1], 0] = BOND
        place += 1


@compiled
def _lay_out(
    sparse: SparseModel,
    cut: Cut,
    can_turn: bool,
    spans: Records,
    visits: Records,
    entries: Tour,
    exits: Tour,
    tour: Tour,
) -> int:
    """Number the nodes, and return how many there are, with the depot."""
    stops, free, nodes, first, length = cut.stops, 0, cut.free + 1, wide(0), 0
    visits[0] = sparse.visits[0]
    for route in range(len(cut.routes)):
        start, owes_spare = first, not cut.has_spare[route]
        own = on_vehicle(sparse, wide(cut.kinds[route]))
        while stops[first]:
            last, visit = first, read(sparse.visits[abs(stops[first])])
            while stops[last] < 0 and stops[last + 1] < 0:
                travel = leg(own, -wide(stops[last]), -wide(stops[last + 1])).ticks
                last += 1
                visit = join(True, visit, travel, read(sparse.visits[-stops[last]]))
            if stops[first] > 0:
                node = free = free + 1
            else:
                node, nodes = nodes, nodes + 1
                if owes_spare:
                    visit, owes_spare = _with_all_spare(sparse, stops, start, visit), False
            write(visits[node], visit, True)
            spans[node].first, spans[node].last = first, last
            entries[node], exits[node] = abs(stops[first]), abs(stops[last])
            tour[length], length = node, length + 1
            if can_turn and first < last:
                write(visits[nodes], Segment(0, 0, 0, 0, 0, 0, NEVER), True)
                spans[nodes].first, spans[nodes].last = last, first
                spans[node].mate, spans[nodes].mate, entries[nodes] = nodes, node, exits[node]
                tour[length], length, nodes = nodes, length + 1, nodes + 1
            first = last + 1
        first, length = first + 1, length + 1
    for place in range(first, len(stops)):  # the unserved
        free += 1
        visits[free] = sparse.visits[stops[place]]
        entries[free] = stops[place]
        exits[free] = stops[place]
        spans[free].first = spans[free].last = place
    return nodes


@inlined
def _with_all_spare(sparse: SparseModel, stops: Tour, start: int, stretch: Segment) -> Segment:
    """The stretch, as if it used up the spare capacity and duration of the route from `start`."""
    end = start
    while stops[end]:
        end += 1
    whole = drive(sparse, stops, start, end).whole
    load, time = max(sparse.capacity - whole.peak, 0), 0
    if sparse.timed and not sparse.windows:
        time = max(sparse.max_duration - whole.duration, 0)
    duration, delivery, pickup, peak, warp, earliest, latest = stretch
    return Segment(
        duration + time, delivery + load, pickup + load, peak + load, warp, earliest, latest
    )
