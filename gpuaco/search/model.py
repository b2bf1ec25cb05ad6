"""A problem as compiled code sees it: dense integer arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import inlined
from gpuaco.search.fleet.vehicles import REQUIRED, KindRecord, Vehicles, paced

Records = NDArray[Any]
Integers = NDArray[np.int64]
Nodes = NDArray[np.uint32]  # unsigned, so that numba drops its check for negative indices
Matrix = NDArray[np.int32]

# A tour lists each route's customers and then a 0, or in a fleet minus the route's kind of vehicle.
# Further zeros are padding. A customer that is left out does not appear.
# Where vehicles reload, a stop's upper bits name the depot of any reload just before it.
Tour = NDArray[np.int32]
RouteList = list[list[int]]

_CUSTOMER_BITS = 20
_CUSTOMER_MASK = (1 << _CUSTOMER_BITS) - 1
MOST_RELOAD_DEPOTS = (1 << (31 - _CUSTOMER_BITS)) - 1

FORBIDDEN = 1 << 30
UNLIMITED = 1 << 60
LONGEST_ARC = FORBIDDEN // 64  # so that a forbidden arc costs as much as 64 of the longest roads

# Arrays hold 32-bit numbers, and helpers take 64-bit ones. numba compiles a helper once more for
# each type that it is given, so compiled code widens what it reads before it passes it on.
wide = cast(Callable[[Any], int], np.int64)


class Model(NamedTuple):
    """A dense problem. A fleet's starts and ends follow the customers; site 0 is the nearest."""

    distance: Matrix
    arriving: Matrix  # the transpose, so that all arcs at a customer lie in two rows
    duration: Matrix
    arriving_duration: Matrix  # its transpose
    visits: Records  # each node as a segment
    neighbours: Nodes  # the nearest customers, nearest first
    predecessors: Nodes  # those best visited just before, which differ only with windows
    successors: Nodes
    customers: int
    free: int  # later customers stand for a region's fixed stretches, and are never removed
    fleet_size: int
    pinned: int  # so many routes, the first ones, must keep their fixed stretches in order
    capacity: int
    max_duration: int
    vehicle_cost: int
    shortcut: int  # the most that visiting one more customer can save
    vehicles: Vehicles  # NO_FLEET for one depot, one kind of vehicle and one load
    timed: bool  # whether durations matter
    ordered: bool  # whether the order of stops matters beyond their arcs
    windows: bool
    needs_segments: bool  # whether order matters for more than the windows, as for a mixed load

    @property
    def has_fleet(self) -> bool:
        """Whether vehicles differ. Compiled code sees a constant, on its own argument only."""
        return self.vehicles is not None

    @property
    def has_itinerary(self) -> bool:
        """Whether routes are walked. Compiled code sees a constant, on its own argument only."""
        return self.has_fleet and self.vehicles.itinerary is not None

    @property
    def has_optional_rules(self) -> bool:
        """Whether the walker has rules that not all itineraries have. It is a constant as well."""
        return self.has_itinerary and self.vehicles.itinerary.in_force is not None

    @property
    def has_forward_clock(self) -> bool:
        """Whether routes are timed by driving them from a start. This too is a constant."""
        return self.has_itinerary and self.vehicles.itinerary.forward is not None

    @property
    def is_dense(self) -> bool:
        return True

    @property
    def kinds(self) -> int:
        """How many kinds of vehicle it tells apart. This and the rest are for Python alone."""
        return len(self.vehicles.kinds) if self.has_fleet else 0

    @property
    def prizes(self) -> Integers:
        """By node: what it costs to leave the stop out, or `REQUIRED`."""
        if self.has_fleet:
            return self.vehicles.needs["prize"]
        return np.full(self.customers + 1, REQUIRED)

    @property
    def has_reloads(self) -> bool:
        return self.has_itinerary and len(self.vehicles.itinerary.depots) > 1

    @property
    def is_walked(self) -> bool:
        """Whether only a walk along a route can judge it, so that no move has a quick price."""
        return self.has_itinerary

    @property
    def is_symmetric(self) -> bool:
        """Whether a route is the same when it is turned round."""
        return self.arriving is self.distance and not self.windows

    @property
    def most_routes(self) -> int:
        """The most routes of a plan. A fleet may have more vehicles to choose from."""
        return self.vehicles.most_routes if self.has_fleet else self.fleet_size

    def with_most_routes(self, count: int) -> "Model":
        if self.has_fleet:
            return self._replace(vehicles=self.vehicles._replace(most_routes=count))
        return self._replace(fleet_size=count)


