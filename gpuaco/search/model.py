"""A problem as compiled code sees it: dense integer arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpuaco.runtime.compiling.jit import inlined

Records = NDArray[Any]
Integers = NDArray[np.int64]
Nodes = NDArray[np.uint32]  # unsigned, so that numba drops its check for negative indices
Matrix = NDArray[np.int32]

# A tour lists each route's customers and then a 0; further zeros are padding.
Tour = NDArray[np.int32]
RouteList = list[list[int]]

FORBIDDEN = 1 << 30
UNLIMITED = 1 << 60
LONGEST_ARC = FORBIDDEN // 64  # so that a forbidden arc costs as much as 64 of the longest roads

# Arrays hold 32-bit numbers, and helpers take 64-bit ones. numba compiles a helper once more for
# each type that it is given, so compiled code widens what it reads before it passes it on.
wide = cast(Callable[[Any], int], np.int64)


class Model(NamedTuple):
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
    fleet: int
    pinned: int  # so many routes, the first ones, must keep their fixed stretches in order
    capacity: int
    max_duration: int
    vehicle_cost: int
    shortcut: int  # the most that visiting one more customer can save
    timed: bool  # whether durations matter
    ordered: bool  # whether the order of stops matters beyond their arcs
    windows: bool
    needs_segments: bool  # whether order matters for more than the windows, as for a mixed load


_RULES_FROM = Model._fields.index("timed")


@inlined
def with_rules(model: Model, timed: bool, ordered: bool, windows: bool, segments: bool) -> Model:
    """Given constants, this lets the compiler drop the code of the rules that are off."""
    rules = timed, ordered, windows, segments
    return Model(*(model[:_RULES_FROM] + rules))  # type: ignore[arg-type]


@inlined
def unsigned(index: int) -> int:
    """The same 64-bit number, but known to the compiler not to be negative."""
    return wide(np.uint32(index))


@inlined
def site(model: Model, node: int) -> int:
    """A node's row in the matrices: the two ends of every route are the depot."""
    return unsigned(node if node <= model.customers else 0)


@inlined
def arc(model: Model, origin: int, target: int) -> int:
    return wide(model.distance[site(model, origin), site(model, target)])


@inlined
def travel(model: Model, origin: int, target: int) -> int:
    return model.duration[site(model, origin), site(model, target)] if model.timed else 0


def free_customers(model: Model) -> Nodes:
    return np.arange(1, model.free + 1, dtype=np.uint32)


def tour_of(routes: RouteList) -> Tour:
    return np.array([stop for route in routes if route for stop in (*route, 0)], dtype=np.int32)


def routes_of(tour: Tour) -> RouteList:
    stops, ends = tour.tolist(), np.flatnonzero(tour == 0).tolist()
    starts = [0, *(end + 1 for end in ends)]
    return [stops[start:end] for start, end in zip(starts, ends, strict=False) if start < end]
