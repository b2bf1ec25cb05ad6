"""A whole problem as compiled code sees it without matrices: each arc is worked out when asked.

`leg` is the compiled twin of `Problem.distance` and `Problem.duration`, which the checker uses.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpuaco.jit.decorators import inlined
from gpuaco.model import metrics
from gpuaco.model.metrics import Floats
from gpuaco.model.problem import Problem
from gpuaco.search.fleet.vehicles import OPEN_END, Vehicles, paced
from gpuaco.search.model import FORBIDDEN, Integers, Model, Records, end_sites, unsigned, wide
from gpuaco.search.segment import Segment, read

_EUCLIDEAN, _SPHERE, _MANHATTAN, _CHEBYSHEV, _ATT, _MATRIX = range(6)
_METRICS = {
    "euclidean": _EUCLIDEAN,
    "great-circle": _SPHERE,
    "tsplib-geo": _SPHERE,
    "manhattan": _MANHATTAN,
    "chebyshev": _CHEBYSHEV,
    "tsplib-att": _ATT,
}

# Every rounding is floor(length * step + offset) / step. A negative step rounds up.
_STEPS_AND_OFFSETS = {
    "none": (0, 0.0),
    "nearest": (1, 0.5 + metrics.NUDGE),
    "up": (-1, metrics.NUDGE),
    "down": (1, metrics.NUDGE),
    "truncate": (1, metrics.NUDGE),
    "next": (1, 1.0),
}

_narrow = cast(Callable[[float], int], np.int32)  # a vector unit converts floats to no wider


class Roads(NamedTuple):
    """What the length and the time of an arc follow from."""

    points: Floats  # three coordinates a node; places on the globe lie on a unit sphere
    distances: Floats  # empty unless the problem has the matrix
    durations: Floats
    collects: NDArray[np.bool_]  # by node; empty unless backhauls come last
    metric: int
    radius: float
    rounding_step: float
    rounding_offset: float
    pace: float  # the time for a unit of distance
    open: bool
    symmetric: bool


class SparseModel(NamedTuple):
    """A problem without matrices. In a fleet, node 0 is the start or the end of one `kind`."""

    roads: Roads
    visits: Records  # each node as a segment
    per_distance: float
    per_time: float
    vehicle_cost: int
    timed: bool
    ordered: bool
    windows: bool
    needs_segments: bool
    reversible: bool  # whether a route is as long and as quick backwards
    vehicles: Vehicles
    capacity: int
    max_duration: int
    kind: int

    @property
    def has_fleet(self) -> bool:
        return self.vehicles is not None

    @property
    def has_itinerary(self) -> bool:
        return self.has_fleet and self.vehicles.itinerary is not None

    @property
    def kinds(self) -> int:
        """How many kinds of vehicle it tells apart. This is for Python alone."""
        return len(self.vehicles.kinds) if self.has_fleet else 0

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
        return False


_KIND_FROM = SparseModel._fields.index("capacity")


@inlined
def on_vehicle(sparse: SparseModel, kind: int) -> SparseModel:
    if sparse.has_fleet:
        own = sparse.vehicles.kinds[kind]
        limits = own.capacity, own.max_duration, kind
        return SparseModel(*(sparse[:_KIND_FROM] + limits))
    return sparse


@inlined
def at_reload_depot(sparse: SparseModel, depot: int) -> SparseModel:
    """Make node 0 this depot for reloading. Only `unpaced_leg` may be given the result."""
    limits = sparse.capacity, sparse.max_duration, -depot
    return SparseModel(*(sparse[:_KIND_FROM] + limits))  # type: ignore[arg-type]


@inlined
def depot_visit(sparse: SparseModel, is_end: bool) -> Segment:
    if sparse.has_fleet:
        return read(sparse.vehicles.ends[sparse.kind, wide(is_end)])
    return read(sparse.visits[0])


class Leg(NamedTuple):
    length: float  # in the problem's own unit
    distance: int  # FORBIDDEN where there is no road, or the backhaul order bars it
    ticks: int


def roads_of(problem: Problem, rows: Integers | None = None) -> Roads:
    """A fleet puts the `rows` in an order of its own, and knows itself which routes are open."""
    matrices = [problem.distances, problem.durations]
    points, collects, is_open = _points(problem), problem.collects, problem.open and rows is None
    if rows is not None and (np.diff(rows) < 0).any():
        matrices = [None if each is None else each[np.ix_(rows, rows)] for each in matrices]
        points, collects = points[rows], collects[rows]
    has_backhauls = problem.backhauls == "last" and bool(collects.any())
    rule = problem.rounding.rstrip("0123456789")
    step, offset = _STEPS_AND_OFFSETS[rule]
    distances, durations = (_read_only(np.zeros((0, 0)) if m is None else m) for m in matrices)
    return Roads(
        points=points,
        distances=distances,
        durations=durations,
        collects=collects if has_backhauls else np.zeros(0, bool),
        metric=_METRICS[problem.metric] if problem.distances is None else _MATRIX,
        radius=metrics.EARTH_RADIUS_KM if problem.on_globe else metrics.TSPLIB_RADIUS_KM,
        rounding_step=float(step * 10 ** int(problem.rounding.removeprefix(rule) or 0)),
        rounding_offset=offset,
        pace=60 / problem.speed if problem.speed else 1.0,
        open=is_open,
        symmetric=not (is_open or has_backhauls)
        and all(np.array_equal(matrix, matrix.T) for matrix in (distances, durations)),
    )


def _read_only(matrix: Floats) -> Floats:
    """numba would compile once more for each layout of an array, and for a writable one."""
    view = np.ascontiguousarray(matrix).view()
    view.flags.writeable = False
    return view


def _points(problem: Problem) -> Floats:
    points = np.zeros((problem.nodes, 3))
    if problem.distances is not None:
        return points
    assert problem.coords is not None
    if problem.metric == "great-circle":
        lon, lat = np.radians(problem.coords).T
    elif problem.metric == "tsplib-geo":
        lat, lon = metrics.tsplib_radians(problem.coords).T
    else:
        points[:, : problem.coords.shape[1]] = problem.coords
        return points
    points.T[:] = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return points


@inlined
def _unrounded(roads: Roads, origin: int, target: int) -> float:
    if roads.metric == _MATRIX:
        return roads.distances[origin, target]
    x: float = abs(roads.points[origin, 0] - roads.points[target, 0])
    y: float = abs(roads.points[origin, 1] - roads.points[target, 1])
    z: float = abs(roads.points[origin, 2] - roads.points[target, 2])
    if roads.metric == _MANHATTAN:
        return x + y + z
    if roads.metric == _CHEBYSHEV:
        return max(x, y, z)
    straight = math.sqrt(x * x + y * y + z * z)
    if roads.metric == _SPHERE:
        return 2 * roads.radius * math.asin(min(straight / 2, 1.0))
    return straight / math.sqrt(10) if roads.metric == _ATT else straight


@inlined
def _rounded(roads: Roads, length: float) -> float:
    if roads.rounding_step:
        length = np.floor(length * roads.rounding_step + roads.rounding_offset)
        length = abs(length / roads.rounding_step)
    return length


@inlined
def _in_units(per_distance: float, length: float) -> int:
    return _narrow(np.rint(min(length * per_distance, FORBIDDEN / 2)))


@inlined
def length_in_units(roads: Roads, per_distance: float, origin: int, target: int) -> int:
    """The distance of `leg` between two stops, where no road is missing or barred."""
    return wide(_in_units(per_distance, _rounded(roads, _unrounded(roads, origin, target))))


@inlined
def _in_ticks(sparse: SparseModel, time: float) -> int:
    """Times round up, so a route that keeps its limit here keeps it in the checker too."""
    return _narrow(np.ceil(min(time * sparse.per_time, FORBIDDEN) - 1e-6))


@inlined
def unpaced_leg(sparse: SparseModel, origin: int, target: int) -> Leg:
    """A leg at the model's own speed."""
    roads, here, there = sparse.roads, unsigned(origin), unsigned(target)
    if here == there or (roads.open and not there):
        return Leg(0.0, wide(0), wide(0))
    is_barred = False
    if len(roads.collects) and there:
        collects = roads.collects[there]
        is_barred = (roads.collects[here] and not collects) if here else collects
    if sparse.has_fleet:
        if sparse.has_itinerary and sparse.kind < 0:
            place = sparse.vehicles.itinerary.depots[-sparse.kind].place
            here, there = here if here else place, there if there else place
        else:
            kind = sparse.vehicles.kinds[sparse.kind]
            here, there = here if here else kind.start, there if there else kind.end
        if here == OPEN_END or there == OPEN_END:
            return Leg(0.0, wide(FORBIDDEN if is_barred else 0), wide(0))
    length = _rounded(roads, _unrounded(roads, here, there))
    time = roads.durations[here, there] if len(roads.durations) else length * roads.pace
    distance = wide(_in_units(sparse.per_distance, length))
    if is_barred or length == math.inf or (time == math.inf and len(roads.durations)):
        distance = FORBIDDEN
    return Leg(length, distance, wide(_in_ticks(sparse, time)) if sparse.timed else 0)