_RULES_FROM = Model._fields.index("timed")


@inlined
def with_rules(model: Model, timed: bool, ordered: bool, windows: bool, segments: bool) -> Model:
    """Given constants, this lets the compiler drop the code of the rules that are off."""
    rules = timed, ordered, windows, segments
    return Model(*(model[:_RULES_FROM] + rules))  # type: ignore[arg-type]


@inlined
def unsigned(index: int) -> int:
    """Tell the compiler that a 64-bit index is not negative, which saves it a check."""
    return wide(np.uint32(index))


@inlined
def site(model: Model, node: int) -> int:
    """A node's row in the matrices: the two ends of every route are depots."""
    if model.has_fleet:
        return wide(model.vehicles.sites[np.uint32(node)])
    return unsigned(node if node <= model.customers else 0)


@inlined
def arc(model: Model, origin: int, target: int) -> int:
    return wide(model.distance[site(model, origin), site(model, target)])


@inlined
def travel(model: Model, origin: int, target: int) -> int:
    return model.duration[site(model, origin), site(model, target)] if model.timed else 0


@inlined
def travel_on(model: Model, route: int, origin: int, target: int) -> int:
    """The travel time at the speed of the route's vehicle."""
    ticks = model.duration[site(model, origin), site(model, target)] if model.timed else 0
    return at_pace(model, route, wide(ticks))


@inlined
def at_pace(model: Model, route: int, ticks: int) -> int:
    """The time that the route's vehicle takes for a way of so many ticks."""
    if model.has_fleet:
        return paced(kind_of(model, route), ticks)
    return ticks


@inlined
def length_cost(model: Model, route: int, length: int) -> int:
    if model.has_fleet:
        return int(length * kind_of(model, route).distance_cost)
    return length


@inlined
def opening_cost(model: Model, route: int) -> int:
    """What a plan pays for giving this route its first stop."""
    if model.has_fleet:
        return model.vehicle_cost + kind_of(model, route).fixed_cost
    return model.vehicle_cost


@inlined
def is_barred(model: Model, route: int, customer: int) -> bool:
    if model.has_fleet:
        return bool(model.vehicles.barred[customer, model.vehicles.slots[route].kind])
    return False


@inlined
def route_limit(model: Model) -> int:
    """The most routes that a plan may have, for compiled code."""
    if model.has_fleet:
        return model.vehicles.most_routes
    return model.fleet_size


@inlined
def start_of(model: Model, route: int) -> int:
    return unsigned(model.customers + 1 + 2 * route)


@inlined
def kind_of(model: Model, route: int) -> KindRecord:
    return model.vehicles.kinds[model.vehicles.slots[np.uint32(route)].kind]


@inlined
def end_sites(model: Model, kind: int) -> tuple[int, int]:
    return unsigned(model.customers + 1 + 2 * kind), unsigned(model.customers + 2 + 2 * kind)


@inlined
def customer_of(stop: int) -> int:
    """Take the customer out of a tour's stop, whose upper bits may name a reload."""
    return stop & _CUSTOMER_MASK


@inlined
def reload_of(stop: int) -> int:
    return stop >> _CUSTOMER_BITS


@inlined
def with_reload(customer: int, depot: int) -> int:
    return customer | depot << _CUSTOMER_BITS


def bare(tours: Tour) -> Tour:
    """Strip tours of reloads and kinds of vehicle, to their customers and a 0 after each route."""
    return np.maximum(tours, 0) & _CUSTOMER_MASK


def free_customers(model: Model) -> Nodes:
    return np.arange(1, model.free + 1, dtype=np.uint32)


def tour_of(routes: RouteList) -> Tour:
    return np.array([stop for route in routes if route for stop in (*route, 0)], dtype=np.int32)


def routes_of(tour: Tour) -> RouteList:
    stops, ends = tour.tolist(), np.flatnonzero(tour <= 0).tolist()
    starts = [0, *(end + 1 for end in ends)]
    return [stops[start:end] for start, end in zip(starts, ends, strict=False) if start < end]


def kinds_of(tour: Tour) -> Tour:
    """Each route's kind of vehicle."""
    return -tour[1:][(tour[:-1] > 0) & (tour[1:] <= 0)]