@inlined
def leg(sparse: SparseModel, origin: int, target: int) -> Leg:
    step = unpaced_leg(sparse, origin, target)
    if sparse.has_fleet:
        ticks = paced(sparse.vehicles.kinds[sparse.kind], step.ticks)
        return Leg(step.length, step.distance, ticks)
    return step


def are_straight(roads: Roads) -> bool:
    """Whether `straight_leg` gives every leg."""
    return roads.metric == _EUCLIDEAN and roads.symmetric and not len(roads.durations)


@inlined
def straight_leg(sparse: SparseModel, x: float, y: float, z: float) -> tuple[int, int]:
    """The distance and ticks of `leg`, in a form that the compiler can work on several at once."""
    length = _rounded(sparse.roads, math.sqrt(x * x + y * y + z * z))
    return _in_units(sparse.per_distance, length), _in_ticks(sparse, length * sparse.roads.pace)


@inlined
def reload_sites(model: Model, depot: int) -> tuple[int, int]:
    """The rows of a dense model for leaving this depot, and for reaching it."""
    return end_sites(model, len(model.vehicles.kinds) + depot - 1)


@inlined
def leg_of(model: Any, kind: int, depot: int, origin: int, target: int) -> Leg:
    """Node 0 is the depot for reloading, or if that is 0 too, the kind's start or end."""
    if model.is_dense:
        leaving, reaching = reload_sites(model, depot) if depot else end_sites(model, kind)
        row, column = unsigned(origin or leaving), unsigned(target or reaching)
        ticks = wide(model.duration[row, column]) if model.timed else 0
        return Leg(0.0, wide(model.distance[row, column]), ticks)
    own = at_reload_depot(model, depot) if depot else on_vehicle(model, kind)
    return unpaced_leg(own, origin, target)


@inlined
def may_serve(sparse: SparseModel, customer: int) -> bool:
    """Whether the vehicle that the model is on may."""
    if sparse.has_fleet:
        return not sparse.vehicles.barred[customer, sparse.kind]
    return True


@inlined
def is_worth(sparse: SparseModel, customer: int, detour: int) -> bool:
    """Whether the customer's prize pays for this detour."""
    if sparse.has_fleet:
        cost = detour * sparse.vehicles.kinds[sparse.kind].distance_cost
        return bool(cost <= sparse.vehicles.needs[customer].prize)
    return True
